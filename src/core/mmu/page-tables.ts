/** The page tables of the SPARC reference MMU (SPARC V8 manual, H.3), and how a LEON3 walks them. */

/** The fields of a word in a table. */
export enum Pte {
  /** An `EntryType`. */
  ET = 3,
  /** The rights. */
  ACC = 7 << 2,
  R = 1 << 5,
  M = 1 << 6,
  C = 1 << 7,
}

export enum EntryType {
  Invalid,
  /** A page table descriptor: it points to a table of the next level. */
  Ptd,
  Pte,
  Reserved,
}

export enum MmuAccess {
  Load,
  Store,
  Fetch,
}

/** The fault type field of the fault status register, as the LEON3 of the UT699's time fills it. */
export enum MmuFaultType {
  None = 0,
  InvalidAddress = 1,
  Protection = 2,
  Privilege = 3,
  /** A bus error in the walk, or in writing the referenced and modified bits back. */
  BusError = 6,
}

export const LAST_LEVEL = 3;
/** By level: the address bits that are the same all over a page. Level 0 is the context's own entry. */
export const PAGE_MASKS: readonly number[] = [0, -(1 << 24), -(1 << 18), -(1 << 12)];
const INDEX_SHIFTS = [0, 24, 18, 12];

/** By the ACC field: what the user, and then the supervisor, may do. */
const RIGHTS = [
  ['r', 'rw', 'rx', 'rwx', 'x', 'r', '', ''],
  ['r', 'rw', 'rx', 'rwx', 'x', 'rw', 'rx', 'rwx'],
];
const RIGHT_LETTERS = 'rwx';
/** The same, with a bit for each `MmuAccess`. */
const RIGHT_BITS = RIGHTS.map((row) =>
  row.map((letters) => [...letters].reduce((bits, letter) => bits | (1 << RIGHT_LETTERS.indexOf(letter)), 0)),
);

function accOf(pte: number): number {
  return (pte & Pte.ACC) >> 2;
}

/** `rwx`, or fewer letters. */
export function rightsOf(pte: number, supervisor: boolean): string {
  return RIGHTS[Number(supervisor)][accOf(pte)];
}

export function allows(pte: number, access: MmuAccess, supervisor: boolean): boolean {
  return (RIGHT_BITS[supervisor ? 1 : 0][accOf(pte)] & (1 << access)) !== 0;
}

export function checkRights(pte: number, access: MmuAccess, supervisor: boolean): MmuFaultType {
  if (allows(pte, access, supervisor)) return MmuFaultType.None;
  return RIGHT_BITS[supervisor ? 1 : 0][accOf(pte)] === 0 ? MmuFaultType.Privilege : MmuFaultType.Protection;
}

/** The bits that this access sets in a PTE. */
export function usageBits(access: MmuAccess): number {
  return access === MmuAccess.Store ? Pte.R | Pte.M : Pte.R;
}

/** The bus has 32 address bits, so the top four of the page number are dropped. So are the low ones of a large page. */
export function physicalAddress(pte: number, pageMask: number, address: number): number {
  return (((pte << 4) & pageMask) | (address & ~pageMask)) >>> 0;
}

/** Gives a word of a table by its physical address, or undefined for a bus error. */
export type TableReader = (address: number) => number | undefined;

/** One walk through the tables. The object is reused, since walks are frequent. */
export class TableWalk {
  /** By level, up to `level`: the address of the word that was read, and the word. */
  readonly addresses = [0, 0, 0, 0];
  readonly entries = [0, 0, 0, 0];
  /** Where the walk ended. */
  level = 0;
  fault = MmuFaultType.None;
  /** There was no walk: only the last level is filled in, from a TLB entry. */
  isFromTlb = false;

  get pte(): number {
    return this.entries[this.level];
  }

  get pteAddress(): number {
    return this.addresses[this.level];
  }

  get pageMask(): number {
    return PAGE_MASKS[this.level];
  }

  endIn(pageMask: number, pte: number, pteAddress: number): void {
    this.isFromTlb = true;
    this.fault = MmuFaultType.None;
    this.level = PAGE_MASKS.indexOf(pageMask);
    this.entries[this.level] = pte;
    this.addresses[this.level] = pteAddress >>> 0;
  }

  /** It reads four words at most, so tables that point at themselves do no harm. Returns whether it found a PTE. */
  run(read: TableReader, contextTable: number, context: number, address: number): boolean {
    this.isFromTlb = false;
    let pointer = contextTable;
    for (let level = 0; ; level++) {
      const index = level === 0 ? context : (address & ~PAGE_MASKS[level - 1]) >>> INDEX_SHIFTS[level];
      // The index is ORed in, not added, so a misaligned table overlaps itself.
      const at = (((pointer & ~Pte.ET) << 4) | (index << 2)) >>> 0;
      const entry = read(at);
      this.level = level;
      this.addresses[level] = at;
      this.entries[level] = pointer = (entry ?? 0) | 0;
      const type: EntryType = pointer & Pte.ET;
      if (type === EntryType.Ptd && level < LAST_LEVEL) continue;
      if (entry === undefined) this.fault = MmuFaultType.BusError;
      else this.fault = type === EntryType.Pte ? MmuFaultType.None : MmuFaultType.InvalidAddress;
      return this.fault === MmuFaultType.None;
    }
  }
}
