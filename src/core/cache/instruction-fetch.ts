import { Access } from '../../memory/access.js';
import { Mark } from '../../memory/bank.js';
import type { Bus } from '../../memory/bus.js';
import { FetchKind } from '../../memory/port.js';
import { BusFault } from '../../memory/transfer.js';
import { Counter, Slot } from '../../state/state.js';
import type { Cpu } from '../iu/cpu.js';
import { followsJump } from '../iu/interlocks.js';
import { peekCodeAddress } from '../mmu/debug-translation.js';
import { MmuAccess } from '../mmu/page-tables.js';
import { MissKind } from '../observers/observer.js';
import { Geometry, LineFlag, Part, SPOILED_TAG } from './arrays.js';
import { Pipeline } from './bus-timing.js';
import type { BusTiming } from './bus-timing.js';
import { Ccr } from './control.js';
import type { Caches } from './control.js';
import { mayStopStream, stepsBeforeStop, streamedSteps, wordsLeftInLine, wordsPastTrap } from './streaming.js';
import type { Code } from './streaming.js';
import type { TimedMmu } from './timed-mmu.js';

/** A LEON3's way to its code: through the instruction cache, or past it. */
export class InstructionFetch {
  private readonly slots: Int32Array;
  private readonly counters: Float64Array;
  private readonly bus: Bus;
  /** The fetch is of a word behind a trap. Its time is the trap's, and it counts as neither a hit nor a miss. */
  private isPastTrap = false;

  constructor(
    private readonly cpu: Cpu,
    private readonly caches: Caches,
    private readonly timing: BusTiming,
    private readonly code: Code,
    private readonly translation: TimedMmu,
  ) {
    this.slots = cpu.slots;
    this.counters = cpu.counters;
    this.bus = cpu.bus;
  }

  /** `kind` is a set of `FetchKind`. */
  fetch(address: number, kind: number): number {
    const { slots } = this;
    const word = (address >> 2) & (Geometry.WayWords - 1);
    const valid = 1 << (word & 7);
    const tag = slots[Slot.Icache + Part.Tags + (word >> 3) * 2] & (Geometry.TagMask | SPOILED_TAG | valid);
    if (tag !== ((address & Geometry.TagMask) | valid) || (slots[Slot.Ccr] & Ccr.IcacheUsed) === 0) {
      return this.fetchSlowly(address & ~3, kind);
    }
    this.counters[Counter.IcacheReads]++;
    const way = slots[Slot.Icache + Part.Lines + (word >> 3)] & LineFlag.RecentWay;
    return slots[Slot.Icache + Part.Data + way * Geometry.WayWords + word];
  }

  /** The conditional branch at `pc`, which waited for `stall` steps, was taken. */
  branchTaken(pc: number, stall: number): void {
    const physical = peekCodeAddress(this.translation.mmu, pc);
    const wordClocks = physical === undefined ? 0 : (this.bus.decodedBankAt(physical)?.waits[Access.Fetch] ?? 0);
    if (!mayStopStream(pc, stall, wordClocks) || (this.slots[Slot.Ccr] & Ccr.IB) === 0) return;
    const cycles = this.stopStream(Counter.IcacheStallCycles);
    if (cycles > 0) this.cpu.hooks.cacheLog.streamStopped(pc, cycles);
  }

  /** The pipeline goes on fetching until a trap empties it. Only memory that is known to be sound is read for that. */
  fetchPastTrap(isFetched: boolean): void {
    const { slots } = this;
    const [pc, npc] = [slots[Slot.Pc], slots[Slot.Npc]];
    this.isPastTrap = true;
    if (!isFetched) this.fetchInVain(pc, npc === ((pc + 4) | 0) ? FetchKind.Sequential : 0);
    const words = wordsPastTrap(isFetched ? this.cpu.status.isInJumpSlot : followsJump(slots[Slot.Hazards]));
    slots[Slot.Tick] += Pipeline.FetchesPastTrap - words;
    for (let n = 0; n < words; n++) {
      slots[Slot.Tick]++;
      this.fetchInVain((npc + 4 * n) | 0, FetchKind.Sequential);
    }
    slots[Slot.Tick] += Pipeline.StepsPastTrap - Pipeline.FetchesPastTrap;
    this.stopStream(Counter.TrapCycles);
    // These steps are among the trap's own cycles.
    slots[Slot.Tick] -= Pipeline.StepsPastTrap;
    this.isPastTrap = false;
  }

  private fetchInVain(address: number, kind: number): void {
    const { icache } = this.caches;
    const { mmu } = this.translation;
    const physical = mmu.isOn ? mmu.findQuietly(address, MmuAccess.Fetch) : address;
    if (physical === undefined) return;
    const bank = this.bus.decodedBankAt(physical);
    if (bank === undefined || icache.needsCheck(icache.lineOf(address))) return;
    for (let n = 0; bank.hasWordsToCheck && n < wordsLeftInLine(address); n++) {
      if (bank.hasMark(physical + 4 * n, Mark.NeedsCheck)) return;
    }
    this.fetchSlowly(address & ~3, kind);
  }

  private stopStream(cause: Counter): number {
    const now = this.slots[Slot.Tick];
    const cycles = this.usesCache ? this.timing.stopStream(now) - now : 0;
    this.cpu.stall(cause, cycles);
    return cycles;
  }

  private get usesCache(): boolean {
    return (this.slots[Slot.Ccr] & Ccr.IcacheUsed) !== 0 && !this.caches.isFlushing('icache');
  }

  /** Behind a trap the hazards no longer matter. */
  private get hazards(): number {
    return this.isPastTrap ? 0 : this.slots[Slot.Hazards];
  }

  private fetchSlowly(address: number, kind: number): number {
    const { caches } = this;
    const { icache } = caches;
    if (!this.usesCache || !(this.translation.mmu.isOn || caches.isCacheable(address))) {
      return this.translate(address, true) ? this.fetchPastCache(address, kind, false) : 0;
    }
    if (!this.isPastTrap) this.counters[Counter.IcacheReads]++;
    const line = icache.lineOf(address);
    const isPlain = icache.isPlain(line);
    if (icache.needsCheck(line)) caches.checkParity('icache', address, 1);

    const valid = icache.validBitOf(address);
    const rank = icache.find(address, valid);
    let word: number;
    if (rank >= 0 && icache.tag(line, rank) & valid) {
      icache.promote(line, rank);
      word = icache.data(address, 0);
    } else {
      word = this.miss(address, rank, kind);
    }
    if (!isPlain) caches.review('icache', line);
    return word;
  }

  /** A frozen cache fills only a line whose tag matches. */
  private miss(address: number, rank: number, kind: number): number {
    const { slots } = this;
    const allocates = rank >= 0 || (slots[Slot.Ccr] & Ccr.ICS) === Ccr.ICS;
    const isAllowed = this.translate(address, !allocates);
    const start = slots[Slot.Tick];
    const fills = allocates && this.translation.mayFill;
    const evicted = fills ? this.caches.icache.claimWay(address, rank) : -1;
    const word = fills ? this.fill(address, kind) : isAllowed ? this.fetchPastCache(address, kind, true) : 0;
    if (this.isPastTrap) return word;
    this.counters[Counter.IcacheMisses]++;
    this.cpu.hooks.cacheMiss?.(MissKind.Fetch, address >>> 0, address >>> 0, evicted, slots[Slot.Tick] - start);
    return word;
  }

  /** A burst past the cache pays for one look-up, at its start. */
  private translate(address: number, isPastCache: boolean): boolean {
    const { slots } = this;
    const isInBurst = isPastCache && address === slots[Slot.BurstAddress] && slots[Slot.NextWordAt] !== 0;
    return this.translation.translate(address, MmuAccess.Fetch, isInBurst ? 0 : undefined);
  }

  /** With CCR.IB a miss fetches from its word to the end of the line; without, that word alone. */
  private fill(address: number, kind: number): number {
    const { bus, slots } = this;
    const { status, clock } = this.cpu;
    const { icache } = this.caches;
    const line = icache.lineOf(address);
    const count = slots[Slot.Ccr] & Ccr.IB ? wordsLeftInLine(address) : 1;
    let [wanted, wordClocks, clocks] = [0, 0, 0];
    for (let n = 0, at = address; n < count; n++, at += 4) {
      const done =
        bus.read(this.translation.physical + 4 * n, 4, n === 0 ? Access.Fetch : Access.Burst, true) === BusFault.None;
      clocks += bus.transfer.waits + (n === 0 ? 0 : 1);
      if (n === 0) [wanted, wordClocks, status.failed] = [bus.transfer.word | 0, clocks, !done];
      // A burst that fails in part leaves a hole in the valid bits, which changes what compiled code may assume.
      if (done === status.failed) clock.yieldNow();
      if (!done) continue;
      icache.setData(at, 0, bus.transfer.word);
      icache.setTag(line, 0, icache.tag(line, 0) | icache.validBitOf(at));
    }
    const steps = count > 1 ? streamedSteps(this.code, address, kind, this.hazards, wordClocks) : 0;
    this.resumeAt(this.timing.fill(slots[Slot.Tick], clocks, steps), Counter.IcacheStallCycles);
    return wanted;
  }

  private fetchPastCache(address: number, kind: number, isCacheOn: boolean): number {
    const { bus, slots } = this;
    this.cpu.status.failed = bus.read(this.translation.physical, 4, Access.Fetch, true) !== BusFault.None;
    const { word, waits: wordClocks } = bus.transfer;
    if (slots[Slot.FetchIsPaid] !== 0) {
      slots[Slot.FetchIsPaid] = 0;
      return word | 0;
    }
    const end = this.timing.fetchUncached(slots[Slot.Tick], {
      address,
      wordClocks,
      wordsLeft: slots[Slot.Ccr] & Ccr.IB ? wordsLeftInLine(address) - 1 : 0,
      stepsBeforeStop: stepsBeforeStop(this.code, address, kind, this.hazards, wordClocks),
      isCacheOn,
    });
    this.resumeAt(end, isCacheOn ? Counter.IcacheStallCycles : Counter.WaitStateCycles);
    return word | 0;
  }

  private resumeAt(tick: number, cause: Counter): void {
    this.cpu.stall(this.isPastTrap ? Counter.TrapCycles : cause, tick - this.slots[Slot.Tick]);
  }
}
