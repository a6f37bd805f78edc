/**
 * The TSC692E as a chip on a board: its pads, RESET, HALT, the checker and the TAP, around the pipeline.
 *
 * Modelled: the logic level of every signal at each clock edge. Not modelled: delays within a cycle, and supplies.
 */
import { Slot } from '../../state/state.js';
import { Check, Core, MODE_NAMES, FpuSlot } from '../../core/fpu/core.js';
import type { QueueEntry } from '../../core/fpu/core.js';
import type { FpuCycles } from '../../core/fpu/cycle-counts.js';
import { FsrMask, Ftt } from '../../core/fpu/fsr.js';
import type { Latch } from '../../core/fpu/latches.js';
import { oddParityBit } from '../../core/fpu/parity.js';
import { TSC692E } from '../../core/fpu/personalities.js';
import { BOUNDARY_CELLS, captureCells, drivenPins, heldByCells } from './boundary.js';
import type { Drivers } from './boundary.js';
import { chipLatches } from './chip-latches.js';
import { Pipeline } from './pipeline.js';
import { CONTROL_OUTPUTS, DATA_OUTPUTS, idleInputs } from './signals.js';
import type { Inputs, Outputs } from './signals.js';
import { Tap, TapInstruction, fromBits, toBits } from './tap.js';
import * as check from '../../text/arguments.js';
import { CHIP_OPTIONS, checkInputs } from './arguments.js';

/** RESET is ignored until it has been seen at this many edges in a row, and has done all its work at this many. */
export const RESET_FILTER_CYCLES = 2;
export const RESET_CYCLES = 9;

/** TESTPAR's register has a bit for each `Check`. */
export const PARITY_PATH_LENGTH = Math.log2(Check.Fipar) + 1;

/** What a program can see of the chip. */
export interface ChipState {
  /** f0 to f31. */
  readonly registers: readonly number[];
  readonly fsr: number;
  readonly queue: readonly QueueEntry[];
  /** `execution`, `pending exception` or `exception`. */
  readonly mode: string;
}

export interface Tsc692eOptions {
  /** Starts the chip in mid-program, with nothing in its pipeline, rather than from power-on. */
  readonly state?: ChipState;
  /** Which counts of Table 7 apply. The default is `typical`. */
  readonly cycles?: FpuCycles;
}

/** A new chip is as RESET leaves it, with CLK high. Set `inputs`, then call the two edges in turn. */
export class Tsc692e implements ChipState {
  readonly inputs: Inputs = idleInputs();
  /** The levels that the board has on the output pins, for the comparators. Pins left out count as agreeing. */
  sensed: Partial<Outputs> = {};

  /** @internal */
  readonly core = new Core(new Int32Array(FpuSlot.End), TSC692E);
  /** @internal */
  readonly pipeline: Pipeline;
  /** @internal The two rails that carry RESET disagree. */
  resetRailsDisagree = false;
  /** @internal Our own drivers turn this off, since they give millions of cycles and only levels that are sound. */
  checksInputs = true;

  private readonly tap: Tap;
  private cells = heldByCells(BOUNDARY_CELLS.map(() => 0));
  private clockIsLow = false;
  private halted = false;
  private resetCycles = 0;
  private mcerr = false;
  /** CMODE as it was latched. Until the first edge it follows the pin. */
  private checker: boolean | undefined;

  constructor(options?: Tsc692eOptions) {
    const { cycles = 'typical', state } = check.options<Tsc692eOptions>(CHIP_OPTIONS)(options, "the chip's options");
    const { slots } = this.core;
    this.pipeline = new Pipeline(this.core, cycles);
    this.core.reset();
    if (state) this.preset(state);
    this.pipeline.reset();
    this.tap = new Tap(
      { capture: () => this.captureBoundary(), update: (bits) => this.updateBoundary(bits) },
      {
        capture: () => toBits(slots[FpuSlot.Forced], PARITY_PATH_LENGTH),
        update: (bits) => (slots[FpuSlot.Forced] = fromBits(bits)),
      },
      () => (slots[FpuSlot.Forced] = 0),
    );
  }

  /** The output pins as they are now. */
  get outputs(): Outputs {
    this.applyTrst();
    const { instruction, tdo } = this.tap;
    const underTest = instruction === TapInstruction.EXTEST || instruction === TapInstruction.INTEST;
    return drivenPins(underTest ? this.cells.drivers : this.drivers(this.isChecker), tdo);
  }

  get fsr(): number {
    return this.core.fsr >>> 0;
  }

  get registers(): number[] {
    return Array.from({ length: Slot.Fsr - Slot.F }, (_, register) => this.core.readRegister(register) >>> 0);
  }

  get queue(): QueueEntry[] {
    return this.core.queueEntries();
  }

  get mode(): string {
    return MODE_NAMES[this.core.mode];
  }

  /** CLK falls, in the middle of a cycle. */
  fallingEdge(): void {
    if (this.checksInputs) checkInputs(this.inputs, 'inputs');
    this.inputs.CLK = 0;
    if (!this.underIntest) this.logicFalls(this.inputs);
  }

  /** CLK rises, which ends a cycle. */
  risingEdge(): void {
    if (this.checksInputs) checkInputs(this.inputs, 'inputs');
    this.inputs.CLK = 1;
    if (!this.underIntest) this.logicRises(this.inputs);
  }

  /** A whole cycle with the present inputs. Returns the outputs as they were just before its end. */
  cycle(): Outputs {
    this.fallingEdge();
    const { outputs } = this;
    this.risingEdge();
    return outputs;
  }

  /** Sets TCLK. The TAP works whatever CLK, RESET and HALT do. */
  setTestClock(high: number): void {
    const level = Number(check.level(high, "setTestClock's level"));
    const { inputs, tap } = this;
    if (level !== inputs.TCLK) {
      inputs.TCLK = level;
      if (level) tap.risingEdge(inputs.TMS, inputs.TDI);
      else tap.fallingEdge();
    }
    this.applyTrst();
  }

  /** Everything that an upset can strike. */
  latches(): Latch[] {
    return chipLatches(this).map((latch) => {
      const checkBit = check.integer(0, latch.width + latch.checkBits - 1);
      return { ...latch, flip: (bit) => latch.flip(checkBit(bit, `the bit of ${latch.name}`)) };
    });
  }

  private get isChecker(): boolean {
    return this.checker ?? !this.inputs.CMODE_N;
  }

  private get isResetting(): boolean {
    return this.resetCycles >= RESET_FILTER_CYCLES;
  }

  /** The logic then takes its inputs, and its clock, from the boundary register. */
  private get underIntest(): boolean {
    this.applyTrst();
    return this.tap.instruction === TapInstruction.INTEST;
  }

  private preset({ registers, fsr, queue, mode }: ChipState): void {
    const { core } = this;
    registers.slice(0, Slot.Fsr - Slot.F).forEach((value, register) => core.writeRegister(register, value));
    core.loadFsr(fsr);
    core.slots[Slot.Fsr] |= fsr & FsrMask.Ftt;
    core.slots[FpuSlot.Mode] = Math.max(MODE_NAMES.indexOf(mode), 0);
    if (queue.length > 0) core.enqueue(queue[0].address, queue[0].word);
    this.pipeline.unit.primed = true;
    this.pipeline.unit.undefinedRegisters = 0;
  }

  private applyTrst(): void {
    if (!this.inputs.TRST_N) this.tap.reset();
  }

  private logicFalls(pins: Inputs): void {
    if (this.checker === undefined) this.latchModes(pins);
    this.clockIsLow = true;
    this.halted = !pins.HALT_N;
    if (!this.halted && !this.isResetting) this.pipeline.fallingEdge(pins);
  }

  private logicRises(pins: Inputs): void {
    const { core, pipeline } = this;
    this.settle(pins);
    this.clockIsLow = false;
    this.resetCycles = pins.RESET_N ? 0 : Math.min(this.resetCycles + 1, RESET_CYCLES);
    if (this.halted || this.isResetting) this.latchModes(pins);
    if (this.isResetting) {
      if (this.resetCycles === RESET_CYCLES) core.reset();
      pipeline.reset();
      this.mcerr = this.resetRailsDisagree = false;
    } else if (!this.halted) {
      this.mcerr = this.comparatorsDisagree();
      if (this.resetRailsDisagree) core.raise(Ftt.NonRestartable);
      this.resetRailsDisagree = false;
      pipeline.risingEdge(pins);
    }
  }

  private settle(pins: Inputs): void {
    if (this.clockIsLow && !this.halted && !this.isResetting) this.pipeline.settle(pins);
  }

  /** CMODE and 602MODE count only at power-on and under RESET or HALT (3.4.3). */
  private latchModes(pins: Inputs): void {
    this.checker = !pins.CMODE_N;
    this.pipeline.checksPins = pins['602MODE_N'] === 1;
  }

  private drivers(checker: boolean): Drivers {
    const { pipeline } = this;
    const pins = this.underIntest ? this.cells.inputs : this.inputs;
    this.settle(pins);
    const { value, wrong } = pipeline.storeData;
    return {
      levels: {
        FP_N: 0,
        FHOLD_N: Number(!pipeline.fhold),
        FCCV: Number(pipeline.fccv),
        FCC: pipeline.fcc,
        FEXC_N: Number(!pipeline.fexc),
        FNULL: Number(pipeline.fnull),
        FIPAR: pipeline.fipar,
        HWERROR_N: Number(!pipeline.hwerror),
        MCERR_N: Number(!this.mcerr),
        D: value,
        DPAR: oddParityBit(value) ^ Number(wrong),
      },
      enabled: {
        data: pipeline.storing !== undefined && !pins.DOE_N && !pins.FLUSH && !checker,
        control: !pins.TOE_N && !checker,
        error: !pins.TOE_N,
      },
    };
  }

  /** 4.3.1. A master compares too, which finds a stuck pin. A buffer that DOE or TOE disables is not compared. */
  private comparatorsDisagree(): boolean {
    const { sensed } = this;
    if (isEmpty(sensed)) return false;
    const { levels, enabled } = this.drivers(false);
    const differs = (name: keyof typeof levels): boolean => sensed[name] !== undefined && sensed[name] !== levels[name];
    return (enabled.control && CONTROL_OUTPUTS.some(differs)) || (enabled.data && DATA_OUTPUTS.some(differs));
  }

  private captureBoundary(): number[] {
    const { D, DPAR } = this.outputs;
    const { inputs } = this;
    // A two-way pin that the chip drives reads back.
    const pins = { ...inputs, D: this.sensed.D ?? D ?? inputs.D, DPAR: this.sensed.DPAR ?? DPAR ?? inputs.DPAR };
    return captureCells(this.underIntest ? this.cells.inputs : pins, this.drivers(this.isChecker));
  }

  private updateBoundary(bits: readonly number[]): void {
    this.cells = heldByCells(bits);
    const { inputs } = this.cells;
    if (!this.underIntest) return;
    if (inputs.CLK && this.clockIsLow) this.logicRises(inputs);
    else if (!inputs.CLK && !this.clockIsLow) this.logicFalls(inputs);
  }
}

function isEmpty(record: object): boolean {
  for (const _ in record) return false;
  return true;
}
