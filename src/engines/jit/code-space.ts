import type { Entry } from './convention.js';
import type { CycleBounds } from './cycle-bounds.js';
import type { EntryTable } from './entry-table.js';

/**
 * Where the addresses of some code lead. With the MMU off there is one space for all code. With it on, each page of code
 * is a space of its own, which no region leaves (see code-pages.ts).
 */
export interface CodeSpace {
  /** What to add to an address to get the physical one. */
  readonly physicalOffset: number;
  /** What to add to it to get the address that its keys have in an `EntryTable`. */
  readonly keyOffset: number;
  readonly isSupervisorOnly: boolean;
  /** Its code has changed, and nothing more is to be compiled for it. */
  readonly isRetired: boolean;
  contains(address: number): boolean;
  /** Whether compiled code of this version holds the instruction at this address. */
  covers(version: CodeForMode, address: number): boolean;
  /** Compiled code now stands for these words, which are given by their signed addresses in this space. */
  add(version: CodeForMode, words: ReadonlyMap<number, number>, entries: readonly PlacedEntry[]): void;
  /** One more entry leads to a region that is there already. Returns false if it would depend on more words than that can. */
  addAlias(words: ReadonlyMap<number, number>, entry: PlacedEntry): boolean;
  /** Whether the word must be left to the interpreter. */
  isOffLimits(address: number): boolean;
}

/** The code for one `Mode` and one setting of the memory controller. */
export interface CodeForMode {
  readonly mode: number;
  /** See `Bus.setting`. */
  readonly setting: string;
  readonly table: EntryTable;
  readonly bounds: CycleBounds;
}

export interface PlacedEntry extends Entry {
  /** The place of its region in the function table. */
  readonly region: number;
}
