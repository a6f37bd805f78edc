import type { Alarm, Clock } from '../../clock/clock.js';
import type { System } from '../system.js';
import type { InterruptLines } from './interrupt-lines.js';
import type { ApbSlave } from './unit.js';
import * as is from '../../state/schema.js';

export enum GptimerRegister {
  Scaler = 0x00,
  ScalerReload = 0x04,
  Configuration = 0x08,
}

/** Offsets from `timerOffset`. */
export enum TimerRegister {
  Counter = 0,
  Reload = 4,
  Control = 8,
}

export enum TimerControl {
  EN = 1 << 0,
  RS = 1 << 1,
  LD = 1 << 2,
  IE = 1 << 3,
  IP = 1 << 4,
  CH = 1 << 5,
}

/** In the configuration register. */
const SEPARATE_INTERRUPTS = 1 << 8;
const DISABLE_FREEZE = 1 << 9;

const TIMER_BYTES = 0x10;
/** The registers repeat at this distance. */
const MIRROR_BYTES = 0x80;
const ALL_ONES = 0xffffffff;

/** Timers are counted from 1. */
export function timerOffset(timer: number): number {
  return timer * TIMER_BYTES;
}

/** How the unit was built. */
export interface GptimerModel {
  readonly timers: number;
  readonly scalerBits: number;
  /** The line of timer 1; the others follow. */
  readonly firstInterrupt: number;
  /** The last timer is a watchdog, which leaves reset running from this value. */
  readonly watchdogCount?: number;
  /**
   * The UT699 stores IP as it is written, so 0 clears it. Later units clear it with 1, and a board that is to run the
   * drivers for both kinds clears it with either.
   */
  readonly anyWriteClearsPending: boolean;
}

interface TimerState {
  counter: number;
  reload: number;
  control: number;
}

interface GptimerState {
  /** The scaler and the counters have their values of this cycle. */
  since: number;
  scaler: number;
  scalerReload: number;
  /** How many of the scaler's next ticks will find the decrementer busy. */
  ticksToLose: number;
  disableFreeze: boolean;
  timers: TimerState[];
}

const SCHEMA = is.record<GptimerState>({
  since: is.pastCycle,
  scaler: is.unsigned,
  scalerReload: is.unsigned,
  ticksToLose: is.byte,
  disableFreeze: is.flag,
  timers: is.fixedList(is.record({ counter: is.unsigned, reload: is.unsigned, control: is.word })),
});

/**
 * GRLIB's timer unit. Counters are worked out from the cycle count, and only an interrupt that is not yet pending sets
 * an alarm. Not modelled: the few clocks between the scaler's tick and each timer's turn at the decrementer.
 */
export class Gptimer implements ApbSlave<GptimerState> {
  readonly name = 'gptimer';
  readonly schema = SCHEMA;
  state: GptimerState;
  private readonly clock: Clock;
  private readonly underflow: Alarm;

  constructor(
    private readonly system: System,
    private readonly interrupts: InterruptLines,
    readonly model: GptimerModel,
    /** The WDOG pin is asserted. */
    private readonly onWatchdog: () => void,
  ) {
    this.clock = system.clock;
    this.underflow = this.clock.alarm(this.name, (due) => this.catchUp(due));
    interrupts.beforeClear((lines) => this.rearm(lines));
    this.state = this.resetState();
    this.schedule();
  }

  reset(): void {
    this.state = this.resetState();
    this.schedule();
  }

  peek(offset: number): number {
    const state = copyOf(this.state);
    advance(state, this.clock.now);
    return this.valueIn(state, offset % MIRROR_BYTES);
  }

  read(offset: number): number {
    // An underflow within this very instruction must be pending by the time that the counter shows it.
    if (this.underflow.due <= this.clock.now) this.catchUp(this.clock.now);
    this.warnOfLostTicks();
    return this.peek(offset);
  }

  write(offset: number, value: number): void {
    this.setRegister(offset % MIRROR_BYTES, value);
    this.warnOfLostTicks();
  }

  /** As `write`, for a loader: a program that never uses the timers needs no warning about them. */
  setRegister(offset: number, value: number): void {
    this.catchUp(this.clock.now);
    const { state } = this;
    const timer = timerAt(state, offset);
    const wasWatchdogAsserted = this.isWatchdogAsserted;
    if (timer !== undefined) this.writeTimer(timer, offset % TIMER_BYTES, value >>> 0);
    if (offset === GptimerRegister.ScalerReload) state.scalerReload = value & this.scalerMask;
    if (offset <= GptimerRegister.ScalerReload)
      Object.assign(state, { scaler: value & this.scalerMask, ticksToLose: 0 });
    if (offset === GptimerRegister.Configuration) state.disableFreeze = (value & DISABLE_FREEZE) !== 0;
    this.schedule();
    if (this.isWatchdogAsserted && !wasWatchdogAsserted) this.onWatchdog();
  }

  /** The WDOG pin follows the last timer's IP bit, even when a program sets that. */
  get isWatchdogAsserted(): boolean {
    const { timers, watchdogCount } = this.model;
    return watchdogCount !== undefined && (this.state.timers[timers - 1].control & TimerControl.IP) !== 0;
  }

  private warnOfLostTicks(): void {
    const { scalerReload, timers } = this.state;
    if (scalerReload >= timers.length) return;
    const clocks = scalerTicksPerCount(this.state) * (scalerReload + 1);
    this.system.warn(
      `with a prescaler reload of ${scalerReload} the timers count every ${clocks} clocks, not every ${scalerReload + 1}, ` +
        `since they share one decrementer; use a reload of ${timers.length} or more`,
    );
  }

  /** These lines are about to stop being pending, so their timers need alarms again. */
  private rearm(lines: number): void {
    if (((lines >> this.model.firstInterrupt) & ((1 << this.model.timers) - 1)) === 0) return;
    this.catchUp(this.clock.now);
    this.schedule(this.interrupts.pendingLines & ~lines);
  }

  private get scalerMask(): number {
    return (1 << this.model.scalerBits) - 1;
  }

  private resetState(): GptimerState {
    const { timers: count, watchdogCount } = this.model;
    const timers = Array.from({ length: count }, () => ({ counter: 0, reload: 0, control: 0 }));
    if (watchdogCount !== undefined) {
      timers[count - 1] = { counter: watchdogCount, reload: watchdogCount, control: TimerControl.EN | TimerControl.IE };
    }
    const scaler = this.scalerMask;
    return { since: this.clock.now, scaler, scalerReload: scaler, ticksToLose: 0, disableFreeze: false, timers };
  }

  private valueIn(state: GptimerState, offset: number): number {
    const timer = timerAt(state, offset);
    if (timer !== undefined) return [timer.counter, timer.reload, timer.control, 0][(offset % TIMER_BYTES) / 4];
    if (offset === GptimerRegister.Scaler) return state.scaler;
    if (offset === GptimerRegister.ScalerReload) return state.scalerReload;
    if (offset !== GptimerRegister.Configuration) return 0;
    const { timers, firstInterrupt } = this.model;
    return timers | (firstInterrupt << 3) | SEPARATE_INTERRUPTS | (state.disableFreeze ? DISABLE_FREEZE : 0);
  }

  private writeTimer(timer: TimerState, register: TimerRegister, value: number): void {
    if (register === TimerRegister.Counter) timer.counter = value;
    if (register === TimerRegister.Reload) timer.reload = value;
    if (register !== TimerRegister.Control) return;
    const pending = this.model.anyWriteClearsPending ? 0 : value & TimerControl.IP;
    timer.control = (value & (TimerControl.EN | TimerControl.RS | TimerControl.IE | TimerControl.CH)) | pending;
    if (value & TimerControl.LD) timer.counter = timer.reload;
  }

  private catchUp(cycle: number): void {
    const { timers, firstInterrupt, watchdogCount } = this.model;
    const fired = advance(this.state, cycle);
    for (let timer = 0; timer < timers; timer++)
      if (fired & (1 << timer)) this.interrupts.pulse(firstInterrupt + timer);
    this.schedule();
    if (watchdogCount !== undefined && fired & (1 << (timers - 1))) this.onWatchdog();
  }

  private schedule(pendingLines = this.interrupts.pendingLines): void {
    const { firstInterrupt, watchdogCount } = this.model;
    const { since, scaler, scalerReload, ticksToLose, timers } = this.state;
    let ticks = Infinity;
    timers.forEach(({ control }, index) => {
      const isWatchdog = watchdogCount !== undefined && index === timers.length - 1;
      const matters = isWatchdog || !(pendingLines & (1 << (firstInterrupt + index)));
      if (control & TimerControl.IE && matters) ticks = Math.min(ticks, ticksUntilUnderflow(timers, index, 1));
    });
    const due = since + scaler + 1 + (ticksToLose + (ticks - 1) * scalerTicksPerCount(this.state)) * (scalerReload + 1);
    this.underflow.setAt(due <= Number.MAX_SAFE_INTEGER ? due : Infinity);
  }
}

/** Field by field, since a program may poll a counter millions of times and spreading is slower. */
function copyOf({ since, scaler, scalerReload, ticksToLose, disableFreeze, timers }: GptimerState): GptimerState {
  const copies = timers.map(({ counter, reload, control }) => ({ counter, reload, control }));
  return { since, scaler, scalerReload, ticksToLose, disableFreeze, timers: copies };
}

function timerAt(state: GptimerState, offset: number): TimerState | undefined {
  return offset < TIMER_BYTES ? undefined : state.timers.at(Math.floor(offset / TIMER_BYTES) - 1);
}

/**
 * The timers share one decrementer, which needs a clock for each of them and one more. A tick of the scaler that comes
 * sooner than that after the last one taken is lost.
 */
function scalerTicksPerCount({ timers, scalerReload }: GptimerState): number {
  return Math.ceil((timers.length + 1) / (scalerReload + 1));
}

/** Returns how many of so many ticks of the scaler reach the timers. */
function takeTicks(state: GptimerState, scalerTicks: number): number {
  if (state.scalerReload >= state.timers.length) return scalerTicks;
  const sinceFirstTaken = scalerTicks - state.ticksToLose - 1;
  const stride = scalerTicksPerCount(state);
  state.ticksToLose = sinceFirstTaken < 0 ? -1 - sinceFirstTaken : stride - 1 - (sinceFirstTaken % stride);
  return sinceFirstTaken < 0 ? 0 : 1 + Math.floor(sinceFirstTaken / stride);
}

/** Moves `state` on to `cycle`. Returns a bit for each timer that interrupted on the way. */
function advance(state: GptimerState, cycle: number): number {
  const sinceFirstTick = cycle - state.since - state.scaler - 1;
  if (cycle <= state.since) return 0;
  const period = state.scalerReload + 1;
  const ticks = takeTicks(state, sinceFirstTick < 0 ? 0 : 1 + Math.floor(sinceFirstTick / period));
  state.scaler = sinceFirstTick < 0 ? -1 - sinceFirstTick : state.scalerReload - (sinceFirstTick % period);
  state.since = cycle;

  let fired = 0;
  let underflows = 0;
  state.timers.forEach((timer, index) => {
    underflows = countDown(timer, timer.control & TimerControl.CH ? underflows : ticks);
    if (underflows === 0 || !(timer.control & TimerControl.IE)) return;
    timer.control |= TimerControl.IP;
    fired |= 1 << index;
  });
  return fired;
}

/** Returns how often the timer passes from 0 to -1. */
function countDown(timer: TimerState, steps: number): number {
  if (!(timer.control & TimerControl.EN)) return 0;
  const sinceUnderflow = steps - timer.counter - 1;
  if (sinceUnderflow < 0) {
    timer.counter -= steps;
    return 0;
  }
  if (!(timer.control & TimerControl.RS)) {
    timer.counter = ALL_ONES;
    timer.control &= ~TimerControl.EN;
    return 1;
  }
  timer.counter = timer.reload - (sinceUnderflow % (timer.reload + 1));
  return 1 + Math.floor(sinceUnderflow / (timer.reload + 1));
}

/** How many ticks, of those that reach the timers, bring the `nth` underflow of a timer. */
function ticksUntilUnderflow(timers: readonly TimerState[], index: number, nth: number): number {
  if (index < 0) return Infinity;
  const { counter, reload, control } = timers[index];
  if (!(control & TimerControl.EN) || (nth > 1 && !(control & TimerControl.RS))) return Infinity;
  const steps = counter + 1 + (nth - 1) * (reload + 1);
  return control & TimerControl.CH ? ticksUntilUnderflow(timers, index - 1, steps) : steps;
}
