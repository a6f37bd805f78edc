/**
 * The board's address map as generated code sees it: for each page of the address space, where its words and their
 * marks are in the host's memory, and which wait states it has.
 */
import type { Bank } from '../../memory/bank.js';
import type { Bus } from '../../memory/bus.js';
import { PAGE_BYTES } from '../../memory/pages.js';
import type { State } from '../../state/state.js';

export const PAGE_SHIFT = Math.log2(PAGE_BYTES);
const PAGE_COUNT = 2 ** (32 - PAGE_SHIFT);

/** An entry has two words. Add the first, without its `PageFlag`s, to an address to find its data. */
export enum PageEntry {
  Data = 0,
  /** Add this one to the number of a word to find its marks. */
  Marks = 4,
  Shift = 3,
}

export enum PageFlag {
  /** The page is memory that generated code may read. Whether it may write is for the marks to say. */
  Mapped = 1,
  /** The byte offset of the bank's row in `PageTable.waits`. */
  WaitsRow = 3 << 6,
}

const ROW_BYTES = 1 << 6;

/** The `PageFlag.WaitsRow` of a bank. */
export function waitsRowOf(bus: Bus, bank: Bank): number {
  return bus.banks.indexOf(bank) * ROW_BYTES;
}

export class PageTable {
  static readonly AREAS = [PAGE_COUNT << PageEntry.Shift, PageFlag.WaitsRow + ROW_BYTES];
  /** Byte addresses: of the entries, and of a row of `Bank.waits` for each bank. */
  readonly entries: number;
  readonly waits: number;
  private readonly words: Int32Array;
  private readonly rows: Int32Array;
  /** By bank: how many of its bytes have entries. */
  private readonly mapped: number[];
  private setting: string | undefined;

  constructor(
    state: State,
    private readonly bus: Bus,
  ) {
    const [entryBytes, rowBytes] = PageTable.AREAS;
    if (bus.banks.length * ROW_BYTES > rowBytes) throw new Error('The page table has no room for so many banks');
    [this.entries, this.waits] = PageTable.AREAS.map((bytes) => state.allocate(bytes));
    this.words = new Int32Array(state.memory.buffer, this.entries, entryBytes / 4);
    this.rows = new Int32Array(state.memory.buffer, this.waits, rowBytes / 4);
    this.mapped = bus.banks.map(() => 0);
  }

  /** Follows the memory controller's setting. Call it before code that uses the table runs. */
  update(): void {
    const { bus, words, mapped } = this;
    if (this.setting === bus.setting) return;
    this.setting = bus.setting;
    bus.banks.forEach((bank, row) => {
      const first = (bank.start >>> PAGE_SHIFT) * 2;
      const data = (bank.words.byteOffset - bank.start) | PageFlag.Mapped | waitsRowOf(bus, bank);
      const marks = bank.marks.byteOffset - (bank.start >>> 2);
      const [had, has] = [mapped[row], bank.decoded].map((bytes) => first + (bytes >>> PAGE_SHIFT) * 2);
      words.fill(0, has, had);
      for (let at = had; at < has; at += 2) {
        words[at] = data;
        words[at + 1] = marks;
      }
      mapped[row] = bank.decoded;
      this.rows.set(bank.waits, (row * ROW_BYTES) / 4);
    });
  }
}
