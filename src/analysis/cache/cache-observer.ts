/** The hot half of cache analysis: it only counts. */
import { Geometry } from '../../cache/arrays.js';
import { Ccr } from '../../cache/control.js';
import type { Caches } from '../../cache/control.js';
import { MissKind } from '../../cpu/observer.js';
import type { Observer } from '../../cpu/observer.js';
import { Cond, decode } from '../../isa/decode.js';
import type { Instruction } from '../../isa/decode.js';
import { Op } from '../../isa/instructions.js';
import { Trap, isInterrupt } from '../../isa/traps.js';
import type { Machine } from '../../machine/machine.js';
import { Slot } from '../../state/state.js';
import { InstructionTable } from '../instruction-table.js';
import { Conflicts } from './conflicts.js';
import { NOBODY } from './owners.js';
import type { Owner, Owners } from './owners.js';
import { Tally } from './tally.js';
import { Timeline } from './timeline.js';

/** What one instruction did to the caches. */
export class Site {
  readonly icache = new Tally();
  readonly dcache = new Tally();
  /** Whose data it touched last, which is nearly always whose it touches next. */
  owner = NOBODY;
  /** It is known only if it is a branch with the annul bit. */
  readonly annulling: Instruction | undefined;

  constructor(
    readonly pc: number,
    /** The function that it is in. */
    readonly routine: Owner,
    word: number,
  ) {
    const instruction = decode(word);
    const isBranch = instruction.op === Op.Bicc || instruction.op === Op.FBfcc;
    this.annulling = isBranch && instruction.annul ? instruction : undefined;
  }
}

/** The misses of one cache, by line, by time and by who caused them. */
export class MissRecord {
  readonly lines: Tally[];
  readonly conflicts: Conflicts;
  readonly timeline: Timeline;

  constructor(
    private readonly lineWords: number,
    startCycle: number,
  ) {
    this.lines = Array.from({ length: Geometry.WayWords / lineWords }, () => new Tally());
    this.conflicts = new Conflicts(this.lines.length);
    this.timeline = new Timeline(startCycle);
  }

  add(cycle: number, address: number, owner: Owner, evicted: number, stallCycles: number): void {
    const line = (((address >> 2) & (Geometry.WayWords - 1)) / this.lineWords) | 0;
    this.lines[line].miss(stallCycles);
    this.timeline.count(cycle);
    if (evicted !== -1) this.conflicts.eviction(line, address, owner, evicted, stallCycles);
  }
}

export class CacheObserver implements Observer {
  readonly sites: InstructionTable<Site>;
  readonly icache: MissRecord;
  readonly dcache: MissRecord;

  constructor(
    private readonly machine: Machine,
    private readonly caches: Caches,
    private readonly owners: Owners,
  ) {
    this.sites = new InstructionTable((pc) => new Site(pc, owners.at(pc), machine.bus.bankAt(pc)?.read(pc) ?? 0));
    this.icache = new MissRecord(Geometry.IcacheLineWords, machine.cycles);
    this.dcache = new MissRecord(Geometry.DcacheLineWords, machine.cycles);
  }

  /** No hook reports a fetch that hits, so fetches are worked out: what completed, was annulled, or trapped. */
  executed(pc: number, times: number, taken: number): void {
    if (!this.fetchesFromCache()) return;
    const { icache, annulling } = this.sites.at(pc);
    icache.accesses += times;
    if (annulling) this.sites.at(pc + 4).icache.accesses += annulling.cond === Cond.Always ? times : times - taken;
  }

  trap(tt: number, pc: number): void {
    const wasFetched = tt < Trap.Software && tt !== Trap.StoreError && !isInterrupt(tt);
    if (wasFetched && this.fetchesFromCache()) this.sites.at(pc).icache.accesses++;
  }

  cacheAccess(pc: number, address: number): void {
    const site = this.sites.at(pc);
    if (!site.owner.holds(address)) site.owner = this.owners.at(address);
    site.dcache.accesses++;
    site.owner.tally.accesses++;
    this.dcache.lines[(((address >> 2) & (Geometry.WayWords - 1)) / Geometry.DcacheLineWords) | 0].accesses++;
  }

  cacheMiss(kind: MissKind, pc: number, address: number, evicted: number, stallCycles: number): void {
    const site = this.sites.at(pc);
    const { now } = this.machine.clock;
    if (kind === MissKind.Fetch) {
      site.icache.miss(stallCycles);
      this.icache.add(now, address, site.routine, evicted, stallCycles);
      return;
    }
    const { owner } = site;
    if (owner.isUnnamed && !owner.isStack) this.owners.noticeStack(owner);
    site.dcache.miss(stallCycles);
    owner.tally.miss(stallCycles);
    this.dcache.add(now, address, owner, evicted, stallCycles);
  }

  private fetchesFromCache(): boolean {
    return (this.machine.cpu.slots[Slot.Ccr] & Ccr.IcacheUsed) !== 0 && !this.caches.isFlushing('icache');
  }
}
