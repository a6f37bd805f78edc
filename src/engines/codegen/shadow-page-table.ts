/**
 * Virtual addresses for generated code: a table of the pages of the current context, filled as they are used.
 *
 * It is no model of a TLB, and no part of the machine's state. A page is entered only while an access to it can have
 * no surprise: it is plain memory, R and M need no write-back, and the TLB either lacks the page or agrees with the
 * guest's tables. All else is left to the reference interpreter. A change to a word of the guest's tables takes out
 * the pages that were found through it.
 */
import { Psr } from '../../core/iu/psr.js';
import { MmuClocks } from '../../core/mmu/mmu.js';
import type { Mmu } from '../../core/mmu/mmu.js';
import { MmuAccess, Pte, TableWalk, allows, physicalAddress } from '../../core/mmu/page-tables.js';
import type { TableReader } from '../../core/mmu/page-tables.js';
import { TlbField } from '../../core/mmu/tlb.js';
import type { Tlb, TlbName } from '../../core/mmu/tlb.js';
import { Access } from '../../memory/access.js';
import { Mark } from '../../memory/bank.js';
import type { Bank } from '../../memory/bank.js';
import type { Bus } from '../../memory/bus.js';
import { PAGE_BYTES } from '../../memory/pages.js';
import { Slot } from '../../state/state.js';
import type { State } from '../../state/state.js';
import { i32 } from '../../wasm/expressions.js';
import type { I32 } from '../../wasm/expressions.js';
import { PAGE_SHIFT, PageEntry, waitsRowOf } from './page-table.js';
import type { WordDependencies } from './word-dependencies.js';

/** Byte offsets in an entry. The first two are as in the physical `PageTable`, but with `Right`s for flags. */
export enum ShadowEntry {
  Data = PageEntry.Data,
  Marks = PageEntry.Marks,
  /** Add it, without its flags, to the address of code to get the physical one. */
  Code = 8,
  /** For the JIT: what stands for the page's number in the keys of its compiled code, or 0. */
  CodeKey = 12,
  Shift = 4,
}

/** What a walk for the page finds, and its clocks. These are in a second table, since only a TLB miss needs them. */
export enum WalkField {
  /** The size of the first table. */
  Pte = 1 << 24,
  PageMask = Pte + 4,
  PteAddress = Pte + 8,
  Clocks = Pte + 12,
}

/** For the user. The next bit is the same right for the supervisor. */
export enum Right {
  ReadOrExecute = 1,
  Write = 4,
}

const HINT_COUNT = 256;
/** More entries than this are thrown away all at once, so that no guest makes their list grow for ever. */
const MOST_PAGES = 1 << 16;

function indexOf(address: number, field: ShadowEntry | WalkField): number {
  return (((address >>> PAGE_SHIFT) << ShadowEntry.Shift) + field) >> 2;
}

function rightsIn(pte: number, access: MmuAccess): number {
  return Number(allows(pte, access, false)) | (Number(allows(pte, access, true)) << 1);
}

export class ShadowPageTable {
  static readonly AREAS = [2 * WalkField.Pte, 2 * HINT_COUNT * 4];
  /** Byte addresses: of the entries, and for each TLB of a table that guesses a page's TLB entry. */
  readonly entries: number;
  readonly hints: Readonly<Record<TlbName, number>>;
  /** Pages that a tool watches are left out. Call `Mmu.noteChange` when the answer changes. */
  isWatched: (start: number, end: number) => boolean = () => false;

  private readonly words: Int32Array;
  private readonly walk = new TableWalk();
  /** The pages that have entries, and for each the address of its PTE. */
  private readonly pages: number[] = [];
  private readonly pteAddresses: number[] = [];
  /** The signed addresses of the descriptors on the way to those PTEs. */
  private readonly descriptors = new Set<number>();
  private generation = -1;
  private setting = '';

  constructor(
    state: State,
    private readonly bus: Bus,
    private readonly mmu: Mmu,
    private readonly dependencies: WordDependencies,
  ) {
    const [entries, hints] = ShadowPageTable.AREAS.map((bytes) => state.allocate(bytes));
    this.entries = entries;
    this.hints = { itlb: hints, dtlb: hints + 4 * HINT_COUNT };
    this.words = new Int32Array(state.memory.buffer, entries, ShadowPageTable.AREAS[0] / 4);
    dependencies.onChange((address) => this.tableChanged(address));
  }

  /** Call it before generated code runs with the MMU on. */
  update(): void {
    const { mmu, bus } = this;
    if (this.generation === mmu.generation && this.setting === bus.setting) return;
    this.generation = mmu.generation;
    this.setting = bus.setting;
    this.clear();
  }

  /** Enters the page for data if it can. Returns the entry's first word. */
  mapData(address: number): number {
    const { words, walk } = this;
    const page = address & -PAGE_BYTES;
    const bank = this.isWatched(page >>> 0, (page >>> 0) + PAGE_BYTES) ? undefined : this.findPage(page, this.mmu.dtlb);
    if (bank === undefined) return 0;
    const offset = physicalAddress(walk.pte, walk.pageMask, page) - bank.start;
    const writing = walk.pte & Pte.M ? rightsIn(walk.pte, MmuAccess.Store) * Right.Write : 0;
    const flags = rightsIn(walk.pte, MmuAccess.Load) | writing | waitsRowOf(this.bus, bank);
    words[indexOf(page, ShadowEntry.Marks)] = bank.marks.byteOffset + (offset >>> 2) - (page >>> 2);
    return (words[indexOf(page, ShadowEntry.Data)] = (bank.words.byteOffset + offset - page) | flags);
  }

  /** The `ShadowEntry.Code` of an address, which is entered now if it can be; 0 if not. */
  mapCode(address: number): number {
    const { words, walk } = this;
    const index = indexOf(address, ShadowEntry.Code);
    if (words[index] !== 0) return words[index];
    const page = address & -PAGE_BYTES;
    const bank = this.findPage(page, this.mmu.itlb);
    const rights = bank ? rightsIn(walk.pte, MmuAccess.Fetch) : 0;
    if (bank === undefined || rights === 0) return 0;
    return (words[index] =
      (physicalAddress(walk.pte, walk.pageMask, page) - page) | rights | waitsRowOf(this.bus, bank));
  }

  /** The physical address of code that the CPU may fetch now, or -1. */
  findCode(address: number): number {
    const entry = this.mapCode(address);
    const right = Right.ReadOrExecute << (this.mmu.slots[Slot.Psr] & Psr.S ? 1 : 0);
    return entry & right ? (address + (entry & -PAGE_BYTES)) >>> 0 : -1;
  }

  codeKey(address: number): number {
    return this.words[indexOf(address, ShadowEntry.CodeKey)];
  }

  /** The page must be entered for code. */
  setCodeKey(address: number, key: number): void {
    this.words[indexOf(address, ShadowEntry.CodeKey)] = key;
  }

  clearCodeKeys(): void {
    for (const page of this.pages) this.setCodeKey(page, 0);
  }

  /** Where the guess at an address's TLB entry is, which is a byte offset from the first entry. */
  hintPlace(name: TlbName, address: I32): [index: I32, base: number] {
    return [i32.and(i32.shrU(address, PAGE_SHIFT - 2), 4 * (HINT_COUNT - 1)), this.hints[name]];
  }

  /** A word of the entry for an address. */
  field(address: I32, field: ShadowEntry | WalkField): I32 {
    return i32.load(i32.shl(i32.shrU(address, PAGE_SHIFT), ShadowEntry.Shift), this.entries + field);
  }

  /** Leaves the page's PTE in `walk`, and notes what the entry will depend on. Undefined if the page is not plain. */
  private findPage(page: number, tlb: Tlb): Bank | undefined {
    const { mmu, walk, words } = this;
    if (!mmu.walkTables(walk, page, this.readPlainWord) || (walk.pte & Pte.R) === 0) return undefined;
    if (mmu.hasTlbs && ((walk.pte & Pte.C) === 0 || !this.agrees(tlb, page))) return undefined;
    const bank = this.bus.decodedBankAt(physicalAddress(walk.pte, walk.pageMask, page));
    if (bank === undefined) return undefined;
    // Its tables have not changed since it was listed.
    if ((words[indexOf(page, ShadowEntry.Marks)] | words[indexOf(page, ShadowEntry.Code)]) !== 0) return bank;

    if (this.pages.length === MOST_PAGES) return undefined;
    if (mmu.hasTlbs) this.recordWalk(page);
    this.pages.push(page);
    this.pteAddresses.push(walk.pteAddress | 0);
    for (let level = 0; level <= walk.level; level++) this.dependencies.add(walk.addresses[level]);
    for (let level = 0; level < walk.level; level++) this.descriptors.add(walk.addresses[level] | 0);
    return bank;
  }

  private recordWalk(page: number): void {
    const { bus, walk, words } = this;
    let clocks = MmuClocks.Walk;
    for (let level = 0; level <= walk.level; level++)
      clocks += MmuClocks.PerRead + (bus.decodedBankAt(walk.addresses[level])?.waits[Access.Load] ?? 0);
    words[indexOf(page, WalkField.Pte)] = walk.pte;
    words[indexOf(page, WalkField.PageMask)] = walk.pageMask;
    words[indexOf(page, WalkField.PteAddress)] = walk.pteAddress;
    words[indexOf(page, WalkField.Clocks)] = clocks;
  }

  private agrees(tlb: Tlb, page: number): boolean {
    const { slots, context } = this.mmu;
    const entry = tlb.find(page, context);
    if (entry < 0) return true;
    const isSame =
      slots[entry + TlbField.Pte] === this.walk.pte && slots[entry + TlbField.PageMask] === this.walk.pageMask;
    return isSame && tlb.find(page, context, entry + TlbField.Count) < 0;
  }

  private readonly readPlainWord: TableReader = (address) => {
    const bank = this.bus.decodedBankAt(address);
    return bank === undefined || bank.hasMark(address, Mark.NeedsCheck) ? undefined : bank.read(address);
  };

  private tableChanged(address: number): void {
    const { pages, pteAddresses } = this;
    if (this.descriptors.has(address)) return this.clear();
    for (let at = pteAddresses.indexOf(address); at >= 0; at = pteAddresses.indexOf(address, at)) {
      this.remove(pages[at]);
      pages[at] = pages[pages.length - 1];
      pteAddresses[at] = pteAddresses[pages.length - 1];
      pteAddresses.length = --pages.length;
    }
  }

  private remove(page: number): void {
    const { words } = this;
    const first = indexOf(page, ShadowEntry.Data);
    words[first] = words[first + 1] = words[first + 2] = words[first + 3] = 0;
  }

  private clear(): void {
    for (const page of this.pages) this.remove(page);
    this.pages.length = this.pteAddresses.length = 0;
    this.descriptors.clear();
  }
}
