import { Counter, Slot } from '../state/state.js';
import type { State } from '../state/state.js';

/** Ticks stay below about this, so that they are small integers to both engines. */
const EPOCH_CYCLES = 2 ** 28;

/** A device's wake-up call. Its handler is wiring; its only state is the cycle at which it is due. */
export class Alarm {
  /** Infinity while it is not set. Only the clock changes it. */
  due = Infinity;

  constructor(
    private readonly clock: Clock,
    readonly name: string,
    readonly handler: (due: number) => void,
    /** Of alarms that are due in the same cycle, the one that was made first rings first. */
    readonly rank: number,
  ) {}

  /** Rings once, between instructions, as soon as the cycle count reaches `cycle`. Replaces the earlier setting. */
  setAt(cycle: number): void {
    this.clock.move(this, cycle);
    this.clock.yieldBy(cycle);
  }

  cancel(): void {
    this.clock.move(this, Infinity);
  }
}

/** Simulated time, and what is due when. Time is the cycle count and nothing else. */
export class Clock {
  /** While an alarm rings: the cycle at which it was due. */
  ringingSince: number | undefined = undefined;
  private readonly slots: Int32Array;
  private readonly counters: Float64Array;
  private readonly alarms = new Map<string, Alarm>();
  /** The alarms that are set, with the next to ring last. One that is not set costs nothing. */
  private readonly queue: Alarm[] = [];

  constructor(
    state: State,
    readonly hertz: number,
  ) {
    this.slots = state.slots;
    this.counters = state.counters;
  }

  /** Cycles since the machine was made. A reset does not restart it. */
  get now(): number {
    return this.counters[Counter.Epoch] + this.slots[Slot.Tick];
  }

  /**
   * Makes an alarm. The handler is told the cycle at which it was due, which may be a little before `now`: an
   * instruction is never cut short.
   */
  alarm(name: string, handler: (due: number) => void): Alarm {
    if (this.alarms.has(name)) throw new Error(`There is already an alarm named ${name}`);
    const alarm = new Alarm(this, name, handler, this.alarms.size);
    this.alarms.set(name, alarm);
    return alarm;
  }

  /** The cycle of the earliest alarm, or Infinity. */
  get nextDue(): number {
    const { queue } = this;
    return queue.length === 0 ? Infinity : queue[queue.length - 1].due;
  }

  /** Rings every alarm that is due, earliest first. */
  ringAlarms(): void {
    for (let due = this.nextDue; due <= this.now; due = this.nextDue) {
      const alarm = this.queue[this.queue.length - 1];
      alarm.cancel();
      this.ringingSince = due;
      alarm.handler(due);
    }
    this.ringingSince = undefined;
  }

  /** For `Alarm`: gives an alarm its new place in the queue. The search starts among the soonest, which move most. */
  move(alarm: Alarm, due: number): void {
    const { queue } = this;
    if (due === alarm.due) return;
    if (alarm.due !== Infinity) {
      for (let at = queue.lastIndexOf(alarm) + 1; at < queue.length; at++) queue[at - 1] = queue[at];
      queue.pop();
    }
    alarm.due = due;
    if (due === Infinity) return;
    let at = queue.length;
    for (; at > 0 && ringsBefore(queue[at - 1], alarm); at--) queue[at] = queue[at - 1];
    queue[at] = alarm;
  }

  /** Lets the engine run until `cycle` or the next alarm. */
  allowUntil(cycle: number): void {
    this.slots[Slot.Limit] = Math.min(
      Math.ceil(Math.min(cycle, this.nextDue)) - this.counters[Counter.Epoch],
      EPOCH_CYCLES,
    );
  }

  /** Makes the engine return to the run loop no later than the first instruction boundary from `cycle` on. */
  yieldBy(cycle: number): void {
    const tick = Math.max(Math.ceil(cycle) - this.counters[Counter.Epoch], 0);
    if (tick < this.slots[Slot.Limit]) this.slots[Slot.Limit] = tick;
  }

  /** Makes the engine return to the run loop after the current instruction. */
  yieldNow(): void {
    this.slots[Slot.Limit] = 0;
  }

  /** Moves time on to `cycle`. The epoch depends on the time alone, so equal machines hold equal ticks. */
  advanceTo(cycle: number): void {
    const epoch = cycle - (cycle % EPOCH_CYCLES);
    const shift = epoch - this.counters[Counter.Epoch];
    if (shift !== 0) {
      for (let slot = Slot.Tick; slot < Slot.TicksEnd; slot++) this.slots[slot] = Math.max(this.slots[slot] - shift, 0);
      this.counters[Counter.Epoch] = epoch;
    }
    this.slots[Slot.Tick] = cycle - epoch;
  }

  /** The due cycle of each alarm that is set. */
  capture(): Record<string, number> {
    const dues: Record<string, number> = {};
    for (const { name, due } of this.alarms.values()) if (due !== Infinity) dues[name] = due;
    return dues;
  }

  restore(dues: Readonly<Record<string, number>>): void {
    for (const alarm of this.alarms.values()) this.move(alarm, dues[alarm.name] ?? Infinity);
  }
}

function ringsBefore(one: Alarm, other: Alarm): boolean {
  return one.due < other.due || (one.due === other.due && one.rank < other.rank);
}
