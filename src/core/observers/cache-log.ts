import { Counter, Slot } from '../../state/state.js';
import type { State } from '../../state/state.js';
import { MissKind } from './observer.js';
import type { Observer } from './observer.js';

/** The words of one event: an access to the data cache, or a fetch that missed. */
export enum LogField {
  /** The PC, with a `MissKind` or `LogSite.DataHit` in its low bits. */
  Site,
  Address,
  /** These two are set for a miss only. See `Observer.cacheMiss`. */
  Evicted,
  Stall,
  /** When it was over. */
  Tick,
  Count,
}

export enum LogSite {
  DataHit = 3,
  KindMask = DataHit,
}

/** In `LogField.Evicted` of a fetch: no miss, but more stall for the last one, since a branch has stopped its stream. */
export const STOPPED_STREAM = -2;

/** From this length on the log is drained. It leaves room for an event from each engine. */
export const LOG_FULL = Slot.Count - Slot.CacheLog - 2 * LogField.Count;

/**
 * What the caches did, for `Observer.cacheEvents`. Compiled code writes it directly, which is many times quicker than
 * a call to JavaScript for each event. The interpreter writes it through the two hooks.
 */
export class CacheLog implements Observer {
  reader: ((events: Int32Array, epoch: number) => void) | undefined = undefined;
  private readonly events: Int32Array;

  constructor(private readonly state: State) {
    this.events = state.slots.subarray(Slot.CacheLog);
  }

  cacheAccess(pc: number, address: number): void {
    const at = this.append();
    this.events[at + LogField.Site] = pc | LogSite.DataHit;
    this.events[at + LogField.Address] = address;
    this.events[at + LogField.Tick] = this.state.slots[Slot.Tick];
  }

  /** A data miss completes the event of its access, unless the log was begun or drained since. */
  cacheMiss(kind: MissKind, pc: number, address: number, evicted: number, stallCycles: number): void {
    const { events } = this;
    const { slots } = this.state;
    const at = kind === MissKind.Fetch ? this.append() : slots[Slot.CacheLogLength] - LogField.Count;
    if (at < 0) return;
    events[at + LogField.Site] = (pc & ~LogSite.KindMask) | kind;
    events[at + LogField.Address] = address;
    events[at + LogField.Evicted] = evicted;
    events[at + LogField.Stall] = stallCycles;
    events[at + LogField.Tick] = slots[Slot.Tick];
  }

  streamStopped(pc: number, stallCycles: number): void {
    if (this.reader) this.cacheMiss(MissKind.Fetch, pc, pc, STOPPED_STREAM, stallCycles);
  }

  /** Must come before the epoch moves. */
  drain(): void {
    const { slots, counters } = this.state;
    const length = slots[Slot.CacheLogLength];
    if (length === 0) return;
    slots[Slot.CacheLogLength] = 0;
    this.reader?.(this.events.subarray(0, length), counters[Counter.Epoch]);
  }

  private append(): number {
    const { slots } = this.state;
    if (slots[Slot.CacheLogLength] >= LOG_FULL) this.drain();
    return (slots[Slot.CacheLogLength] += LogField.Count) - LogField.Count;
  }
}
