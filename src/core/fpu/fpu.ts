/**
 * The FPU as the integer unit sees it. An FPop's result is written at once and a scoreboard charges the time, so an
 * exception is known early, and is hidden until the tick at which FEXC would fall.
 */
import { Rounding } from '../../ieee754/format.js';
import type { Instruction } from '../../isa/decode.js';
import { Op } from '../../isa/instructions.js';
import { Counter, Slot } from '../../state/state.js';
import type { State } from '../../state/state.js';
import { Admission } from './contract.js';
import type { FloatingPointUnit, FpPlan, FpuTraits } from './contract.js';
import { Core, MODE_NAMES, FpuMode, FpuSlot } from './core.js';
import type { QueueEntry } from './core.js';
import { grfpuCycles, tsc692eCycles } from './cycle-counts.js';
import type { Column, FpuCycles } from './cycle-counts.js';
import { Ftt, fttOf } from './fsr.js';
import { coreLatches, datapathLatches } from './latches.js';
import type { Latch } from './latches.js';
import { isCompare, isFpLoad, isFpStore } from './operands.js';
import type { Personality } from './personalities.js';
import {
  LDFSR_HOLD_CYCLES,
  PIPELINE_CYCLES,
  Resource,
  SEQUENCE_ERROR_CYCLES,
  fastPlan,
  grfpuPlan,
  loadCycles,
  tsc692ePlan,
} from './plans.js';

export type { FpuCycles };

export interface FpuOptions {
  readonly personality: Personality;
  readonly timing?: 'accurate' | 'fast';
  /** Which of the TSC692E's counts apply. The GRFPU has one set. */
  readonly cycles?: FpuCycles;
}

export class Fpu implements FloatingPointUnit {
  readonly traits: FpuTraits;
  readonly core: Core;
  readonly cycles: FpuCycles;
  private readonly slots: Int32Array;
  private readonly counters: Float64Array;
  private readonly fast: boolean;
  /** The column of Table 7 that the plans are made from; none on a GRFPU. */
  private readonly column: Column | undefined;
  // These last from `admit` to `retire`.
  private hasBadData = false;
  private held = 0;
  private extraCycles = 0;

  constructor(state: State, { personality, timing, cycles = 'typical' }: FpuOptions) {
    this.slots = state.slots;
    this.counters = state.counters;
    this.core = new Core(state.slots, personality);
    this.fast = timing === 'fast';
    this.cycles = cycles;
    if (personality.pipeline === 'TSC692E') this.column = cycles === 'by-operand' ? 'typical' : cycles;
    const byOperand = cycles === 'by-operand' && this.column !== undefined;
    this.traits = { handlesDenormals: personality.handlesDenormals, plansAreComplete: !byOperand };
    this.reset();
  }

  get mode(): string {
    return MODE_NAMES[this.core.mode];
  }

  get queue(): QueueEntry[] {
    return this.core.queueEntries();
  }

  /** Whether an FPop is still under way, or its exception still to be signalled. */
  get busy(): boolean {
    const { slots } = this;
    return Math.max(this.ready(Resource.Unit), this.ready(Resource.Fexc)) > slots[Slot.Tick];
  }

  reset(): void {
    this.core.reset();
    this.slots.fill(0, Slot.FpuReady, Slot.TicksEnd);
    this.updateAttention();
  }

  plan(instruction: Instruction): FpPlan {
    if (this.fast) return fastPlan(instruction, this.column);
    return this.column ? tsc692ePlan(instruction, tsc692eCycles(instruction.fp, this.column)) : grfpuPlan(instruction);
  }

  implements(instruction: Instruction): boolean {
    return this.core.implements(instruction.fp);
  }

  admit(instruction: Instruction, plan: FpPlan): Admission {
    this.extraCycles = 0;
    this.hasBadData = false;
    if ((this.slots[Slot.FpuAttention] | this.slots[Slot.FpuRegistersToCheck]) !== 0)
      return this.admitWithCare(instruction, plan);
    this.wait(plan);
    return instruction.op === Op.Stdfq ? this.admitStore(instruction) : Admission.Proceed;
  }

  retire(instruction: Instruction, plan: FpPlan, fetchWaits: number): void {
    const { slots, extraCycles } = this;
    this.hasBadData = false;
    const { claims } = plan;
    const start = slots[Slot.Tick] - this.held + extraCycles;
    for (let index = 0; index < claims.length; index++) {
      const claim = claims[index];
      slots[Slot.FpuReady + claim.resource] = start + claim.delay + claim.perWait * fetchWaits;
    }
    if (plan.freeze !== 0) this.stall(plan.freeze + extraCycles);
    if (instruction.op === Op.Ldfsr && this.column && !this.fast) {
      const next = slots[Slot.Tick] + loadCycles(instruction) + fetchWaits;
      slots[Slot.FpuReady + Resource.AfterLdfsr] = next;
      slots[Slot.FpuReady + Resource.SecondAfterLdfsr] = next + 1 + fetchWaits;
      slots[FpuSlot.FsrLoading] = slots[Slot.FpuAttention] = 1;
    }
  }

  operate(instruction: Instruction, address: number): void {
    const { core, slots } = this;
    if (core.mode !== FpuMode.Execution) {
      // It was issued behind an FPop that has yet to report its exception.
      if (core.queueLength < core.personality.queueDepth) core.enqueue(address, instruction.word);
      return;
    }
    if (!this.traits.plansAreComplete) {
      this.extraCycles = core.cyclesOf(instruction, this.cycles) - tsc692eCycles(instruction.fp, 'typical');
    }
    const ftt = core.execute(instruction);
    if (ftt !== Ftt.None) {
      core.enqueue(address, instruction.word);
      this.raise(ftt, this.latency(instruction) - this.held);
    } else if (slots[Slot.FpuAttention] !== 0) this.updateAttention();
  }

  readRegister(register: number): number {
    return this.core.readRegister(register);
  }

  writeRegister(register: number, value: number): void {
    if (!this.hasBadData) this.core.writeRegister(register, value);
  }

  loadFsr(value: number): void {
    if (!this.hasBadData) this.core.loadFsr(value);
    this.updateAttention();
  }

  /** The FP load under way has met bad parity on the bus. It writes nothing and is not queued (4.2.2). */
  dataBusError(): void {
    if (!this.core.personality.hasParity) return;
    this.hasBadData = true;
    this.raise(Ftt.DataBus, 0);
  }

  readQueue(word: number): number {
    return this.core.readQueue(word);
  }

  popQueue(): void {
    this.core.queueStored();
    this.updateAttention();
  }

  flagsOf({ fp }: Instruction, rs1High: number, rs1Low: number, rs2High: number, rs2Low: number): number {
    if (!fp) return 0;
    const { datapath } = this.core;
    datapath.setOperands(fp, rs1High, rs1Low, rs2High, rs2Low);
    datapath.rounding = Rounding.Nearest;
    datapath.compute(fp);
    return datapath.flags;
  }

  /**
   * Everything that an upset can strike. The FPop under way has in truth been computed already, so a flip in the
   * TSC692E's data path strikes the next one instead; while the unit is idle, the data path holds nothing of value.
   */
  latches(): Latch[] {
    const { core } = this;
    const datapath = core.personality.hasParity ? datapathLatches(core) : [];
    const stillMatters = (latch: Latch): boolean => this.fast || this.busy || !datapath.includes(latch);
    return [...coreLatches(core), ...datapath].map((latch) => ({
      ...latch,
      flip: (bit) => {
        if (stillMatters(latch)) latch.flip(bit);
        this.updateAttention();
      },
    }));
  }

  private admitWithCare(instruction: Instruction, plan: FpPlan): Admission {
    const { core } = this;
    this.held = 0;
    if (core.mode === FpuMode.Pending) return this.admitWhilePending(instruction, plan);
    if (core.mode === FpuMode.Exception) {
      if (instruction.op !== Op.FPop && !isFpLoad(instruction)) return Admission.Proceed;
      if (!this.fast) this.stall(SEQUENCE_ERROR_CYCLES);
      this.raise(Ftt.Sequence, 0);
      return Admission.Drop;
    }
    const arrival = this.slots[Slot.Tick];
    this.wait(plan);
    if (this.slots[FpuSlot.FsrLoading] !== 0) this.waitForLdfsr(instruction, arrival);
    return isFpStore(instruction) ? this.admitStore(instruction) : Admission.Proceed;
  }

  /** The integer unit looks at FEXC in the instruction's E stage. Until it falls, unrelated instructions pass. */
  private admitWhilePending(instruction: Instruction, plan: FpPlan): Admission {
    const { core, slots } = this;
    const fexc = this.ready(Resource.Fexc);
    if (slots[Slot.Tick] < fexc) {
      const { op } = instruction;
      // Table 4: an unimplemented FPop holds all but a branch. The GRFPU lets FPops by while its queue has room.
      const passes = this.column
        ? op === Op.FBfcc || fttOf(core.fsr) !== Ftt.Unimplemented
        : op === Op.FPop && core.queueLength < core.personality.queueDepth;
      if (passes) this.wait(plan);
      else this.stall(fexc - slots[Slot.Tick]);
    }
    if (slots[Slot.Tick] + 1 < fexc) return Admission.Proceed;
    return this.acknowledge();
  }

  private admitStore(store: Instruction): Admission {
    const ftt = this.core.faultOfStore(store);
    if (ftt === Ftt.None) return Admission.Proceed;
    this.core.raise(ftt);
    return this.acknowledge();
  }

  private acknowledge(): Admission {
    this.core.acknowledge();
    this.updateAttention();
    return Admission.Trap;
  }

  private wait({ waitsFor, holdsFor }: FpPlan): void {
    const arrival = this.slots[Slot.Tick];
    let start = arrival;
    for (let index = 0; index < waitsFor.length; index++) start = Math.max(start, this.ready(waitsFor[index]));
    let resume = start;
    if (start !== this.ready(Resource.Unit)) {
      for (let index = 0; index < holdsFor.length; index++) resume = Math.max(resume, this.ready(holdsFor[index]));
    }
    this.held = resume - start;
    if (resume !== arrival) this.stall(resume - arrival);
  }

  /** The FSR is written two stages after LDFSR's data cycle. This goes by stages, so no plan can express it. */
  private waitForLdfsr(instruction: Instruction, arrival: number): void {
    const { op } = instruction;
    const isNext = arrival === this.ready(Resource.AfterLdfsr);
    const usesFsr = op === Op.Ldfsr || op === Op.Stfsr || (op === Op.FPop && !isCompare(instruction));
    if (usesFsr && (isNext || arrival === this.ready(Resource.SecondAfterLdfsr))) {
      this.held = isNext ? LDFSR_HOLD_CYCLES : 1;
      this.stall(this.held);
    }
    if (isNext && op === Op.FBfcc) return;
    this.slots[FpuSlot.FsrLoading] = 0;
    this.updateAttention();
  }

  /** From an FPop's issue to its result. */
  private latency({ fp }: Instruction): number {
    if (!this.column) return grfpuCycles(fp).latency;
    return tsc692eCycles(fp, this.column) + this.extraCycles + PIPELINE_CYCLES;
  }

  private raise(ftt: Ftt, delay: number): void {
    this.core.raise(ftt);
    this.slots[Slot.FpuReady + Resource.Fexc] = this.fast ? 0 : this.slots[Slot.Tick] + delay;
    this.updateAttention();
  }

  private ready(resource: Resource): number {
    return this.slots[Slot.FpuReady + resource];
  }

  private stall(cycles: number): void {
    this.slots[Slot.Tick] += cycles;
    this.counters[Counter.FpuStallCycles] += cycles;
  }

  private updateAttention(): void {
    const { slots } = this;
    const reasons = slots[FpuSlot.Mode] | slots[FpuSlot.Wrong] | slots[FpuSlot.Upset] | slots[FpuSlot.FsrLoading];
    slots[Slot.FpuAttention] = reasons === 0 ? 0 : 1;
  }
}
