import type { Alarm, Clock } from '../../clock/clock.js';
import type { Device } from '../device.js';
import type { MecRegister } from './registers.js';
import * as is from '../../state/schema.js';

/** One timer's part of the timer control register. */
export enum TimerControl {
  ReloadAtZero = 1,
  LoadCounter = 2,
  Enable = 4,
  LoadScaler = 8,
}

/** From the store that loads the counter to the start of its period, as measured on ESA's VHDL model. */
const START_CYCLES = 3;

interface TimerState {
  /** `scaler` and `counter` are the values at this cycle. */
  since: number;
  scaler: number;
  counter: number;
  scalerReload: number;
  counterReload: number;
  reloadsAtZero: boolean;
  enabled: boolean;
  /** It has fired once and waits to be loaded. */
  spent: boolean;
}

const SCHEMA = is.record<TimerState>({
  since: is.pastCycle,
  scaler: is.unsigned,
  counter: is.unsigned,
  scalerReload: is.unsigned,
  counterReload: is.unsigned,
  reloadsAtZero: is.flag,
  enabled: is.flag,
  spent: is.flag,
});

/**
 * The real-time clock or the general-purpose timer (3.13). The period is counter × (scaler + 1) clocks.
 *
 * While its interrupt is pending another expiry changes nothing, so it sets no alarm until `rearm`.
 */
export class Timer implements Device<TimerState> {
  readonly schema = SCHEMA;
  state: TimerState;
  private readonly expiry: Alarm;

  constructor(
    readonly name: string,
    private readonly clock: Clock,
    private readonly scalerBits: number,
    private readonly interrupt: () => void,
  ) {
    this.expiry = clock.alarm(name, (due) => this.expire(due));
    this.state = this.resetState();
  }

  reset(): void {
    this.state = this.resetState();
    this.expiry.cancel();
  }

  get counterRegister(): MecRegister {
    return {
      peek: () => this.countsAfter(this.elapsedAt(this.clock.now)).counter,
      write: (value) => {
        this.catchUp();
        this.state.counterReload = value >>> 0;
      },
    };
  }

  get scalerRegister(): MecRegister {
    return {
      reserved: ~this.scalerBits,
      peek: () => this.countsAfter(this.elapsedAt(this.clock.now)).scaler,
      write: (value) => {
        this.catchUp();
        this.state.scalerReload = value;
        this.schedule();
      },
    };
  }

  control(bits: number): void {
    this.catchUp();
    const { state } = this;
    state.reloadsAtZero = (bits & TimerControl.ReloadAtZero) !== 0;
    state.enabled = (bits & TimerControl.Enable) !== 0;
    if (bits & TimerControl.LoadScaler) state.scaler = state.scalerReload;
    if (bits & TimerControl.LoadCounter) {
      state.counter = state.counterReload;
      state.spent = false;
      state.since = this.clock.now + START_CYCLES;
    }
    this.schedule();
  }

  /** Its interrupt is no longer pending. */
  rearm(): void {
    if (!this.isDormant) return;
    const { now } = this.clock;
    this.state.since = now - this.elapsedAt(now);
    this.schedule();
  }

  private resetState(): TimerState {
    const [scaler, counter] = [this.scalerBits, 0xffffffff];
    const stopped = { since: 0, reloadsAtZero: false, enabled: false, spent: false };
    return { ...stopped, scaler, counter, scalerReload: scaler, counterReload: counter };
  }

  private get isRunning(): boolean {
    return this.state.enabled && !this.state.spent;
  }

  private get isDormant(): boolean {
    return this.isRunning && this.expiry.due === Infinity;
  }

  /** From `since` to the next expiry. */
  private get cyclesToExpiry(): number {
    const { scaler, counter, scalerReload } = this.state;
    const untilZero = counter === 0 ? 0 : scaler + 1 + (counter - 1) * (scalerReload + 1);
    // Reloading takes a clock, which shows only if the counter would have stepped in it.
    return untilZero + (scalerReload === 0 || untilZero === 0 ? 1 : 0);
  }

  /** A dormant timer has `since` at the start of a period, and whole periods do not count. */
  private elapsedAt(cycle: number): number {
    const elapsed = this.isRunning ? Math.max(cycle - this.state.since, 0) : 0;
    return this.isDormant ? elapsed % this.cyclesToExpiry : elapsed;
  }

  /** The counter stays at 0 until the alarm has rung, so it never wraps before its interrupt is pending. */
  private countsAfter(elapsed: number): { scaler: number; counter: number } {
    const { scaler, counter, scalerReload } = this.state;
    if (elapsed <= scaler) return { scaler: scaler - elapsed, counter };
    const sinceFirstTick = elapsed - scaler - 1;
    const ticks = 1 + Math.floor(sinceFirstTick / (scalerReload + 1));
    return { scaler: scalerReload - (sinceFirstTick % (scalerReload + 1)), counter: Math.max(counter - ticks, 0) };
  }

  private catchUp(): void {
    const { now } = this.clock;
    while (this.expiry.due <= now) this.expire(this.expiry.due);
    this.rearm();
    Object.assign(this.state, this.countsAfter(this.elapsedAt(now)), { since: Math.max(now, this.state.since) });
  }

  private schedule(): void {
    if (this.isRunning) this.expiry.setAt(this.state.since + this.cyclesToExpiry);
    else this.expiry.cancel();
  }

  private expire(due: number): void {
    const { state } = this;
    state.scaler = this.countsAfter(due - state.since).scaler;
    state.since = due;
    state.counter = state.reloadsAtZero ? state.counterReload : 0;
    state.spent = !state.reloadsAtZero;
    if (state.scaler === state.scalerReload) this.expiry.cancel();
    else this.schedule();
    this.interrupt();
  }
}
