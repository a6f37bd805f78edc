import type { Mmu } from '../core/mmu/mmu.js';
import type { AccessListener } from '../core/observers/observer.js';
import type { Translation } from '../engines/codegen/translation.js';
import { Mark } from '../memory/bank.js';
import type { Bus } from '../memory/bus.js';

interface Watch {
  readonly start: number;
  readonly end: number;
  readonly listener: AccessListener;
}

/** Address ranges whose loads and stores a tool wants to hear of. Generated code leaves those to the reference:
 * with the MMU off because their words are marked, and with it on because their pages stay out of the shadow page table. */
export class Watches {
  private readonly mmu: Mmu | undefined;
  private watches: readonly Watch[] = [];

  constructor(
    private readonly bus: Bus,
    translation: Translation | undefined,
  ) {
    if (translation)
      translation.shadow.isWatched = (from, to) => this.watches.some(({ start, end }) => from < end && to > start);
    this.mmu = translation?.mmu;
  }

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
    this.mmu?.noteChange();
    for (const bank of this.bus.banks) {
      const last = Math.min(end, bank.start + bank.size);
      for (let at = Math.max(start - (start % 4), bank.start); at < last; at += 4) bank.setMark(at, Mark.Watched, on);
    }
  }
}
