/** Runs a machine in slices, between which the host's consoles, clock and signals get their turn. */
import type { Machine, Stop } from '../../machine/machine.js';
import { Consoles } from '../console/consoles.js';
import type { Signal } from '../exit.js';
import { note } from '../terminal.js';
import { tuneV8 } from '../v8-tuning.js';
import type { RunTool } from './extension.js';

export interface RunnerOptions {
  /** Totals since power-on. */
  readonly maxInstructions?: number;
  /** In seconds of simulated time. */
  readonly timeLimit?: number;
  /** Keeps simulated time from running ahead of the host's. */
  readonly realTime?: boolean;
}

const SLICE_MS = 10;
/** In simulated time, while a peer on a port may be waiting for an answer. */
const PEER_SLICE_MS = 2;
/** In cycles. Idle time passes at no cost, and the top keeps a busy spell after it from blocking the host for long. */
const SHORTEST_SLICE = 2 ** 14;
const LONGEST_SLICE = 2 ** 24;
/** A paced run that has fallen this far behind does not hurry to catch up. */
const MOST_LAG_MS = 100;

function hostMilliseconds(): number {
  return process.uptime() * 1000;
}

export class Runner {
  readonly consoles = new Consoles({ wake: () => this.wake(), interrupt: (signal) => this.interrupt(signal) });
  readonly tools: RunTool[] = [];
  /** The signal that ended the run. */
  signal: Signal | undefined = undefined;
  /** Settles with the first signal. */
  readonly interrupted = new Promise<Stop>((resolve) => (this.onInterrupt = resolve));

  private onInterrupt!: (stop: Stop) => void;
  private wake = (): void => {};
  private slice = SHORTEST_SLICE;
  private lastTurn = hostMilliseconds();
  /** The host's time at which a paced run would have been at cycle 0. */
  private paceOrigin = -Infinity;
  private hasToldOfSleep = false;

  constructor(
    private readonly machine: Machine,
    private readonly options: RunnerOptions,
  ) {
    machine.whenWarmedUp(tuneV8);
  }

  /** From now on Ctrl-C and `kill` end the run in good order. A second one ends the process. */
  catchSignals(): void {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.once(signal, () => this.interrupt(signal));
  }

  async run(abort?: AbortSignal): Promise<Stop> {
    const onAbort = (): void => this.wake();
    abort?.addEventListener('abort', onAbort);
    this.paceOrigin = -Infinity;
    try {
      while (this.signal === undefined && !abort?.aborted) {
        const stop = this.consoles.congested ? await this.wait() : this.runSlice();
        if (stop?.reason === 'asleep' && this.canBeWoken()) await this.waitForInput();
        else if (stop) return stop;
        else if (this.options.realTime || this.consoles.needsRealTime) await this.pace();
        else await this.runFreely();
      }
      return { reason: 'requested' };
    } finally {
      abort?.removeEventListener('abort', onAbort);
      this.consoles.service();
    }
  }

  private interrupt(signal: Signal): void {
    this.signal ??= signal;
    this.onInterrupt({ reason: 'requested' });
    this.wake();
  }

  /** Gives no stop if the run is to go on. */
  private runSlice(): Stop | undefined {
    const { machine, tools, options } = this;
    const { hertz } = machine.clock;
    const { maxInstructions = Infinity, timeLimit = Infinity } = options;
    const lastCycle = Math.round(timeLimit * hertz);
    for (const tool of tools) if ((tool.nextPause?.() ?? Infinity) <= machine.cycles) tool.pause?.();
    const appointment = Math.min(lastCycle, ...tools.map((tool) => tool.nextPause?.() ?? Infinity));
    const longestMs = this.consoles.needsRealTime ? PEER_SLICE_MS : options.realTime ? SLICE_MS : Infinity;
    const slice = Math.min(this.slice, Math.ceil((hertz * longestMs) / 1000));

    const start = hostMilliseconds();
    const stop = machine.run({
      untilCycle: Math.min(machine.cycles + slice, appointment),
      untilInstruction: maxInstructions,
      untilAsleep: appointment === Infinity && !(options.realTime && this.canBeWoken()),
    });
    const spent = hostMilliseconds() - start;
    if (spent < SLICE_MS) this.slice = Math.min(this.slice * 2, LONGEST_SLICE);
    else if (spent > 2 * SLICE_MS) this.slice = Math.max(this.slice / 2, SHORTEST_SLICE);

    const isOver =
      stop.reason !== 'limit' ||
      machine.cycles >= lastCycle ||
      (maxInstructions !== Infinity && machine.instructions >= maxInstructions);
    return isOver ? stop : undefined;
  }

  /** A run with a limit never waits for input, which may not come: a CI system leaves its pipes open. */
  private canBeWoken(): boolean {
    const { console, links } = this.machine;
    const isHeard = !console.hasBacklog || links.some(({ owner }) => owner !== undefined);
    return this.consoles.awaitsInput && this.options.maxInstructions === undefined && isHeard;
  }

  private async waitForInput(): Promise<void> {
    const isNews = !this.hasToldOfSleep && !process.stdin.isTTY;
    this.hasToldOfSleep = true;
    if (isNews) note('the CPU is powered down, and only input can wake it');
    await this.wait();
  }

  private async runFreely(): Promise<void> {
    this.paceOrigin = -Infinity;
    if (hostMilliseconds() - this.lastTurn >= SLICE_MS) await this.wait(0);
  }

  private async pace(): Promise<void> {
    const simulated = this.machine.seconds * 1000;
    const now = hostMilliseconds();
    if (this.paceOrigin + simulated < now - MOST_LAG_MS) this.paceOrigin = now - simulated;
    do await this.wait(Math.max(this.paceOrigin + simulated - hostMilliseconds(), 0));
    while (this.signal === undefined && this.paceOrigin + simulated - hostMilliseconds() >= 1);
  }

  /** Lets the event loop turn until something happens, for at most so long. */
  private async wait(milliseconds = Infinity): Promise<undefined> {
    this.consoles.service();
    if (this.signal !== undefined) return;
    await new Promise<void>((resolve) => {
      this.wake = resolve;
      if (milliseconds === 0) setImmediate(resolve);
      else if (milliseconds !== Infinity) setTimeout(resolve, milliseconds);
    });
    this.lastTurn = hostMilliseconds();
  }
}
