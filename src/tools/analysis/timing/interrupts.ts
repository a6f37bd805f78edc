/** Each interrupt's latency and duration. */
import type { Clock } from '../../../clock/clock.js';
import { Extremes } from './extremes.js';
import type { InterruptTiming, TimelineTrack } from './results.js';
import type { LoggedEvent, TimelineLog } from './timeline-log.js';

const LEVELS = 16;
/** Handlers that are nested deeper than this have left by some other way than RETT. */
const MOST_NESTING = 64;

class Line implements TimelineTrack {
  readonly kind = 'interrupt';
  readonly name: string;
  readonly latency = new Extremes();
  readonly duration = new Extremes();
  count = 0;
  cycles = 0;
  /** When the request that stands now began. */
  requestedAt: number | undefined;
  /** When the last request began and ended. The CPU's acknowledgement ends one just before the trap. */
  lastRequest: readonly [start: number | undefined, end: number] = [undefined, -1];

  constructor(readonly level: number) {
    this.name = `interrupt ${level}`;
  }
}

interface Handler {
  readonly line: Line;
  readonly start: number;
  /** The instruction that was interrupted. */
  readonly pc: number;
  /** Other traps that the handler has taken, and that have not returned. */
  traps: number;
}

export class Interrupts {
  /** The innermost handler that is running. */
  handler: Handler | undefined = undefined;
  private readonly handlers: Handler[] = [];
  private readonly lines = Array.from({ length: LEVELS }, (_, level) => new Line(level));
  private requests = 0;

  constructor(
    private readonly clock: Clock,
    private readonly log: TimelineLog,
  ) {}

  /** `requests` has a bit for each level that the interrupt controller lets through. */
  requested(requests: number): void {
    const changes = requests ^ this.requests;
    this.requests = requests;
    for (let level = 1; changes >>> level !== 0; level++) {
      if ((changes & (1 << level)) === 0) continue;
      const line = this.lines[level];
      const isRaised = (requests & (1 << level)) !== 0;
      if (!isRaised) line.lastRequest = [line.requestedAt, this.clock.now];
      // An alarm rings between instructions, which may be a little after the device's own time.
      line.requestedAt = isRaised ? Math.ceil(this.clock.ringingSince ?? this.clock.now) : undefined;
    }
  }

  enter(level: number, pc: number): void {
    const { now } = this.clock;
    const line = this.lines[level];
    const requestedAt = line.lastRequest[1] === now ? line.lastRequest[0] : line.requestedAt;
    if (requestedAt !== undefined) line.latency.add(requestedAt, now);
    if (line.requestedAt !== undefined) line.requestedAt = now;
    line.count++;
    if (this.handlers.length === MOST_NESTING) this.handlers.shift();
    this.handlers.push((this.handler = { line, start: now, pc, traps: 0 }));
  }

  /** Ends the innermost handler. */
  leave(): void {
    const { line, start } = this.handlers.pop() as Handler;
    this.handler = this.handlers.at(-1);
    line.duration.add(start, this.clock.now);
    this.log.add(line, start, this.clock.now);
  }

  get open(): LoggedEvent[] {
    return this.handlers.map(({ line, start }) => ({ track: line, start, end: this.clock.now }));
  }

  /** With `countsOpen`, a handler that is still running may be the longest. */
  result(countsOpen: boolean): InterruptTiming[] {
    const { now } = this.clock;
    const open = countsOpen ? this.handlers : [];
    return this.lines
      .filter(({ count }) => count > 0)
      .map(({ level, count, cycles, latency, duration }) => ({
        level,
        count,
        cycles,
        latency: latency.range(undefined, now),
        duration: duration.range(open.find(({ line }) => line.level === level)?.start, now),
      }));
  }
}
