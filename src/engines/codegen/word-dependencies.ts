import { Mark } from '../../memory/bank.js';
import type { Bus } from '../../memory/bus.js';

/**
 * The words of memory that generated code takes for granted: the instructions that it was compiled from, and the page
 * table entries that the shadow page table was made from. Each has `Mark.Compiled`, so a store to it is left to the
 * reference interpreter. A mark may outlive its reason; it then costs one such store.
 */
export class WordDependencies {
  private readonly listeners: ((address: number) => void)[] = [];

  constructor(private readonly bus: Bus) {
    for (const bank of bus.banks) {
      bank.onCompiledWordChange = (address) => {
        bank.setMark(address, Mark.Compiled, false);
        for (const listener of this.listeners) listener(address | 0);
      };
    }
  }

  /** `listener` is given the signed physical address of each marked word that changes or gets bad check bits. */
  onChange(listener: (address: number) => void): void {
    this.listeners.push(listener);
  }

  add(address: number): void {
    const bank = this.bus.bankAt(address);
    if (bank?.hasMark(address, Mark.Compiled) === false) bank.setMark(address, Mark.Compiled, true);
  }

  /** False only if nothing depends on the word. */
  mayHave(address: number): boolean {
    return this.bus.bankAt(address)?.hasMark(address, Mark.Compiled) ?? false;
  }
}
