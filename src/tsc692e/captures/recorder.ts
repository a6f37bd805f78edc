/** Runs a pin-level TSC692E beside a machine, and gives its pins cycle by cycle. */
import { InputError } from '../../text/input-error.js';
import { Core, MODE_NAMES, FpuMode, FpuSlot } from '../../core/fpu/core.js';
import { isCompare } from '../../core/fpu/operands.js';
import { TSC692E } from '../../core/fpu/personalities.js';
import { Tsc692e } from '../chip/chip.js';
import type { ChipState } from '../chip/chip.js';
import { Op } from '../../isa/instructions.js';
import type { Machine } from '../../machine/machine.js';
import { Slot } from '../../state/state.js';
import { observeOnce } from '../../machine/history/replay.js';
import { busCyclesOf, idleCycles } from './bus-cycles.js';
import type { BusCycle } from './bus-cycles.js';
import { Driver, PARITY_SLOTS } from './driver.js';
import type { PinCycle } from './driver.js';
import { StepObserver } from './steps.js';
import type { Step } from './steps.js';
import * as check from '../../text/arguments.js';
import { checkMachine } from '../../machine/arguments.js';

export interface PinRecorderOptions {
  /** The recording starts here, or a little earlier, at a point where the FPU is at rest. The default is now. */
  readonly from?: number;
  /** Its last cycle. */
  readonly to?: number;
  /** Called once, before the first cycle, with what the chip holds. */
  readonly onStart?: (state: ChipState) => void;
  readonly onCycle: (cycle: PinCycle) => void;
}

/** Attach this many cycles before `from`, which is more than any FPop takes, for the recording to cover it. */
export const LEAD_IN_CYCLES = 256;

/** A step fetches the instruction after next. */
const LOOKAHEAD = 2;

/** Throws InputError for a machine whose FPU pins cannot be recorded. */
export function checkRecordable({ options }: Machine, where?: string): void {
  if (options.chip !== 'erc32') {
    throw new InputError(`only the erc32 has FPU pins; the FPU of the ${options.chip} is on the chip`, { file: where });
  }
  if (options.timing === 'fast') {
    throw new InputError("the FPU's pins need exact timing", { file: where, hint: 'use --timing accurate' });
  }
}

function coreBefore({ fpu }: Step): Core {
  const slots = new Int32Array(FpuSlot.End);
  slots.set(fpu, Slot.F);
  return new Core(slots, TSC692E);
}

/** The cycle at which a chip with nothing under way could take over at this step, if there is one. */
function restingCycle(step: Step): number | undefined {
  const { instruction, fpu, fpuStallCycles, start } = step;
  if (step.kind === 'annulled' || fpu[FpuSlot.FsrLoading - Slot.F] !== 0) return undefined;
  if (!step.fpuWasBusy) return fpuStallCycles === 0 ? start : undefined;
  const waitsItOut = instruction.op === Op.FPop && !isCompare(instruction) && step.tt === undefined;
  return waitsItOut && fpu[FpuSlot.Mode - Slot.F] === FpuMode.Execution ? start + fpuStallCycles : undefined;
}

const checkOptions = check.options<PinRecorderOptions>(
  { from: check.number, to: check.number, onStart: check.callback, onCycle: check.callback },
  'onCycle',
);

/** Keeps the machine in the interpreter from its making until `finish`, or until the last cycle is recorded. */
export class PinRecorder {
  /** The recording was cut short by a reset of the machine. */
  wasReset = false;
  private readonly observer: StepObserver;
  private detach: (() => void) | undefined;
  private readonly steps: Step[] = [];
  private driver: Driver | undefined;
  /** The bus cycle in the D stage of the first of `steps`. */
  private carried: BusCycle | undefined;

  constructor(
    private readonly machine: Machine,
    private readonly options: PinRecorderOptions,
  ) {
    checkRecordable(checkMachine(machine, "PinRecorder's machine"));
    this.options = checkOptions(options, "PinRecorder's options");
    this.observer = new StepObserver(machine, (step) => this.take(step));
    const reset = (): void => {
      this.wasReset = true;
      this.finish();
    };
    this.detach = observeOnce(machine, { ...this.observer.hooks, reset });
  }

  /** Undefined until the recording has started. */
  get chip(): Tsc692e | undefined {
    return this.driver?.chip;
  }

  /** The cycles for which the chip's FHOLD and FCCV froze the pipeline. */
  get stallCycles(): number {
    return this.driver?.stallCycles ?? 0;
  }

  /** The first store or trap in which the chip differed from the machine's own FPU. Only an upset can cause one. */
  get disagreement(): string | undefined {
    return this.driver?.disagreement;
  }

  /** Gives the cycles of the last few instructions, which waited for what would follow them, and detaches. */
  finish(): void {
    if (!this.detach) return;
    this.observer.close();
    while (this.detach !== undefined && this.steps.length > 0) this.drive();
    if (this.carried) this.driver?.finish(this.carried);
    this.stop();
  }

  private stop(): void {
    this.detach?.();
    this.detach = undefined;
  }

  private take(step: Step): void {
    if (!this.detach) return;
    if (!this.driver) {
      const { from = 0 } = this.options;
      const resting = restingCycle(step);
      if (resting !== undefined && resting <= from) this.steps.length = 0;
      if (resting !== undefined || this.steps.length > 0) this.steps.push(step);
      if (step.start + step.cycles <= from) return;
    } else this.steps.push(step);
    while (this.detach !== undefined && this.steps.length > LOOKAHEAD) this.drive();
  }

  private drive(): void {
    const [step] = this.steps;
    // The chip starts from a copy of the FPU that has the first step's upset in it already.
    const upset = this.driver && step.upset;
    const driver = (this.driver ??= this.start(step));
    const own = busCyclesOf(step, this.steps[1] ?? this.machine.cpu, (address) => this.fetch(address));
    const cycles = [this.carried ?? this.fetch(step.npc), ...idleCycles(step.interlockCycles, step), ...own];
    driver.run({ ...step, upset }, cycles);
    this.carried = own.at(-1);
    this.steps.shift();
    if (driver.isDone) this.stop();
  }

  private start(step: Step): Driver {
    const { to = Infinity, onCycle, onStart } = this.options;
    const core = coreBefore(step);
    const state: ChipState = {
      registers: Array.from({ length: 32 }, (_, register) => core.readRegister(register) >>> 0),
      fsr: core.fsr >>> 0,
      queue: core.queueEntries(),
      mode: MODE_NAMES[core.mode],
    };
    const chip = new Tsc692e({ cycles: this.machine.fpu.cycles, state });
    chip.checksInputs = false;
    for (const slot of PARITY_SLOTS) chip.core.slots[slot] = core.slots[slot];
    onStart?.(state);
    const driver = new Driver(chip, restingCycle(step) ?? step.start, to, onCycle);
    driver.start(step.pc, [...idleCycles(1, step), this.fetch(step.pc), this.fetch(step.npc)]);
    return driver;
  }

  /** The word that the machine ran there, which may since have been overwritten. */
  private fetch(address: number): BusCycle {
    const ran = this.steps.slice(0, LOOKAHEAD + 1).find(({ pc }) => pc === address);
    return { kind: 'fetch', address, value: (ran?.instruction.word ?? this.observer.wordAt(address)) >>> 0 };
  }
}
