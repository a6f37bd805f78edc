/**
 * Reverse execution. Runs are deterministic, so going back is restoring an earlier checkpoint and running forward to
 * just short of where the machine was. Every step takes a cycle at least, so a cycle count names a place in the run.
 */
import type { Machine, RunLimits, Stop } from '../machine.js';
import { Counter } from '../../state/state.js';
import { momentOf, returnTo } from './moment.js';
import { setReplaying } from './replay.js';
import { Timeline } from './timeline.js';
import { StopPoints } from './stop-points.js';
import type { WatchKind, WatchpointStop } from './stop-points.js';
import * as check from '../../text/arguments.js';
import { checkMachine, checkRunLimits } from '../arguments.js';
import type { Address } from '../parts.js';

export interface HistoryOptions {
  /** For checkpoints, beyond one copy of the memory that was in use at the start. Default: 256 MiB. */
  readonly memoryBytes?: number;
  /** The least number of instructions between checkpoints while running forward. Default: 4,000,000. */
  readonly interval?: number;
}

export type ForwardStop = Stop | WatchpointStop;
/** At a watchpoint, the machine is before the instruction that makes the access. `start`: there is no further back. */
export type BackwardStop = WatchpointStop | { readonly reason: 'breakpoint' | 'start' | 'limit' };

const DEFAULT_MEMORY_BYTES = 256 * 2 ** 20;
const DEFAULT_INTERVAL = 4_000_000;
/** A checkpoint of this size takes a small part of the time between two of them. */
const BYTES_PER_INTERVAL = 2 ** 20;
/** However large they are, checkpoints are no further apart than this, which bounds the time of a step back. */
const MOST_INTERVALS = 16;
/** So many instructions are run again in next to no time. */
const SHORT_WAY = 1000;
/** Checkpoints on the way to a place, and the stretches searched for a stop, shrink and grow by this factor. */
const STRIDE = 8;
/** `step` gives up on a machine that sleeps through this many alarms. */
const MOST_NAPS = 100_000;

const checkOptions = check.options<HistoryOptions>({ memoryBytes: check.amount, interval: check.amount });
const checkWatchKind = check.oneOf<WatchKind>(['read', 'write', 'access']);

/** A machine's past from now on, in bounded memory. Run the machine through it, and it can run backwards too. */
export class History {
  private readonly memoryBytes: number;
  private readonly interval: number;
  private readonly points: StopPoints;
  private timeline: Timeline;
  /** The furthest cycle that the machine has reached. */
  private present: number;
  /** For each link: how many messages of input have their place in the history. */
  private placedInput: number[];
  private lastCheckpointBytes = 0;
  private isRunningAgain = false;

  constructor(
    readonly machine: Machine,
    options?: HistoryOptions,
  ) {
    checkMachine(machine, "History's machine");
    const { memoryBytes = DEFAULT_MEMORY_BYTES, interval = DEFAULT_INTERVAL } = checkOptions(
      options,
      "History's options",
    );
    this.memoryBytes = memoryBytes;
    this.interval = Math.max(interval, 1);
    this.points = new StopPoints(machine);
    this.timeline = new Timeline(momentOf(this.machine), memoryBytes);
    this.present = machine.cycles;
    this.placedInput = machine.links.map(({ input }) => input.length);
  }

  /** Whether the machine is where it has been before. See `observeOnce`. */
  get isReplaying(): boolean {
    return this.isRunningAgain || this.machine.cycles < this.present;
  }

  /** The cycles between which the machine can move without running anything new. */
  get span(): { readonly start: number; readonly end: number } {
    return { start: this.timeline.first.checkpoint.cycles, end: Math.max(this.present, this.machine.cycles) };
  }

  /** @internal */
  get usage(): { readonly checkpoints: number; readonly bytes: number } {
    return { checkpoints: this.timeline.length, bytes: this.timeline.bytes };
  }

  /**
   * Makes runs in both directions stop at an address. The machine's own breakpoints do so too, but for one case: a
   * change to the PC that leads there. Returns a function that removes the breakpoint.
   */
  breakAt(address: Address): () => void {
    return this.points.breakAt(this.machine.addressOf(address, "breakAt's address"));
  }

  /** Makes runs in both directions stop at accesses to a range. Returns a function that ends this. */
  watch(address: Address, length: number, kind: WatchKind = 'write'): () => void {
    return this.points.watch(
      this.machine.addressOf(address, "watch's address"),
      length,
      checkWatchKind(kind, "watch's kind"),
    );
  }

  /** As `Machine.run`. Where the machine has been before, input and changes happen again as they did. */
  run(limits?: RunLimits): ForwardStop {
    const { machine } = this;
    const { untilCycle, untilInstruction, untilAsleep } = checkRunLimits(limits, machine.clock.hertz);
    this.placeInput();
    for (;;) {
      const stop = this.runStretch(untilCycle, untilInstruction, untilAsleep);
      if (stop.reason !== 'limit' || machine.cycles >= untilCycle || machine.instructions >= untilInstruction) {
        return stop;
      }
    }
  }

  /** Runs one instruction, or enters one trap handler, sleeping first if the CPU is powered down. */
  step(): ForwardStop {
    for (let naps = 0; naps < MOST_NAPS; naps++) {
      const stop = this.stepOrNap(Infinity);
      if (stop !== undefined) return stop;
    }
    return { reason: 'limit' };
  }

  /** Undoes one `step`. It gives `start` if there is none to undo. */
  stepBack(): BackwardStop {
    const { machine } = this;
    this.placeInput();
    const origin = machine.cycles;
    if (origin <= this.span.start) return { reason: 'start' };

    this.approach(machine.instructions - 1);
    let place = machine.cycles;
    let lastStop: ForwardStop | undefined;
    while (machine.cycles < origin && !machine.halt) {
      const before = machine.cycles;
      const stop = this.stepOrNap(origin);
      if (stop !== undefined) [place, lastStop] = [before, stop];
    }
    this.goTo(place);
    return lastStop?.reason === 'watchpoint' ? lastStop : { reason: 'limit' };
  }

  /** Runs backwards to the last breakpoint or watchpoint, or by about `mostInstructions`. */
  runBack(mostInstructions = Infinity): BackwardStop {
    const { machine } = this;
    this.placeInput();
    const goal = machine.instructions - check.amount(mostInstructions, "runBack's count");
    for (let reach = SHORT_WAY; ; reach *= STRIDE) {
      const stop = this.searchBack(Math.max(Math.min(reach, machine.instructions - goal), SHORT_WAY));
      if (stop.reason !== 'limit' || machine.instructions <= goal + SHORT_WAY) return stop;
    }
  }

  /** Moves to the first place at or after a cycle, in either direction and past any breakpoints. */
  goTo(place: number): void {
    const cycle = check.number(place, "goTo's cycle");
    const { machine } = this;
    this.placeInput();
    const moment = this.timeline.at(cycle);
    if (cycle < machine.cycles || moment.checkpoint.cycles > machine.cycles) returnTo(machine, moment);
    this.runPastStops({ untilCycle: cycle });
    setReplaying(machine, this.isReplaying);
  }

  /**
   * Call this after changing the machine from outside: a register, memory, a flipped bit. The change becomes part of
   * the history, and whatever had happened after this place is forgotten. Input to a link needs no such call.
   */
  changed(): void {
    this.forgetFuture();
    this.timeline.add(momentOf(this.machine, true));
  }

  /** Starts the history afresh from the machine as it is. */
  clear(): void {
    this.forgetFuture();
    this.timeline = new Timeline(momentOf(this.machine), this.memoryBytes);
  }

  /**
   * For whoever runs the machine directly, which is allowed while it is not replaying: call this every few million
   * instructions and at each stop. Returns the watchpoint that was hit meanwhile, if any.
   * @internal
   */
  catchUp(): WatchpointStop | undefined {
    this.placeInput();
    setReplaying(this.machine, this.isReplaying);
    if (this.machine.instructions >= this.nextCheckpoint()) this.keepCheckpoint();
    return this.points.takeHit();
  }

  /** Runs no further than the next edit, checkpoint or the end of the replay. */
  private runStretch(untilCycle: number, untilInstruction: number, untilAsleep = false): ForwardStop {
    const { machine } = this;
    const edit = this.timeline.editAfter(machine.cycles);
    this.isRunningAgain = machine.cycles < this.present;
    setReplaying(machine, this.isRunningAgain);
    let stop: Stop;
    try {
      stop = machine.run({
        untilCycle: Math.min(untilCycle, edit?.checkpoint.cycles ?? (this.isRunningAgain ? this.present : Infinity)),
        untilInstruction: Math.min(untilInstruction, this.nextCheckpoint()),
        untilAsleep: untilAsleep && !this.isRunningAgain && edit === undefined,
      });
    } finally {
      this.isRunningAgain = false;
    }
    if (edit !== undefined && machine.cycles >= edit.checkpoint.cycles) {
      const [pc, wasHalted] = [machine.cpu.pc, machine.halt !== undefined];
      returnTo(machine, edit);
      if (machine.cpu.pc !== pc || wasHalted) {
        stop = { reason: this.points.breaksAt(machine.cpu.pc) ? 'breakpoint' : 'limit' };
      }
    }
    const hit = this.catchUp();
    return machine.halt ?? hit ?? stop;
  }

  private runPastStops({ untilCycle = Infinity, untilInstruction = Infinity }: RunLimits): void {
    const { machine } = this;
    while (machine.cycles < untilCycle && machine.instructions < untilInstruction && !machine.halt) {
      if (this.runStretch(untilCycle, untilInstruction).reason === 'asleep') return;
    }
  }

  /** One step; or, if the CPU only sleeps, all the sleep up to the next thing due, and no stop. */
  private stepOrNap(untilCycle: number): ForwardStop | undefined {
    const { machine } = this;
    const idleCycles = machine.cpu.counters[Counter.IdleCycles];
    const editCycle = this.timeline.editAfter(machine.cycles)?.checkpoint.cycles ?? Infinity;
    const stop = this.run({ untilCycle: machine.cycles + 1 });
    if (machine.cpu.counters[Counter.IdleCycles] === idleCycles) return stop;
    const wakeUp = Math.min(untilCycle, machine.clock.nextDue, editCycle);
    if (wakeUp === Infinity) return { reason: 'asleep' };
    this.run({ untilCycle: wakeUp });
    return undefined;
  }

  /** Goes back to where so many instructions were done. It leaves checkpoints ever closer, for the next step back. */
  private approach(instructions: number): void {
    const { machine } = this;
    returnTo(machine, this.timeline.atInstruction(instructions));
    for (let left = instructions - machine.instructions; left > 2 * SHORT_WAY;) {
      left = Math.max(Math.floor(left / STRIDE), SHORT_WAY);
      this.runPastStops({ untilInstruction: instructions - left });
      this.keepCheckpoint();
    }
    this.runPastStops({ untilInstruction: instructions });
  }

  /** Runs the last `reach` instructions again, and goes to the last stop among them, or else to their beginning. */
  private searchBack(reach: number): BackwardStop {
    const { machine } = this;
    const origin = machine.cycles;
    this.approach(machine.instructions - reach);
    const from = machine.cycles;
    let last: { stop: BackwardStop; cycle: number } | undefined;
    while (machine.cycles < origin && !machine.halt) {
      const stop = this.run({ untilCycle: origin });
      const { cycles: cycle } = machine;
      if (stop.reason === 'watchpoint') last = { stop, cycle };
      else if (stop.reason === 'breakpoint' && cycle < origin) last = { stop: { reason: 'breakpoint' }, cycle };
    }

    this.goTo(last?.cycle ?? from);
    if (last?.stop.reason === 'watchpoint') this.stepBack();
    if (last !== undefined) return last.stop;
    if (from === this.span.start) return { reason: 'start' };
    // Whether `from` is itself a breakpoint is not known, so the next search must take it in.
    this.goTo(from + 1);
    return { reason: 'limit' };
  }

  /** Checkpoints that copy much memory are taken less often. */
  private nextCheckpoint(): number {
    const last = this.timeline.at(this.machine.cycles);
    const interval =
      this.interval * Math.min(Math.max(1, this.lastCheckpointBytes / BYTES_PER_INTERVAL), MOST_INTERVALS);
    return last.instructions + Math.floor(interval);
  }

  private keepCheckpoint(): void {
    const { cycles } = this.machine;
    if (this.timeline.at(cycles).checkpoint.cycles === cycles) return;
    this.lastCheckpointBytes = this.timeline.add(momentOf(this.machine));
  }

  /** Input that is offered in the past waits for the present: to deliver it sooner would change what happened. */
  private placeInput(): void {
    this.machine.links.forEach((link, index) => {
      const { input } = link;
      if (this.placedInput[index] === input.length) return;
      input.postpone(this.placedInput[index], this.present);
      this.placedInput[index] = input.length;
      link.restored();
    });
    this.present = Math.max(this.present, this.machine.cycles);
  }

  private forgetFuture(): void {
    const { machine } = this;
    this.present = machine.cycles;
    setReplaying(machine, false);
    this.timeline.dropAfter(machine.cycles);
    for (const link of machine.links) link.forgetFuture();
  }
}
