/**
 * Plays the integer unit and the memory controller to a pin-level TSC692E, step by step.
 *
 * It is told what each step did and how many wait states it had, but not how long the FPU held it or whether the FPU
 * trapped: those it learns from FHOLD, FCCV and FEXC, and it notes where they depart from the instruction-level FPU.
 * Its memory puts off a wait state while the FPU freezes the pipeline, where the real MEC lets the two overlap.
 */
import { hex } from '../../text/numbers.js';
import { FpuMode, FpuSlot } from '../../core/fpu/core.js';
import { isCompare, isFpStore } from '../../core/fpu/operands.js';
import { oddParityBit } from '../../core/fpu/parity.js';
import type { Tsc692e } from '../chip/chip.js';
import { setParity } from '../chip/signals.js';
import type { Outputs } from '../chip/signals.js';
import type { Launched } from '../chip/stages.js';
import { Op, Trait } from '../../isa/instructions.js';
import { Trap } from '../../isa/traps.js';
import { Slot } from '../../state/state.js';
import type { BusCycle } from './bus-cycles.js';
import { COLUMNS } from './capture.js';
import type { Step } from './steps.js';

/** One clock cycle, with the levels just before the rising edge that ends it. */
export interface PinCycle {
  /** The machine's cycle count. An instruction that starts at n is fetched in n and decoded in n + 2. */
  readonly cycle: number;
  /** The instruction that was last in the D stage. */
  readonly pc: number;
  /** By the names of `PIN_COLUMNS`; `null` is undriven. */
  readonly pins: Readonly<Record<string, number | null>>;
}

/** What a `PinCycle` holds: each pin, what the FPU itself drives on the bus, and its FSR. */
export const PIN_COLUMNS: readonly { readonly name: string; readonly width: number }[] = COLUMNS.filter(
  ({ name }) => name !== 'cycle' && name !== 'clk',
).map(({ name, width }) => ({ name, width }));

/** The integer unit's signals in a cycle that is not frozen. */
interface Control {
  readonly fins?: boolean;
  readonly flush?: boolean;
  readonly fxack?: boolean;
}

/** In a trap's bus cycles, FLUSH comes with the W stage of the aborted instruction. */
const FLUSH_CYCLE = 2;
/** The slots that say which parity bits are wrong. */
export const PARITY_SLOTS = [Slot.FpuRegistersToCheck, FpuSlot.EvenWrong, FpuSlot.OddWrong, FpuSlot.Wrong];

export class Driver {
  /** Cycles that FHOLD or FCCV froze. */
  stallCycles = 0;
  /** The first thing that the chip did otherwise than the instruction-level FPU. */
  disagreement: string | undefined;
  private pc = 0;
  /** The bus cycle that was last, and the holds that must come before the next. */
  private previous: BusCycle | undefined;
  private waits = 0;
  private sleep = 0;
  /** Each with the instructions that came before it and may still be under way. */
  private readonly upsets: { readonly bits: Int32Array; readonly earlier: readonly Launched[] }[] = [];
  /** The FP instruction whose E stage is next, when the integer unit will look at FEXC. */
  private executing: Step | undefined;

  constructor(
    readonly chip: Tsc692e,
    private cycle: number,
    private lastCycle: number,
    private readonly onCycle: (cycle: PinCycle) => void,
  ) {}

  get isDone(): boolean {
    return this.cycle > this.lastCycle;
  }

  /** Fills the pipeline: `cycles` are an idle one, then the first two fetches. */
  start(pc: number, cycles: readonly BusCycle[]): void {
    this.pc = pc;
    this.advance(cycles[0], cycles[1].address, {});
    this.advance(cycles[1], cycles[2].address, {});
  }

  /**
   * Runs a step. `cycles` are those of its interlock, then of its D stage and on, then the first of the next step.
   * All but the last are spent.
   */
  run(step: Step, cycles: readonly BusCycle[]): void {
    const { interlockCycles, fpuStallCycles, idleCycles, tt } = step;
    const count = cycles.length - 1;
    let waits = Math.max(step.cycles - fpuStallCycles - idleCycles - count, 0);
    const launches = this.launches(step, waits);
    let takers = cycles.slice(interlockCycles, count).filter(({ kind }) => kind !== 'idle').length;
    const { stages, unit } = this.chip.pipeline;
    if (step.upset)
      this.upsets.push({ bits: step.upset, earlier: [...stages.all(), ...(unit.active ? [unit.active] : [])] });

    for (let index = 0; index < count; index++) {
      const stage = index - interlockCycles;
      const flush = tt !== undefined && stage === FLUSH_CYCLE;
      const control = { fins: launches && stage === 0, flush, fxack: flush && tt === Trap.FpException };
      this.advance(cycles[index], cycles[index + 1].address, control, stage === 0 ? step : undefined);
      if (stage < 0) continue;
      const isTaker = cycles[index].kind !== 'idle';
      this.waits = index === count - 1 ? waits : isTaker ? Math.floor(waits / takers--) : 0;
      waits -= this.waits;
    }
    this.sleep = idleCycles;
  }

  /** Spends the holds that the last step left. */
  finish(next: BusCycle): void {
    this.lastCycle = Math.min(this.lastCycle, this.cycle + this.waits + this.sleep - 1);
    this.advance(next, next.address, {});
  }

  /** Whether FINS is given. An instruction that the integer unit aborts gets it only where that can cost no time. */
  private launches({ kind, instruction, tt }: Step, waits: number): boolean {
    const { op, traits } = instruction;
    if (kind === 'annulled' || (traits & Trait.Fp) === 0 || op === Op.FBfcc) return false;
    if (tt === undefined || tt === Trap.FpException || tt === Trap.DataAccess) return true;
    const { pipeline, core } = this.chip;
    const isQuiet = pipeline.unit.isFree && pipeline.stages.all().length === 0 && core.mode === FpuMode.Execution;
    const hasNoEffect =
      op === Op.FPop ? waits === 0 && !isCompare(instruction) : !isFpStore(instruction) || op === Op.Stf;
    return isQuiet && hasNoEffect && tt !== Trap.FpDisabled && core.slots[Slot.FpuRegistersToCheck] === 0;
  }

  /** Spends the cycles in which the pipeline is frozen, then the one in which it moves. */
  private advance(bus: BusCycle, nextAddress: number, control: Control, decoding?: Step): void {
    const { inputs, pipeline } = this.chip;
    while (!this.isDone) {
      const isStalled = pipeline.fnull;
      const isHeld = !isStalled && this.waits + this.sleep > 0;
      const isMoving = !isStalled && !isHeld;
      const isRead = this.previous?.kind === 'fetch' || this.previous?.kind === 'read';
      const fins = control.fins && this.waits + this.sleep === 0;
      inputs.MHOLDA_N = Number(!(isHeld && this.waits > 0));
      inputs.MDS_N = Number(!(isHeld && this.waits === 1 && isRead));
      inputs.BHOLD_N = Number(!(isHeld && this.waits === 0));
      inputs.INST = Number(bus.kind === 'fetch');
      inputs.FINS1 = Number(Boolean(fins) && bus.kind === 'fetch');
      inputs.FINS2 = Number(Boolean(fins) && bus.kind !== 'fetch');
      inputs.FLUSH = Number(Boolean(control.flush));
      inputs.FXACK = Number(Boolean(control.fxack));
      if (isMoving) inputs.A = nextAddress;
      if (isMoving && decoding) this.pc = decoding.pc;
      this.applyUpsets();

      const outputs = this.clock(this.waits > 0 ? this.previous : bus);
      if (!isStalled) this.checkFexc(outputs);
      if (isMoving) {
        if (bus.kind === 'fpu-write' && outputs.D !== bus.value)
          this.disagree(`it stored ${hex(outputs.D ?? 0)}, not ${hex(bus.value)}`);
        this.previous = bus;
        if (decoding?.kind === 'instruction' && decoding.instruction.traits & Trait.Fp) this.executing = decoding;
        return;
      }
      if (isStalled) this.stallCycles++;
      else if (this.waits > 0) this.waits--;
      else this.sleep--;
    }
  }

  private clock(bus: BusCycle | undefined): Outputs {
    const { chip } = this;
    const { inputs } = chip;
    const others = bus && bus.kind !== 'idle' && bus.kind !== 'fpu-write' ? bus.value : null;
    chip.fallingEdge();
    const { outputs } = chip;
    const d = outputs.D ?? others;
    inputs.D = d ?? 0;
    setParity(inputs);

    const pins: Record<string, number | null> = {};
    for (const { name, input, output } of COLUMNS) {
      if (output) pins[name] = outputs[output];
      else if (input && input !== 'CLK') pins[name] = inputs[input];
    }
    pins.d = d;
    pins.dpar = outputs.DPAR ?? (d === null ? null : oddParityBit(d));
    pins.fsr = chip.fsr;
    chip.risingEdge();
    this.onCycle({ cycle: this.cycle++, pc: this.pc, pins });
    return outputs;
  }

  private checkFexc({ FEXC_N }: Outputs): void {
    const { executing } = this;
    this.executing = undefined;
    // Every other trap but a bus error outranks fp_exception.
    if (
      !executing ||
      (executing.tt !== undefined && executing.tt !== Trap.FpException && executing.tt !== Trap.DataAccess)
    )
      return;
    const trapped = executing.tt === Trap.FpException;
    if (trapped !== (FEXC_N === 0)) this.disagree(trapped ? 'it raised no exception' : 'it raised an exception');
  }

  /** The instruction-level FPU writes results at once, so its upsets are copied when the chip has caught up. */
  private applyUpsets(): void {
    const { slots } = this.chip.core;
    const isUnderWay = (launched: Launched): boolean => launched.isUnfinishedFPop || launched.isUnwrittenLoad;
    while (this.upsets.length > 0 && !this.upsets[0].earlier.some(isUnderWay)) {
      const [{ bits }] = this.upsets.splice(0, 1);
      for (let slot = Slot.F; slot <= Slot.Fsr; slot++) slots[slot] ^= bits[slot - Slot.F];
      for (const slot of PARITY_SLOTS) slots[slot] ^= bits[slot - Slot.F];
    }
  }

  private disagree(what: string): void {
    this.disagreement ??= `in cycle ${this.cycle - 1}, near ${hex(this.pc)}, ${what}`;
  }
}
