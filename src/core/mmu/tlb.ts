/** One of the two TLBs: 16 entries for pages of any size, of which the least recently used is replaced. */
import { LAST_LEVEL, PAGE_MASKS } from './page-tables.js';
import type { TableWalk } from './page-tables.js';

export const TLB_ENTRIES = 16;

/** The slots of an entry. */
export enum TlbField {
  /** The page's virtual address, with `TlbTag`s in its low bits. */
  Tag,
  /** One of `PAGE_MASKS`. */
  PageMask,
  Pte,
  /** The physical address of the PTE, to write R and M back to. */
  PteAddress,
  /** The count of look-ups when it was last used. */
  LastUse,
  Count,
}

export enum TlbTag {
  Context = 0xff,
  Valid = 1 << 11,
}

/** The count of look-ups follows the entries. */
export const LOOK_UPS_OFFSET = TLB_ENTRIES * TlbField.Count;
export const TLB_SLOTS = LOOK_UPS_OFFSET + 1;

export type TlbName = 'itlb' | 'dtlb';

/** An entry, for tools. All numbers are unsigned. */
export interface TlbEntry {
  readonly isValid: boolean;
  readonly context: number;
  readonly virtualAddress: number;
  /** The level of the table that the PTE is from, which gives the page's size. */
  readonly level: number;
  readonly pte: number;
  readonly pteAddress: number;
  /** 0 for the entry that was used last, up to 15 for the one that is replaced next. */
  readonly age: number;
}

/** An entry is known by its first slot. */
export class Tlb {
  private readonly end: number;

  constructor(
    private readonly slots: Int32Array,
    readonly base: number,
  ) {
    this.end = base + LOOK_UPS_OFFSET;
  }

  /** The entry for an address, or -1. */
  find(address: number, context: number, from = this.base): number {
    const { slots } = this;
    for (let entry = from; entry < this.end; entry += TlbField.Count) {
      if (slots[entry + TlbField.Tag] === ((address & slots[entry + TlbField.PageMask]) | TlbTag.Valid | context))
        return entry;
    }
    return -1;
  }

  /** Makes the entry the most recently used. */
  touch(entry: number): void {
    this.slots[entry + TlbField.LastUse] = ++this.slots[this.end];
  }

  /** An invalid entry gets no preference. */
  leastRecentlyUsed(): number {
    let oldest = this.base;
    for (let entry = oldest; entry < this.end; entry += TlbField.Count) {
      if (this.idleTime(entry) > this.idleTime(oldest)) oldest = entry;
    }
    return oldest;
  }

  fill(entry: number, address: number, context: number, { pageMask, pte, pteAddress }: TableWalk): void {
    const { slots } = this;
    slots[entry + TlbField.Tag] = (address & pageMask) | TlbTag.Valid | context;
    slots[entry + TlbField.PageMask] = pageMask;
    slots[entry + TlbField.Pte] = pte;
    slots[entry + TlbField.PteAddress] = pteAddress;
  }

  flush(): void {
    for (let entry = this.base; entry < this.end; entry += TlbField.Count)
      this.slots[entry + TlbField.Tag] &= ~TlbTag.Valid;
  }

  /** The first slot of the entry with this number. */
  slotOf(index: number): number {
    return this.base + index * TlbField.Count;
  }

  entries(): TlbEntry[] {
    const { slots } = this;
    const all = Array.from({ length: TLB_ENTRIES }, (_, index) => this.slotOf(index));
    const byAge = all.toSorted((a, b) => this.idleTime(a) - this.idleTime(b) || b - a);
    return all.map((entry) => ({
      isValid: (slots[entry + TlbField.Tag] & TlbTag.Valid) !== 0,
      context: slots[entry + TlbField.Tag] & TlbTag.Context,
      virtualAddress: (slots[entry + TlbField.Tag] & PAGE_MASKS[LAST_LEVEL]) >>> 0,
      level: PAGE_MASKS.indexOf(slots[entry + TlbField.PageMask]),
      pte: slots[entry + TlbField.Pte] >>> 0,
      pteAddress: slots[entry + TlbField.PteAddress] >>> 0,
      age: byAge.indexOf(entry),
    }));
  }

  /** For a restore. Call `Mmu.noteChange` afterwards. */
  setEntry(index: number, { isValid, context, virtualAddress, level, pte, pteAddress, age }: TlbEntry): void {
    const { slots } = this;
    const entry = this.slotOf(index);
    slots[entry + TlbField.Tag] = (virtualAddress & PAGE_MASKS[level]) | (isValid ? TlbTag.Valid : 0) | context;
    slots[entry + TlbField.PageMask] = PAGE_MASKS[level];
    slots[entry + TlbField.Pte] = pte;
    slots[entry + TlbField.PteAddress] = pteAddress;
    slots[entry + TlbField.LastUse] = slots[this.end] - age;
  }

  private idleTime(entry: number): number {
    return (this.slots[this.end] - this.slots[entry + TlbField.LastUse]) >>> 0;
  }
}
