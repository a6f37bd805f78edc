import type { Cpu } from '../iu/cpu.js';
import { MissKind } from '../observers/observer.js';
import { Cond, condOf, isTransfer, rowOf } from '../../isa/decode.js';
import { Op } from '../../isa/instructions.js';
import { Access, laneMask } from '../../memory/bank.js';
import { BusFault } from '../../memory/bus.js';
import type { Bus } from '../../memory/bus.js';
import { Asi } from '../../memory/port.js';
import type { MemoryPort, PortStatus } from '../../memory/port.js';
import { Counter, Slot } from '../../state/state.js';
import { Geometry, LineFlag, Part, SPOILED_TAG } from './arrays.js';
import type { CacheArrays } from './arrays.js';
import { Ccr } from './control.js';
import type { Caches } from './control.js';

const LINE_BYTES = Geometry.IcacheLineWords * 4;

/**
 * How many instructions the pipeline runs straight from a burst as its words arrive, which saves a clock each: those
 * up to the end of the line, the first TA, or the delay slot of the first transfer.
 */
export function streamedWords(wordAt: (address: number) => number, address: number, sequential: boolean): number {
  const left = sequential ? (LINE_BYTES - (address & (LINE_BYTES - 1))) / 4 : 1;
  for (let n = 0; n < left - 1; n++) {
    const word = wordAt(address + n * 4);
    const row = rowOf(word);
    if (isTransfer(row)) return n + 2;
    if (row.op === Op.Ticc && condOf(word) === Cond.Always) return n + 1;
  }
  return left;
}

/** A LEON3's way to memory: through both caches and the write buffer, with their stalls. */
export class CachedPort implements MemoryPort {
  private readonly slots: Int32Array;
  private readonly counters: Float64Array;
  private readonly status: PortStatus;
  private readonly bus: Bus;

  constructor(
    private readonly cpu: Cpu,
    private readonly caches: Caches,
  ) {
    this.slots = cpu.slots;
    this.counters = cpu.counters;
    this.status = cpu.status;
    this.bus = cpu.bus;
  }

  fetch(address: number, sequential: boolean): number {
    const { slots } = this;
    const word = (address >> 2) & (Geometry.WayWords - 1);
    const valid = 1 << (word & 7);
    const tag = slots[Slot.Icache + Part.Tags + (word >> 3) * 2] & (Geometry.TagMask | SPOILED_TAG | valid);
    if (tag !== ((address & Geometry.TagMask) | valid) || (slots[Slot.Ccr] & Ccr.IcacheUsed) === 0) {
      return this.fetchSlowly(address & ~3, sequential);
    }
    this.counters[Counter.IcacheReads]++;
    const way = slots[Slot.Icache + Part.Lines + (word >> 3)] & LineFlag.RecentWay;
    return slots[Slot.Icache + Part.Data + way * Geometry.WayWords + word];
  }

  load(address: number, size: number, _access: Access, asi: number): number {
    const { slots } = this;
    const word = (address >> 2) & (Geometry.WayWords - 1);
    if (
      !this.isRecentHit(address, size) ||
      (asi & ~3) !== Asi.UserInstruction ||
      (slots[Slot.Ccr] & Ccr.DcacheUsed) === 0
    ) {
      return this.loadSlowly(address, size, asi);
    }
    this.countAccess(Counter.DcacheReads, address);
    this.status.low = slots[Slot.Dcache + Part.Data + word + 1];
    return slots[Slot.Dcache + Part.Data + word];
  }

  /** Every store goes to memory, through a buffer that holds one. */
  store(address: number, size: number, _access: Access, asi: number, word: number, low: number): void {
    const { bus, slots } = this;
    const access = size === 8 ? Access.StoreDouble : size === 4 ? Access.Store : Access.StoreNarrow;
    this.awaitBus();
    if (this.usesDcache(address, asi)) this.storeInCache(address, size, word, low);
    if (bus.ram.storePlainly(address, size, word, low)) {
      slots[Slot.BusFreeAt] = slots[Slot.Tick] + (size === 8 ? 2 : 1) + bus.ram.waits[access];
      return;
    }
    let done = bus.write(address, Math.min(size, 4), access, true, word) === BusFault.None;
    slots[Slot.BusFreeAt] = slots[Slot.Tick] + (size === 8 ? 2 : 1) + bus.transfer.waits;
    if (done && size === 8) done = bus.write(address + 4, 4, access, true, low) === BusFault.None;
    if (!done) this.cpu.storeFailed();
  }

  flush(): void {
    this.caches.flush('icache');
    this.caches.flush('dcache');
  }

  /** Whether the data cache's most recently used way has the words of this access. */
  private isRecentHit(address: number, size: number): boolean {
    const key = Slot.Dcache + Part.Tags + ((address >> 2) & (Geometry.WayWords - 1));
    return this.slots[key] === (address & ~3) && (size < 8 || this.slots[key + 1] === ((address + 4) | 0));
  }

  private fetchSlowly(address: number, sequential: boolean): number {
    const { caches, slots } = this;
    const { icache } = caches;
    if ((slots[Slot.Ccr] & Ccr.IcacheUsed) === 0 || caches.isFlushing('icache') || !this.isCacheable(address)) {
      return this.fetchPastCache(address);
    }
    this.counters[Counter.IcacheReads]++;
    const line = icache.lineOf(address);
    const isSuspect = icache.needsCheck(line);
    if (isSuspect) caches.checkParity('icache', address, 1);

    const valid = icache.validBitOf(address);
    const rank = icache.find(address, valid);
    let word: number;
    if (rank >= 0 && icache.tag(line, rank) & valid) {
      icache.promote(line, rank);
      word = icache.data(address, 0);
    } else {
      word = this.fillInstructions(address, rank, sequential);
    }
    if (isSuspect) caches.review('icache', line);
    return word;
  }

  /** With CCR.IB a miss fetches from its word to the end of the line; without, that word alone. */
  private fillInstructions(address: number, rank: number, sequential: boolean): number {
    const { bus, slots } = this;
    const { icache } = this.caches;
    const line = icache.lineOf(address);
    const fills = rank >= 0 || (slots[Slot.Ccr] & Ccr.ICS) === Ccr.ICS;
    const count = fills && slots[Slot.Ccr] & Ccr.IB ? (LINE_BYTES - (address & (LINE_BYTES - 1))) / 4 : 1;
    this.awaitBus();
    const evicted = fills ? this.claimWay(icache, address, rank) : -1;

    let wanted = 0;
    let busClocks = 0;
    for (let n = 0, at = address; n < count; n++, at += 4) {
      const done = bus.read(at, 4, n === 0 ? Access.Fetch : Access.Burst, true) === BusFault.None;
      busClocks += 1 + bus.transfer.waits;
      if (n === 0) wanted = bus.transfer.word | 0;
      if (n === 0) this.status.failed = !done;
      // A burst that fails in part leaves a hole in the valid bits, which changes what compiled code may assume.
      if (done === this.status.failed) this.cpu.clock.yieldNow();
      if (!done || !fills) continue;
      icache.setData(at, 0, bus.transfer.word);
      icache.setTag(line, 0, icache.tag(line, 0) | icache.validBitOf(at));
    }
    const stall = busClocks - streamedWords((at) => icache.data(at, 0), address, sequential && count > 1);
    this.counters[Counter.IcacheMisses]++;
    this.cpu.stall(Counter.IcacheStallCycles, stall);
    this.cpu.hooks.cacheMiss?.(MissKind.Fetch, address >>> 0, address >>> 0, evicted, stall);
    return wanted;
  }

  private fetchPastCache(address: number): number {
    const { bus, slots } = this;
    const inBurst = slots[Slot.Ccr] & Ccr.IB && address === slots[Slot.BurstAddress] && address & (LINE_BYTES - 1);
    slots[Slot.BurstAddress] = address + 4;
    this.awaitBus();
    this.status.failed = bus.read(address, 4, inBurst ? Access.Burst : Access.Fetch, true) !== BusFault.None;
    this.cpu.stall(Counter.WaitStateCycles, bus.transfer.waits);
    return bus.transfer.word | 0;
  }

  private loadSlowly(address: number, size: number, asi: number): number {
    if (!this.usesDcache(address, asi)) return this.loadFromBus(address, size, Counter.WaitStateCycles);
    const { caches, status } = this;
    const { dcache } = caches;
    this.countAccess(Counter.DcacheReads, address);
    const line = dcache.lineOf(address);
    const isSuspect = dcache.needsCheck(line);
    if (isSuspect) caches.checkParity('dcache', address, size === 8 ? 2 : 1);

    const isForced = asi < Asi.UserInstruction;
    const valid = dcache.validBitOf(address) * (size === 8 ? 3 : 1);
    const rank = dcache.find(address, valid);
    let word: number;
    if (rank >= 0 && (dcache.tag(line, rank) & valid) === valid && !isForced) {
      dcache.promote(line, rank);
      word = dcache.data(address, 0);
      status.low = dcache.data(address | 4, 0);
    } else {
      word = this.loadFromBus(address & ~3, Math.max(size, 4), Counter.DcacheStallCycles);
      const fills = !status.failed && (rank >= 0 || (!isForced && this.allocates()));
      const evicted = fills ? this.fillData(address, size, rank, word, status.low) : -1;
      this.counters[Counter.DcacheReadMisses]++;
      this.cpu.hooks.cacheMiss?.(MissKind.Load, this.cpu.pc, address >>> 0, evicted, this.bus.transfer.waits);
    }
    if (isSuspect) caches.review('dcache', line);
    return word;
  }

  private loadFromBus(address: number, size: number, cause: Counter): number {
    this.awaitBus();
    const word = this.cpu.readBus(address, size, size === 8 ? Access.LoadDouble : Access.Load, true);
    this.cpu.stall(cause, this.bus.transfer.waits);
    return word;
  }

  private storeInCache(address: number, size: number, word: number, low: number): void {
    const { caches, slots } = this;
    const { dcache } = caches;
    this.countAccess(Counter.DcacheWrites, address);
    const index = dcache.wordOf(address);
    if (this.isRecentHit(address, size)) {
      const slot = Slot.Dcache + Part.Data + index;
      slots[slot] ^= (slots[slot] ^ word) & laneMask(address, Math.min(size, 4));
      if (size === 8) slots[slot + 1] = low;
      return;
    }
    const line = dcache.lineOf(address);
    const isSuspect = dcache.needsCheck(line);
    if (isSuspect) caches.checkParity('dcache', address, size < 4 ? 1 : 0);

    const valid = dcache.validBitOf(address) * (size === 8 ? 3 : 1);
    const rank = dcache.find(address, valid);
    const isHit = rank >= 0 && (dcache.tag(line, rank) & valid) === valid;
    let evicted = -1;
    if (size >= 4 && (rank >= 0 || (caches.model.writeMiss === 'allocate' && this.allocates()))) {
      evicted = this.fillData(address, size, rank, word, low);
    } else if (isHit) {
      // Part of a word can only be merged into a word that is there.
      const lanes = laneMask(address, size);
      this.fillData(address, size, rank, (dcache.data(address, rank) & ~lanes) | (word & lanes), 0);
    }
    if (isSuspect) caches.review('dcache', line);
    if (isHit) return;
    this.counters[Counter.DcacheWriteMisses]++;
    this.cpu.hooks.cacheMiss?.(MissKind.Store, this.cpu.pc, address >>> 0, evicted, 0);
  }

  /** Only the words of this access turn valid. Returns what `claimWay` does. */
  private fillData(address: number, size: number, rank: number, word: number, low: number): number {
    const { dcache } = this.caches;
    const line = dcache.lineOf(address);
    const evicted = this.claimWay(dcache, address, rank);
    dcache.setData(address, 0, word);
    if (size === 8) dcache.setData(address + 4, 0, low);
    dcache.setTag(line, 0, dcache.tag(line, 0) | (dcache.validBitOf(address) * (size === 8 ? 3 : 1)));
    return evicted;
  }

  /**
   * Brings the way for `address` to rank 0: the one whose tag matches, or else the least recently used, which takes
   * the new tag and loses its valid bits. Returns the address of the line that was lost, or -1.
   */
  private claimWay(arrays: CacheArrays, address: number, rank: number): number {
    const line = arrays.lineOf(address);
    arrays.promote(line, rank < 0 ? 1 : rank);
    if (rank >= 0) return -1;
    const evicted = arrays.tag(line, 0) & arrays.validMask ? arrays.addressOf(line, 0) : -1;
    arrays.setTag(line, 0, address & Geometry.TagMask);
    return evicted;
  }

  private usesDcache(address: number, asi: number): boolean {
    const isUsed = asi !== Asi.Bypass && (this.slots[Slot.Ccr] & Ccr.DcacheUsed) !== 0;
    return isUsed && !this.caches.isFlushing('dcache') && this.isCacheable(address);
  }

  private allocates(): boolean {
    return (this.slots[Slot.Ccr] & Ccr.DCS) === Ccr.DCS;
  }

  private isCacheable(address: number): boolean {
    return this.bus.decodedBankAt(address) !== undefined || this.bus.controller.isCacheable(address >>> 0);
  }

  private countAccess(counter: Counter, address: number): void {
    this.counters[counter]++;
    this.cpu.hooks.cacheAccess?.(this.cpu.pc, address >>> 0, counter === Counter.DcacheWrites);
  }

  private awaitBus(): void {
    const wait = this.slots[Slot.BusFreeAt] - this.slots[Slot.Tick];
    if (wait > 0) this.cpu.stall(Counter.WriteBufferStallCycles, wait);
  }
}
