import type { Bank } from '../../memory/bank.js';
import { Slot } from '../../state/state.js';
import type { Cpu } from '../iu/cpu.js';
import { MmuControl, MmuRegister } from '../mmu/registers.js';
import { DataArrays, Geometry, InstructionArrays, parityOf } from './arrays.js';
import type { CacheArrays } from './arrays.js';
import { Pipeline } from './bus-timing.js';
import type { CacheModel } from './model.js';

/** The cache control register, ASI 2 address 0. */
export enum Ccr {
  ICS = 3 << 0,
  DCS = 3 << 2,
  /** The low bit of ICS and DCS: the cache is on or frozen. */
  IcacheUsed = 1 << 0,
  DcacheUsed = 1 << 2,
  IF = 1 << 4,
  DF = 1 << 5,
  ErrorCounts = 0xff << 6,
  DP = 1 << 14,
  IP = 1 << 15,
  IB = 1 << 16,
  FT = 1 << 19,
  FI = 1 << 21,
  FD = 1 << 22,
  DS = 1 << 23,
  TB = 15 << 24,
  PS = 1 << 28,
}

const TEST_BITS_SHIFT = 24;
const WRITABLE = Ccr.ICS | Ccr.DCS | Ccr.IF | Ccr.DF | Ccr.IB | Ccr.DS;
const WRITABLE_WITH_PARITY = WRITABLE | Ccr.ErrorCounts | Ccr.TB | Ccr.PS;
const ERROR_COUNT_SHIFTS = { icache: { tag: 12, data: 10 }, dcache: { tag: 8, data: 6 } };

export type CacheName = 'icache' | 'dcache';
export type CachePart = 'tag' | 'data';

/** The two caches as software and tools see them: control, flush, freeze, diagnostics and parity. */
export class Caches {
  readonly icache: InstructionArrays;
  readonly dcache: DataArrays;
  /** Hears of each parity error as the cache finds it. `cacheAddress` is as for `readDiagnostic`. */
  onParityError: (cache: CacheName, part: CachePart, cacheAddress: number) => void = () => {};
  /** Lets the engine bring observers up to date while the old setting still shows. */
  beforeControlWrite: () => void = () => {};
  /** What the program has done that depends on the cache rules. It serves to explain a crash, and is no machine state. */
  readonly seen = { asi10: false, dcacheDiagnostics: false };
  /** Hears that the instruction cache is about to be changed by a diagnostic store or an upset. */
  onIcacheWrite: () => void = () => {};
  private readonly slots: Int32Array;

  /** Without `holdsContents` there is only the control register: nothing is cached, and a flush takes no time. */
  constructor(
    readonly model: CacheModel,
    private readonly cpu: Cpu,
    readonly holdsContents: boolean,
    private readonly staysOff: boolean,
  ) {
    this.slots = cpu.slots;
    this.icache = new InstructionArrays(cpu.slots);
    this.dcache = new DataArrays(cpu.slots);
    if (!holdsContents) return;
    this.icache.flush();
    this.dcache.flush();
  }

  get control(): number {
    const flushing = (this.isFlushing('icache') ? Ccr.IP : 0) | (this.isFlushing('dcache') ? Ccr.DP : 0);
    return this.slots[Slot.Ccr] | flushing | (this.model.hasParity ? Ccr.FT : 0);
  }

  set control(value: number) {
    this.beforeControlWrite();
    this.slots[Slot.Ccr] = value & (this.model.hasParity ? WRITABLE_WITH_PARITY : WRITABLE);
    if (this.staysOff) this.slots[Slot.Ccr] &= ~(Ccr.ICS | Ccr.DCS);
    if (value & Ccr.FI) this.flush('icache');
    if (value & Ccr.FD) this.flush('dcache');
    this.cpu.clock.yieldNow();
  }

  reset(): void {
    this.slots[Slot.Ccr] = 0;
    this.finishFlushes();
  }

  isCacheable(address: number): boolean {
    const { bus } = this.cpu;
    return bus.decodedBankAt(address) !== undefined || bus.controller.isCacheable(address >>> 0);
  }

  isFlushing(cache: CacheName): boolean {
    return this.slots[Slot.Tick] < this.slots[cache === 'icache' ? Slot.IcacheFlushedAt : Slot.DcacheFlushedAt];
  }

  /** It takes a clock for each line, in which the CPU runs on past the cache. */
  flush(cache: CacheName): void {
    if (!this.holdsContents) return;
    // The instruction tags take the address of the code that is running, with the way's number in bits 13:12.
    const page = this.slots[Slot.Pc] & (-4 * Geometry.WayBytes);
    this[cache].flush(cache === 'icache' ? [page, page | Geometry.WayBytes] : undefined);
    // A word is fetched some steps before it issues, so for instructions the flush ends that much later.
    const flushedAt = this.slots[Slot.Tick] + this[cache].lineCount + (cache === 'icache' ? Pipeline.FetchLead : 0);
    this.slots[cache === 'icache' ? Slot.IcacheFlushedAt : Slot.DcacheFlushedAt] = flushedAt;
    this.cpu.clock.yieldNow();
  }

  finishFlushes(): void {
    this.slots[Slot.IcacheFlushedAt] = this.slots[Slot.DcacheFlushedAt] = 0;
  }

  freezeOnInterrupt(): void {
    const ccr = this.slots[Slot.Ccr];
    if (ccr & Ccr.IF && (ccr & Ccr.ICS) === Ccr.ICS) this.slots[Slot.Ccr] ^= Ccr.ICS ^ Ccr.IcacheUsed;
    if (ccr & Ccr.DF && (ccr & Ccr.DCS) === Ccr.DCS) this.slots[Slot.Ccr] ^= Ccr.DCS ^ Ccr.DcacheUsed;
  }

  /** The MMU was turned on or off, or its context was `previous` until now. Nothing is flushed. */
  switchContext(previous: number): void {
    if (!this.holdsContents) return;
    for (const cache of ['icache', 'dcache'] as const)
      this[cache].switchContext(previous, (line) => this.review(cache, line));
  }

  /** Another master has written this word. */
  snoop(address: number): void {
    if (!this.holdsContents || (this.slots[Slot.Ccr] & Ccr.DS) === 0) return;
    const { dcache } = this;
    const line = dcache.lineOf(address);
    for (let rank = 0; rank < 2; rank++) {
      if (((this.physicalAddressOf(dcache, line, rank) ?? ~address) ^ address) & Geometry.TagMask) continue;
      dcache.setTag(line, rank, dcache.tag(line, rank) & Geometry.TagMask);
      this.review('dcache', line);
    }
  }

  /** A debugger has written this range of memory: cached copies follow, so that the program sees the change. */
  refresh(bank: Bank, start: number, length: number): void {
    for (const cache of ['icache', 'dcache'] as const) {
      const arrays = this[cache];
      for (let line = 0; this.holdsContents && line < arrays.lineCount; line++) {
        for (let rank = 0; rank < 2; rank++) {
          const first = this.physicalAddressOf(arrays, line, rank) ?? Infinity;
          const end = Math.min(first + arrays.lineWords * 4, start + length);
          if (end <= Math.max(first, start)) continue;
          for (let at = Math.max(first, start - (start % 4)); at < end; at += 4)
            arrays.setData(at, rank, bank.read(at));
          this.review(cache, line);
        }
      }
    }
  }

  /** `cacheAddress` is as in the note's Tables 4 and 5: bit 12 is the way, and the bits below pick line and word. */
  readDiagnostic(cache: CacheName, part: CachePart, cacheAddress: number): number {
    const [arrays, line, rank] = this.locate(cache, cacheAddress);
    return part === 'tag' ? arrays.tag(line, rank) : arrays.data(cacheAddress, rank);
  }

  /** What a program reads: with CCR.PS, the parity bits in place of the value. */
  loadDiagnostic(cache: CacheName, part: CachePart, cacheAddress: number): number {
    if (cache === 'dcache') this.seen.dcacheDiagnostics = true;
    const value = this.readDiagnostic(cache, part, cacheAddress);
    return this.slots[Slot.Ccr] & Ccr.PS ? parityOf(value) ^ this.wrongParity(cache, part, cacheAddress)[0] : value;
  }

  /** What a program's store does: CCR.TB corrupts the parity. */
  storeDiagnostic(cache: CacheName, part: CachePart, cacheAddress: number, value: number): void {
    const [arrays, line, rank] = this.locate(cache, cacheAddress);
    if (part === 'tag') arrays.setContext(line, rank);
    this.write(cache, part, cacheAddress, value, (this.slots[Slot.Ccr] & Ccr.TB) >> TEST_BITS_SHIFT);
  }

  /** An upset: flips stored bits and leaves the parity bits as they were. `protect` false has the parity follow. */
  flip(cache: CacheName, part: CachePart, cacheAddress: number, bits: number, protect = this.model.hasParity): void {
    const stored = part === 'tag' ? bits & (Geometry.TagMask | this[cache].validMask) : bits;
    const wrong = this.wrongParity(cache, part, cacheAddress)[0] ^ (protect ? parityOf(stored) : 0);
    this.write(cache, part, cacheAddress, this.readDiagnostic(cache, part, cacheAddress) ^ stored, wrong);
  }

  /** Looks at the tags of a suspect line and at the words that an access wants; what is bad turns invalid. */
  checkParity(cache: CacheName, address: number, wordCount: number): void {
    const arrays = this[cache];
    const line = arrays.lineOf(address);
    // Both tags are checked at once, and count as one error (GRLIB's cache test, check 15).
    let hasBadTag = false;
    for (let rank = 0; rank < 2; rank++) {
      const cacheAddress = arrays.wayOf(line, rank) * Geometry.WayBytes + (address & (Geometry.WayBytes - 4));
      if (this.takeError(cache, 'tag', cacheAddress, !hasBadTag)) {
        arrays.setTag(line, rank, arrays.tag(line, rank) & Geometry.TagMask);
        hasBadTag = true;
      }
      if ((arrays.tag(line, rank) ^ address) & Geometry.TagMask) continue;
      for (let offset = 0; offset < wordCount * 4; offset += 4) {
        const bit = arrays.validBitOf(address + offset);
        if (arrays.tag(line, rank) & bit && this.takeError(cache, 'data', cacheAddress + offset)) {
          arrays.setTag(line, rank, arrays.tag(line, rank) & ~bit);
        }
      }
    }
  }

  /** Compiled code stands for what is in memory, so an instruction line that holds anything else is suspect too. */
  review(cache: CacheName, line: number): void {
    const { bus } = this.cpu;
    // With the MMU on, the JIT compares a page with the cache before it runs the page's code.
    const isTranslated = (this.slots[Slot.Mmu + MmuRegister.Control] & MmuControl.E) !== 0;
    const wasSuspect = this[cache].needsCheck(line);
    if (cache === 'dcache') this.dcache.review(line);
    else this.icache.review(line, (address, word) => !isTranslated && bus.bankAt(address)?.read(address) !== word);
    if (this[cache].needsCheck(line) !== wasSuspect) this.cpu.clock.yieldNow();
  }

  /** Where a line that has a valid word is in memory. The chip keeps a physical tag for this; we ask the MMU again. */
  physicalAddressOf(arrays: CacheArrays, line: number, rank: number): number | undefined {
    if ((arrays.tag(line, rank) & arrays.validMask) === 0) return undefined;
    return this.cpu.peekTranslation(arrays.addressOf(line, rank), arrays.contextOf(line, rank));
  }

  private takeError(cache: CacheName, part: CachePart, cacheAddress: number, counts = true): boolean {
    const wrong = this.wrongParity(cache, part, cacheAddress);
    if (wrong[0] === 0) return false;
    wrong[0] = 0;
    const shift = ERROR_COUNT_SHIFTS[cache][part];
    if (counts && ((this.slots[Slot.Ccr] >> shift) & 3) < 3) this.slots[Slot.Ccr] += 1 << shift;
    this.onParityError(cache, part, cacheAddress);
    return true;
  }

  private write(cache: CacheName, part: CachePart, cacheAddress: number, value: number, wrongParity: number): void {
    const [arrays, line, rank] = this.locate(cache, cacheAddress);
    if (cache === 'icache') this.onIcacheWrite();
    if (part === 'tag') arrays.setTag(line, rank, value);
    else arrays.setData(cacheAddress, rank, value);
    this.wrongParity(cache, part, cacheAddress)[0] = wrongParity;
    this.review(cache, line);
  }

  /** A view whose first byte says which parity bits are wrong. */
  private wrongParity(cache: CacheName, part: CachePart, cacheAddress: number): Uint8Array {
    const [arrays, line, rank] = this.locate(cache, cacheAddress);
    return part === 'tag'
      ? arrays.tagParity.subarray(arrays.tagParityIndex(line, rank))
      : arrays.dataParity.subarray(arrays.dataParityIndex(cacheAddress, rank));
  }

  private locate(cache: CacheName, cacheAddress: number): [arrays: CacheArrays, line: number, rank: number] {
    const arrays = this[cache];
    const line = arrays.lineOf(cacheAddress);
    return [arrays, line, arrays.wayOf(line, cacheAddress & Geometry.WayBytes ? 1 : 0)];
  }
}
