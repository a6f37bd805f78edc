/**
 * The part of the TSC692E that runs FPops (manual, Table 3 and 3.2.1.2.2), and writes loaded words.
 *
 * As the recordings of ESA's model show, a free unit takes the FPop in E even while the pipeline is frozen. So work
 * may be done for an instruction that FLUSH can still abort, and is then taken back.
 */
import { decode } from '../../isa/decode.js';
import { Op } from '../../isa/instructions.js';
import { Check, FpuMode, FpuSlot } from '../../core/fpu/core.js';
import type { Core } from '../../core/fpu/core.js';
import type { FpuCycles } from '../../core/fpu/cycle-counts.js';
import { Ftt } from '../../core/fpu/fsr.js';
import { registersRead, registersWritten } from '../../core/fpu/operands.js';
import { Phase } from './stages.js';
import type { Launched } from './stages.js';

export class ExecutionUnit {
  /** The FPop that it has taken and not finished. */
  active: Launched | undefined;
  /** The FPop that it took last. */
  latest: Launched | undefined;
  /** The cycles that the active FPop has had, counting its W stage. */
  elapsed = 0;
  /** An FPop ended at the last edge. The unit needs this cycle to be free. */
  justFinished = false;
  /** It has queued an FPop since power-on. Until then it takes none from a frozen pipeline, as in ESA's model. */
  primed = false;
  /** Bit n: f[n] has not been written since power-on, or was computed from such a register. */
  undefinedRegisters = ~0;
  private cycles = 0;

  constructor(
    private readonly core: Core,
    private readonly choice: FpuCycles,
  ) {}

  get isFree(): boolean {
    return !this.active && !this.justFinished && this.core.queueLength === 0;
  }

  reset(): void {
    if (this.active?.phase === Phase.Queued) this.core.dequeue();
    this.active = undefined;
    this.justFinished = false;
  }

  /** The next cycle is the FPop's W stage, as far as the unit is concerned. */
  take(fpop: Launched): void {
    fpop.phase = Phase.Reading;
    this.active = this.latest = fpop;
    this.core.clearDatapath();
  }

  /** A rising edge. `load` is one that has yet to write its register. */
  clock(load: Launched | undefined): void {
    const { active, core } = this;
    this.justFinished = false;
    if (!active) return;
    if (active.phase === Phase.Reading) return this.queue(active);
    // An error from elsewhere suspends it, and the trap handler finds it in the queue (3.3.3).
    if (core.mode !== FpuMode.Execution) return this.end(active);
    if (++this.elapsed < this.cycles) return;
    const uses = registersRead(active.instruction) | registersWritten(active.instruction);
    const needed = load && (load.op === Op.Ldfsr || (registersWritten(load.instruction) & uses) !== 0);
    if (!needed) this.finish(active);
  }

  /** FLUSH. */
  abort(launched: Launched): void {
    if (launched.committed) return;
    if (launched.phase === Phase.Queued) this.core.dequeue();
    if (launched === this.active) this.active = undefined;
    launched.phase = Phase.Over;
    launched.settled = true;
    launched.undo?.();
  }

  /** Writes a load's data. If it is `early`, FLUSH may still come. */
  write(load: Launched, early: boolean): void {
    const { core, active } = this;
    const { op, rd } = load.instruction;
    const [first, second] = load.data;
    load.settled = true;
    if (first.wrong || second.wrong) return core.raise(Ftt.DataBus);
    if (early) load.undo ??= core.checkpoint();
    if (op === Op.Ldfsr) core.loadFsr(first.value);
    else core.writeRegister(op === Op.Lddf ? rd & ~1 : rd, first.value);
    if (op === Op.Lddf) core.writeRegister(rd | 1, second.value);
    this.undefinedRegisters &= ~registersWritten(load.instruction);
    if (active?.phase === Phase.Queued) this.cycles = core.cyclesOf(active.instruction, this.choice);
  }

  private queue(fpop: Launched): void {
    const { core } = this;
    if (core.mode !== FpuMode.Execution && !fpop.committed) return;
    if (core.queueLength > 0) return this.end(fpop);
    core.enqueue(fpop.address.value, fpop.word.value);
    if (fpop.address.wrong) core.slots[FpuSlot.Wrong] |= Check.QueueAddress;
    if (fpop.word.wrong) core.slots[FpuSlot.Wrong] |= Check.QueueInstruction;
    fpop.phase = Phase.Queued;
    this.primed = true;
    this.elapsed = 1;
    this.cycles = core.cyclesOf(fpop.instruction, this.choice);
  }

  private finish(fpop: Launched): void {
    const { core } = this;
    const instruction = decode(core.readQueue(1));
    const undo = fpop.committed ? undefined : core.checkpoint();
    const ftt = core.execute(instruction);
    this.end(fpop);
    if (ftt !== Ftt.None) return core.raise(ftt);
    core.dequeue();
    fpop.undo = undo;
    const written = registersWritten(instruction);
    if (this.undefinedRegisters & registersRead(instruction)) this.undefinedRegisters |= written;
    else this.undefinedRegisters &= ~written;
  }

  private end(fpop: Launched): void {
    fpop.phase = Phase.Over;
    this.active = undefined;
    this.justFinished = true;
  }
}
