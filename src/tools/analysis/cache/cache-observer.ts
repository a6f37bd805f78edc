/** The hot half of cache analysis: it only counts. */
import { Ccr } from '../../../core/cache/control.js';
import type { Caches } from '../../../core/cache/control.js';
import type { Observer } from '../../../core/observers/observer.js';
import { Cond, Reg, decode } from '../../../isa/decode.js';
import type { Instruction } from '../../../isa/decode.js';
import { Op } from '../../../isa/instructions.js';
import { Trap, isInterrupt } from '../../../isa/traps.js';
import type { Machine } from '../../../machine/machine.js';
import { Slot } from '../../../state/state.js';
import { InstructionTable } from '../instruction-table.js';
import { CacheRecord } from './cache-record.js';
import type { Owner, Owners } from './owners.js';

export class CacheObserver implements Observer {
  readonly icache: CacheRecord;
  readonly dcache: CacheRecord;
  private readonly instructions: InstructionTable<Instruction>;

  constructor(
    private readonly machine: Machine,
    private readonly caches: Caches,
    private readonly owners: Owners,
  ) {
    this.instructions = new InstructionTable((pc) => decode(machine.iu.peekCode(pc)));
    this.icache = new CacheRecord('icache', machine.cycles, owners, (address) => owners.at(address));
    this.dcache = new CacheRecord('dcache', machine.cycles, owners, (address, pc) => this.dataOwnerOf(address, pc));
  }

  /** No hook reports a fetch that hits, so fetches are worked out: what completed, was annulled, or trapped. */
  executed(pc: number, times: number, taken: number): void {
    if (!this.fetchesFromCache()) return;
    const { op, annul, cond } = this.instructions.at(pc);
    this.addFetches(pc, times);
    if (annul && (op === Op.Bicc || op === Op.FBfcc))
      this.addFetches(pc + 4, cond === Cond.Always ? times : times - taken);
  }

  trap(tt: number, pc: number): void {
    const wasFetched = tt < Trap.Software && tt !== Trap.StoreError && !isInterrupt(tt);
    if (wasFetched && this.fetchesFromCache()) this.addFetches(pc, 1);
  }

  cacheEvents(events: Int32Array, epoch: number): void {
    this.icache.take(events, epoch);
    this.dcache.take(events, epoch);
  }

  private addFetches(pc: number, times: number): void {
    this.icache.sites.at(pc).tally.accesses += times;
  }

  private dataOwnerOf(address: number, pc: number): Owner {
    const owner = this.owners.at(address);
    if (owner.isUnnamed) owner.isStack ||= this.usesStack(pc);
    return owner;
  }

  private usesStack(pc: number): boolean {
    const { rs1 } = this.instructions.at(pc);
    return rs1 === Reg.SP || rs1 === Reg.FP;
  }

  private fetchesFromCache(): boolean {
    return (this.machine.cpu.slots[Slot.Ccr] & Ccr.IcacheUsed) !== 0 && !this.caches.isFlushing('icache');
  }
}
