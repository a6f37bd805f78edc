import type { AccessListener } from '../core/observers/observer.js';
import { Mark } from '../memory/bank.js';
import type { Bus } from '../memory/bus.js';

interface Watch {
  readonly start: number;
  readonly end: number;
  readonly listener: AccessListener;
}

/** Address ranges whose loads and stores a tool wants to hear of. Compiled code leaves those to the interpreter. */
export class Watches {
  private watches: readonly Watch[] = [];

  constructor(private readonly bus: Bus) {}

  get any(): boolean {
    return this.watches.length > 0;
  }

  /** Returns a function that ends the watch. */
  add(start: number, length: number, listener: AccessListener): () => void {
    const watch = { start, end: start + length, listener };
    this.watches = [...this.watches, watch];
    this.mark(watch, true);
    return () => {
      this.watches = this.watches.filter((other) => other !== watch);
      this.mark(watch, false);
      for (const other of this.watches) this.mark(other, true);
    };
  }

  readonly notify: AccessListener = (address, size, write, value) => {
    for (const { start, end, listener } of this.watches) {
      if (address < end && address + size > start) listener(address, size, write, value);
    }
  };

  private mark({ start, end }: Watch, on: boolean): void {
    for (const bank of this.bus.banks) {
      const last = Math.min(end, bank.start + bank.size);
      for (let at = Math.max(start - (start % 4), bank.start); at < last; at += 4) bank.setMark(at, Mark.Watched, on);
    }
  }
}
