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
import type { Owner, Owners } from './owners.js';
import { Field, SiteCounts, indexOf } from './site-counts.js';
import { Tally } from './tally.js';
import { Timeline } from './timeline.js';

/** The instruction, if it is a branch with the annul bit. */
function annullingBranch(word: number): Instruction | false {
  const instruction = decode(word);
  return (instruction.op === Op.Bicc || instruction.op === Op.FBfcc) && instruction.annul && instruction;
}

/** What one cache did: by instruction, by line, by time and by who caused it. */
export class CacheRecord {
  readonly counts = new SiteCounts();
  readonly lines: Tally[];
  readonly conflicts: Conflicts;
  readonly timeline: Timeline;
  private readonly lineShift: number;

  constructor(lineWords: number, startCycle: number) {
    this.lineShift = Math.log2(lineWords * 4) | 0;
    this.lines = Array.from({ length: Geometry.WayWords / lineWords }, () => new Tally());
    this.conflicts = new Conflicts(this.lines.length);
    this.timeline = new Timeline(startCycle);
  }

  lineOf(address: number): number {
    return (address & (Geometry.WayBytes - 1)) >> this.lineShift;
  }
}

export class CacheObserver implements Observer {
  readonly icache: CacheRecord;
  readonly dcache: CacheRecord;
  private readonly annulling: InstructionTable<Instruction | false>;

  constructor(
    private readonly machine: Machine,
    private readonly caches: Caches,
    private readonly owners: Owners,
  ) {
    this.annulling = new InstructionTable((pc) => annullingBranch(machine.bus.bankAt(pc)?.read(pc) ?? 0));
    this.icache = new CacheRecord(Geometry.IcacheLineWords, machine.cycles);
    this.dcache = new CacheRecord(Geometry.DcacheLineWords, machine.cycles);
  }

  /** No hook reports a fetch that hits, so fetches are worked out: what completed, was annulled, or trapped. */
  executed(pc: number, times: number, taken: number): void {
    if (!this.fetchesFromCache()) return;
    const { counts } = this.icache;
    const branch = this.annulling.at(pc);
    counts.addAccesses(pc, times);
    if (branch) counts.addAccesses(pc + 4, branch.cond === Cond.Always ? times : times - taken);
  }

  trap(tt: number, pc: number): void {
    const wasFetched = tt < Trap.Software && tt !== Trap.StoreError && !isInterrupt(tt);
    if (wasFetched && this.fetchesFromCache()) this.icache.counts.addAccesses(pc, 1);
  }

  cacheAccess(pc: number, address: number): void {
    const { dcache } = this;
    const page = dcache.counts.pageOf(pc);
    const site = indexOf(pc);
    page[site + Field.Accesses]++;
    this.ownerOf(address, page, site).tally.accesses++;
    dcache.lines[dcache.lineOf(address)].accesses++;
  }

  cacheMiss(kind: MissKind, pc: number, address: number, evicted: number, stallCycles: number): void {
    const record = kind === MissKind.Fetch ? this.icache : this.dcache;
    const page = record.counts.pageOf(pc);
    const site = indexOf(pc);
    const owner = this.ownerOf(address, page, site);
    const line = record.lineOf(address);
    page[site + Field.Misses]++;
    page[site + Field.StallCycles] += stallCycles;
    record.timeline.count(this.machine.clock.now);
    if (evicted !== -1) record.conflicts.eviction(line, address, owner, evicted, stallCycles);
    if (kind === MissKind.Fetch) return;
    record.lines[line].miss(stallCycles);
    owner.tally.miss(stallCycles);
    if (owner.isUnnamed && !owner.isStack) this.owners.noticeStack(owner);
  }

  /** An instruction nearly always touches the same owner's memory as it did the last time. */
  private ownerOf(address: number, page: Float64Array, site: number): Owner {
    const last = this.owners.all[page[site + Field.Owner] | 0];
    if (last.holds(address)) return last;
    const owner = this.owners.at(address);
    page[site + Field.Owner] = owner.id;
    return owner;
  }

  private fetchesFromCache(): boolean {
    return (this.machine.cpu.slots[Slot.Ccr] & Ccr.IcacheUsed) !== 0 && !this.caches.isFlushing('icache');
  }
}
