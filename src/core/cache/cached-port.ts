import { Access, laneMask } from '../../memory/access.js';
import type { Bus } from '../../memory/bus.js';
import { PAGE_BYTES } from '../../memory/pages.js';
import { Asi } from '../../memory/port.js';
import type { MemoryPort, PortStatus } from '../../memory/port.js';
import { BusFault } from '../../memory/transfer.js';
import { Counter, Slot } from '../../state/state.js';
import type { Cpu } from '../iu/cpu.js';
import { MmuClocks } from '../mmu/mmu.js';
import { MmuAccess } from '../mmu/page-tables.js';
import { MissKind } from '../observers/observer.js';
import { Geometry, Part } from './arrays.js';
import { BusTiming, loadKind, loadOverhead, storeKind, storeOverhead } from './bus-timing.js';
import { Ccr } from './control.js';
import type { Caches } from './control.js';
import { InstructionFetch } from './instruction-fetch.js';
import { accessesAtOnce } from './streaming.js';
import type { Code } from './streaming.js';
import type { TimedMmu } from './timed-mmu.js';

/** A LEON3's way to memory: through both caches, the MMU and the write buffer, with their stalls. */
export class CachedPort implements MemoryPort {
  private readonly slots: Int32Array;
  private readonly counters: Float64Array;
  private readonly status: PortStatus;
  private readonly bus: Bus;
  private readonly timing: BusTiming;
  private readonly instructions: InstructionFetch;

  constructor(
    private readonly cpu: Cpu,
    private readonly caches: Caches,
    private readonly code: Code,
    private readonly translation: TimedMmu,
  ) {
    this.slots = cpu.slots;
    this.counters = cpu.counters;
    this.status = cpu.status;
    this.bus = cpu.bus;
    this.timing = new BusTiming(cpu.slots);
    this.instructions = new InstructionFetch(cpu, caches, this.timing, code, translation);
    cpu.fetchPastTrap = (isFetched) => this.instructions.fetchPastTrap(isFetched);
  }

  fetch(address: number, kind: number): number {
    return this.instructions.fetch(address, kind);
  }

  branchTaken(pc: number, stall: number): void {
    this.instructions.branchTaken(pc, stall);
  }

  load(address: number, size: number, access: Access, asi: number): number {
    const { slots } = this;
    const word = (address >> 2) & (Geometry.WayWords - 1);
    if (
      !this.isRecentHit(address, size) ||
      (asi & ~3) !== Asi.UserInstruction ||
      (slots[Slot.Ccr] & Ccr.DcacheUsed) === 0
    ) {
      return this.loadSlowly(address, size, access, asi);
    }
    this.countAccess(Counter.DcacheReads, address);
    this.status.low = slots[Slot.Dcache + Part.Data + word + 1];
    return slots[Slot.Dcache + Part.Data + word];
  }

  /** Every store goes to memory, through a buffer that holds one. */
  store(address: number, size: number, access: Access, asi: number, word: number, low: number): void {
    const { bus, cpu, timing } = this;
    if (!this.translate(address, asi, MmuAccess.Store)) return this.dropLine(address, asi);
    const { physical, mayFill } = this.translation;
    const kind = storeKind(size);
    // An atomic stores in its second step.
    const issuedAt = this.slots[Slot.Tick] + (isAtomic(access) ? 1 : 0);
    cpu.stall(Counter.WriteBufferStallCycles, timing.bufferWait(issuedAt));
    if (this.usesDcache(address, asi) && (mayFill || this.caches.dcache.holds(address)))
      this.storeInCache(address, size, word, low);
    let done = true;
    let waits = bus.ram.waits[kind];
    if (!bus.ram.storePlainly(physical, size, word, low)) {
      done = bus.write(physical, Math.min(size, 4), kind, true, word) === BusFault.None;
      waits = bus.transfer.waits;
      if (done && size === 8) done = bus.write(physical + 4, 4, kind, true, low) === BusFault.None;
    }
    const shortest = this.translation.mmu.isOn && asi !== Asi.Bypass ? MmuClocks.ShortestStore : 0;
    timing.store(issuedAt, Math.max(shortest, waits + storeOverhead(size, isAtomic(access))));
    if (!done) cpu.storeFailed();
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

  private loadSlowly(address: number, size: number, access: Access, asi: number): number {
    if (!this.usesDcache(address, asi)) {
      if (!this.translate(address, asi, MmuAccess.Load)) return 0;
      return this.loadFromBus(this.translation.physical, size, access, false, Counter.WaitStateCycles);
    }
    const { caches, status } = this;
    const { dcache } = caches;
    this.countAccess(Counter.DcacheReads, address);
    const line = dcache.lineOf(address);
    const isPlain = dcache.isPlain(line);
    if (dcache.needsCheck(line)) caches.checkParity('dcache', address, size === 8 ? 2 : 1);

    const isForced = asi < Asi.UserInstruction;
    const valid = dcache.validBitOf(address) * (size === 8 ? 3 : 1);
    const rank = dcache.find(address, valid);
    let word: number;
    if (rank >= 0 && (dcache.tag(line, rank) & valid) === valid && !isForced) {
      dcache.promote(line, rank);
      word = dcache.data(address, 0);
      status.low = dcache.data(address | 4, 0);
    } else {
      word = this.loadMiss(address, size, access, isForced, rank);
    }
    if (!isPlain) caches.review('dcache', line);
    return word;
  }

  private loadMiss(address: number, size: number, access: Access, isForced: boolean, rank: number): number {
    const { counters, status, translation } = this;
    const before = counters[Counter.DcacheStallCycles];
    let [word, evicted] = [0, -1];
    const isAllowed = translation.translate(address, MmuAccess.Load);
    if (translation.mayFill) {
      const hasFirstWord = size === 8 && !isForced && this.caches.dcache.holds(address);
      word = this.loadFromBus(
        translation.physical & ~3,
        Math.max(size, 4),
        access,
        hasFirstWord,
        Counter.DcacheStallCycles,
      );
      const fills = !status.failed && (rank >= 0 || (!isForced && this.allocates()));
      if (fills) evicted = this.fillData(address, size, rank, word, status.low);
    } else if (isAllowed) {
      word = this.loadFromBus(translation.physical, size, access, false, Counter.DcacheStallCycles);
    }
    counters[Counter.DcacheReadMisses]++;
    const stall = counters[Counter.DcacheStallCycles] - before;
    this.cpu.hooks.cacheMiss?.(MissKind.Load, this.cpu.pc, address >>> 0, evicted, stall);
    return word;
  }

  private translate(address: number, asi: number, access: MmuAccess): boolean {
    return asi === Asi.Bypass ? this.translation.bypass(address) : this.translation.translate(address, access);
  }

  /** The cache takes a store before the MMU can refuse it, and then gives up the whole line. */
  private dropLine(address: number, asi: number): void {
    const { dcache } = this.caches;
    if (!this.usesDcache(address, asi) || !dcache.holds(address)) return;
    const line = dcache.lineOf(address);
    dcache.setTag(line, dcache.find(address, dcache.validBitOf(address)), address & Geometry.TagMask);
    this.caches.review('dcache', line);
  }

  /** A double whose first word hits needs the bus only for the other, and only in its second step. */
  private loadFromBus(address: number, size: number, access: Access, hasFirstWord: boolean, cause: Counter): number {
    const { cpu, slots, timing } = this;
    const step = hasFirstWord ? 1 : 0;
    const issuedAt = slots[Slot.Tick] + step;
    cpu.stall(Counter.WriteBufferStallCycles, timing.bufferWait(issuedAt));
    const word = cpu.readBus(address, size, loadKind(hasFirstWord ? 4 : size), true);
    const clocks = this.bus.transfer.waits + loadOverhead(isAtomic(access)) + (this.isFollowedAtOnce(access) ? 1 : 0);
    cpu.stall(cause, timing.load(issuedAt, clocks) - step - slots[Slot.Tick]);
    return word;
  }

  /** A data cache that is on needs a clock more after a miss if the very next step is a load or store. */
  private isFollowedAtOnce(access: Access): boolean {
    const { slots } = this;
    if ((slots[Slot.Ccr] & Ccr.DcacheUsed) === 0) return false;
    if (isAtomic(access)) return true;
    // Another page may not be mapped, so with the MMU on nothing is known of it.
    const leavesPage = this.translation.mmu.isOn && (slots[Slot.Pc] ^ slots[Slot.Npc]) >>> 0 >= PAGE_BYTES;
    return !this.status.isInJumpSlot && !leavesPage && accessesAtOnce(this.code, slots[Slot.Npc], slots[Slot.Hazards]);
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
    const isPlain = dcache.isPlain(line);
    if (dcache.needsCheck(line)) caches.checkParity('dcache', address, size < 4 ? 1 : 0);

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
    if (!isPlain) caches.review('dcache', line);
    if (isHit) return;
    this.counters[Counter.DcacheWriteMisses]++;
    this.cpu.hooks.cacheMiss?.(MissKind.Store, this.cpu.pc, address >>> 0, evicted, 0);
  }

  /** Only the words of this access turn valid. Returns what `claimWay` does. */
  private fillData(address: number, size: number, rank: number, word: number, low: number): number {
    const { dcache } = this.caches;
    const line = dcache.lineOf(address);
    const evicted = dcache.claimWay(address, rank);
    dcache.setData(address, 0, word);
    if (size === 8) dcache.setData(address + 4, 0, low);
    dcache.setTag(line, 0, dcache.tag(line, 0) | (dcache.validBitOf(address) * (size === 8 ? 3 : 1)));
    return evicted;
  }

  /** With the MMU on, the cache is looked up before anything is known of the page. */
  private usesDcache(address: number, asi: number): boolean {
    const isUsed = asi !== Asi.Bypass && (this.slots[Slot.Ccr] & Ccr.DcacheUsed) !== 0;
    return (
      isUsed && !this.caches.isFlushing('dcache') && (this.translation.mmu.isOn || this.caches.isCacheable(address))
    );
  }

  private allocates(): boolean {
    return (this.slots[Slot.Ccr] & Ccr.DCS) === Ccr.DCS;
  }

  private countAccess(counter: Counter, address: number): void {
    this.counters[counter]++;
    this.cpu.hooks.cacheAccess?.(this.cpu.pc, address >>> 0, counter === Counter.DcacheWrites);
  }
}

function isAtomic(access: Access): boolean {
  return access === Access.Swap || access === Access.Ldstub;
}
