import type { Alarm, Clock } from '../../clock/clock.js';
import { field } from '../../math/bits.js';
import type { Device } from '../device.js';
import { Register } from './registers.js';
import type { RegisterTable } from './registers.js';
import * as is from '../../state/schema.js';

/** The states of figure 7. */
type Phase = 'init' | 'disabled' | 'enabled' | 'resetting';

interface WatchdogState {
  phase: Phase;
  /** WDR, WDS and WDC. */
  program: number;
  /** System clocks in one step of its scaler. */
  stepCycles: number;
}

const SCHEMA = is.record<WatchdogState>({
  phase: is.oneOf('init', 'disabled', 'enabled', 'resetting'),
  program: is.word,
  stepCycles: is.number(1, Number.MAX_SAFE_INTEGER),
});

export interface WatchdogOutputs {
  timeout(): void;
  reset(): void;
}

/** The MEC's watchdog (3.14). It runs from reset, interrupts when it times out, and then resets the board. */
export class Watchdog implements Device<WatchdogState> {
  readonly name = 'mec.watchdog';
  readonly schema = SCHEMA;
  state: WatchdogState = { phase: 'disabled', program: -1, stepCycles: 1 };
  private readonly expiry: Alarm;

  constructor(
    private readonly clock: Clock,
    private readonly outputs: WatchdogOutputs,
  ) {
    this.expiry = clock.alarm(this.name, (due) => this.expire(due));
  }

  reset(stepCycles: number): void {
    this.state = { phase: 'init', program: -1, stepCycles };
    this.count(this.clock.now, field(this.state.program, 15, 0));
  }

  get registers(): RegisterTable {
    return {
      [Register.WatchdogProgram]: {
        peek: () => this.runningCounts(),
        write: (program) => {
          Object.assign(this.state, { phase: 'enabled', program });
          this.count(this.clock.now, field(program, 15, 0));
        },
      },
      [Register.WatchdogTrapDoor]: {
        write: () => {
          if (this.state.phase !== 'init') return;
          this.state.phase = 'disabled';
          this.expiry.cancel();
        },
      },
    };
  }

  /** WDCS has been written. The steps that are left pass at the new rate. */
  setStepCycles(stepCycles: number): void {
    if (stepCycles === this.state.stepCycles) return;
    if (this.state.phase !== 'disabled') this.expiry.setAt(this.clock.now + Math.ceil(this.stepsLeft * stepCycles));
    this.state.stepCycles = stepCycles;
  }

  private get stepsPerCount(): number {
    return field(this.state.program, 23, 16) + 1;
  }

  private get stepsLeft(): number {
    return Math.max(this.expiry.due - this.clock.now, 0) / this.state.stepCycles;
  }

  /** The manual calls the register write-only, but ESA's VHDL model lets it be read. */
  private runningCounts(): number {
    const { phase, program } = this.state;
    if (phase === 'disabled') return program;
    const steps = Math.max(Math.ceil(this.stepsLeft) - 1, 0);
    const counts = Math.floor(steps / this.stepsPerCount);
    const scaler = (steps % this.stepsPerCount) << 16;
    return phase === 'resetting' ? (counts << 24) | scaler : (field(program, 31, 24) << 24) | scaler | counts;
  }

  private count(from: number, counter: number): void {
    this.expiry.setAt(from + Math.ceil(this.state.stepCycles * this.stepsPerCount * (counter + 1)));
  }

  private expire(due: number): void {
    if (this.state.phase === 'resetting') return this.outputs.reset();
    this.state.phase = 'resetting';
    this.count(due, field(this.state.program, 31, 24));
    this.outputs.timeout();
  }
}
