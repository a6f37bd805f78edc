/**
 * When a LEON3's fetches, loads and stores get the bus, and how long the pipeline is frozen for them. The rules are in
 * docs/guide/timing.md, and engines/codegen/bus-timing.ts makes the same steps in WebAssembly.
 *
 * The pipeline fetches four steps ahead of the data cache, but we run one whole instruction at a time. So a load or
 * store is timed at once, as if the next fetches will hit, and is remembered. A fetch that misses takes back the
 * transfers of the last four steps, which in truth come after it, and times them again behind its own.
 *
 * A fill is charged at once too. The steps that stream are put back to back at its end, so a stream that runs its
 * course needs nothing more, and one that stops early only has to wait for that end.
 *
 * `BusFreeAt` and `FillEndsAt` are times as a load or store sees them: they compare with the tick at which it issues,
 * which is `Pipeline.DataStage` clocks before it reaches the cache.
 */
import { Access } from '../../memory/access.js';
import { Slot } from '../../state/state.js';

export const Pipeline = {
  /** An instruction reaches the data cache so many steps after it issues. */
  DataStage: 3,
  /** A word is asked for one step before its instruction issues, and goes ahead of a load or store of that step. */
  FetchLead: 4,
  /** From the last word of a fill to the next step. It is one less if the cache is off. */
  AfterFill: 2,
  /** A load or store that has waited for a fill starts as one does that issues so long before `Slot.FillEndsAt`. */
  FillLead: 3,
  /** With the cache off, a burst whose stream stops brings so many words more. */
  WordsPastStop: 2,
  /** Fetching goes on for so many steps behind an instruction that traps, and the stream stops after so many. */
  FetchesPastTrap: 3,
  StepsPastTrap: 5,
} as const;

/** Slot offsets in a remembered transfer. The latest is first, and the lists end with an `At` of 0. */
export enum Recent {
  /** The tick at which it issued. */
  At,
  /** What `Slot.BusFreeAt` was before it. */
  BusFreeBefore,
  /** For a load: when the pipeline went on. */
  EndsAt,
}

/** The sizes of the two lists. No more transfers than these fit in `Pipeline.FetchLead` steps. */
export const RecentList = {
  StoreSlots: 2,
  Stores: 2,
  LoadSlots: 4,
  Loads: 4,
} as const;

/** How the bus sees a load. It knows no atomics: each is a load and then a store. */
export function loadKind(size: number): Access {
  return size === 8 ? Access.LoadDouble : Access.Load;
}

export function storeKind(size: number): Access {
  return size === 8 ? Access.StoreDouble : size === 4 ? Access.Store : Access.StoreNarrow;
}

/** Beside the wait states of its `loadKind`: the clocks for which a load that has the bus freezes the pipeline. */
export function loadOverhead(isAtomic: boolean): number {
  return isAtomic ? 3 : 2;
}

/** Beside the wait states of its `storeKind`: the clocks for which a store keeps the write buffer. */
export function storeOverhead(size: number, isAtomic: boolean): number {
  return size === 8 || isAtomic ? 3 : 2;
}

/** A word of code that the cache does not keep. */
export interface UncachedWord {
  readonly address: number;
  readonly wordClocks: number;
  /** How many more words its burst may bring. */
  readonly wordsLeft: number;
  /** See streaming.ts. */
  readonly stepsBeforeStop: number;
  /** The cache is frozen, and not off. It then lets a stopped burst run to the end of the line. */
  readonly isCacheOn: boolean;
}

/** A transfer that was taken back. */
interface Undone {
  readonly isLoad: boolean;
  readonly stepsAgo: number;
  readonly clocks: number;
}

/** Each transfer takes the time, and returns the time at which the pipeline goes on. */
export class BusTiming {
  /** The latest first. */
  private readonly undone: Undone[] = [];

  constructor(private readonly slots: Int32Array) {}

  /** A load that freezes the pipeline for `clocks` once it has the bus. */
  load(now: number, clocks: number): number {
    const { slots } = this;
    const busFree = slots[Slot.BusFreeAt];
    const end = this.startOf(now, busFree) + clocks;
    this.makeRoom(Slot.RecentLoads, RecentList.Loads, RecentList.LoadSlots);
    slots[Slot.RecentLoads + Recent.At] = now;
    slots[Slot.RecentLoads + Recent.BusFreeBefore] = busFree;
    slots[Slot.RecentLoads + Recent.EndsAt] = slots[Slot.BusFreeAt] = end;
    return end;
  }

  /** A store that keeps the write buffer for `clocks`. It freezes the pipeline only while the buffer is full. */
  store(now: number, clocks: number): number {
    const { slots } = this;
    const busFree = slots[Slot.BusFreeAt];
    // A store that finds the bus free is so far behind the last one that no fetch can take both back.
    if (busFree > now) this.makeRoom(Slot.RecentStores, RecentList.Stores, RecentList.StoreSlots);
    slots[Slot.RecentStores + Recent.At] = now;
    slots[Slot.RecentStores + Recent.BusFreeBefore] = busFree;
    slots[Slot.BusFreeAt] = this.startOf(now, busFree) + clocks;
    return now + this.bufferWait(now, busFree);
  }

  /** How long a load or store that issues at `now` waits for an earlier store. */
  bufferWait(now: number, busFree = this.slots[Slot.BusFreeAt]): number {
    return busFree > now && busFree !== this.slots[Slot.FillEndsAt] ? busFree - now : 0;
  }

  /** A fill whose words take `clocks` in all, and in which the pipeline makes `streamedSteps`. */
  fill(now: number, clocks: number, streamedSteps: number): number {
    const lastWordAt = this.fetchStart(this.takeBack(now, Pipeline.FetchLead, true)) + 1 + clocks;
    this.holdBus(lastWordAt, 0);
    return this.timeAgain(lastWordAt + Pipeline.AfterFill - streamedSteps, now);
  }

  /** If a line still streams, it stops before the step at `now`: the pipeline is frozen until the fill ends. */
  stopStream(now: number): number {
    const afterFill = this.slots[Slot.FillEndsAt] + Pipeline.DataStage;
    if (this.slots[Slot.FillEndsAt] === 0 || this.takeBack(now, Pipeline.DataStage, false) >= afterFill) return now;
    this.takeBack(now, Pipeline.DataStage, true);
    return this.timeAgain(afterFill, now);
  }

  /** Such a burst is followed word by word, since what the pipeline does not take is fetched again. */
  fetchUncached(now: number, { address, wordClocks, wordsLeft, stepsBeforeStop, isCacheOn }: UncachedWord): number {
    const { slots } = this;
    const asked = this.takeBack(now, Pipeline.FetchLead, true);
    const dueAt = slots[Slot.NextWordAt];
    const isInBurst = address === slots[Slot.BurstAddress] && dueAt !== 0 && asked - 1 <= dueAt;
    const arrival = isInBurst ? dueAt : this.fetchStart(asked) + 1 + wordClocks;
    const lastWordAt = arrival + wordClocks * (isCacheOn ? wordsLeft : Math.min(wordsLeft, Pipeline.WordsPastStop));
    this.holdBus(lastWordAt, isInBurst ? slots[Slot.BusFreeAt] - slots[Slot.FillEndsAt] : 0);

    const streams = wordsLeft > 0 && stepsBeforeStop < 0;
    slots[Slot.BurstAddress] = address + 4;
    slots[Slot.NextWordAt] = streams ? arrival + wordClocks : 0;
    if (streams) return this.timeAgain(arrival + 1, now);
    const afterFill = lastWordAt + Pipeline.AfterFill - (isCacheOn ? 0 : 1);
    return this.timeAgain(afterFill - (wordsLeft > 0 ? stepsBeforeStop : 0), now);
  }

  private makeRoom(list: Slot, count: number, size: number): void {
    const { slots } = this;
    for (let slot = list + count * size - 1; slot >= list + size; slot--) slots[slot] = slots[slot - size];
  }

  /** The tick from which a load or store counts its clocks. */
  private startOf(now: number, busFree: number): number {
    if (busFree <= now) return now;
    return busFree === this.slots[Slot.FillEndsAt] ? busFree - Pipeline.FillLead : busFree;
  }

  /** The clock at which a fetch starts, if its instruction would issue at `now` on a hit. */
  private fetchStart(now: number): number {
    const busFree = this.slots[Slot.BusFreeAt];
    if (busFree === 0) return now;
    return Math.max(now, busFree + Pipeline.DataStage - (busFree === this.slots[Slot.FillEndsAt] ? 1 : 0));
  }

  /** A store that already waits behind the fill keeps the bus for `queued` clocks more. */
  private holdBus(lastWordAt: number, queued: number): void {
    const { slots } = this;
    slots[Slot.FillEndsAt] = lastWordAt + Pipeline.AfterFill - Pipeline.DataStage;
    slots[Slot.BusFreeAt] = slots[Slot.FillEndsAt] + queued;
  }

  /**
   * Returns what the time is without the transfers of the last `steps` steps. With `undoes`, those move to `undone`,
   * and the older ones are forgotten.
   */
  private takeBack(now: number, steps: number, undoes: boolean): number {
    const { slots, undone } = this;
    let load: number = Slot.RecentLoads;
    let store: number = Slot.RecentStores;
    undone.length = 0;
    for (let later = now, stepsAgo = 0; ;) {
      const isLoad = slots[load + Recent.At] > slots[store + Recent.At];
      const at = slots[(isLoad ? load : store) + Recent.At];
      const busFree = slots[(isLoad ? load : store) + Recent.BusFreeBefore];
      const end = isLoad ? slots[load + Recent.EndsAt] : at + this.bufferWait(at, busFree);
      stepsAgo += later - end;
      if (at === 0 || stepsAgo > steps) break;
      if (undoes) {
        undone.push({ isLoad, stepsAgo, clocks: slots[Slot.BusFreeAt] - this.startOf(at, busFree) });
        slots[Slot.BusFreeAt] = busFree;
      }
      now -= end - at;
      later = at;
      if (isLoad) load += RecentList.LoadSlots;
      else store += RecentList.StoreSlots;
    }
    if (undoes) slots.fill(0, Slot.RecentStores, Slot.RecentEnd);
    return now;
  }

  /** Times the transfers that were taken back, as many steps before `now` as they were. Time never runs backwards. */
  private timeAgain(now: number, earliest: number): number {
    for (let n = this.undone.length - 1; n >= 0; n--) {
      const { isLoad, stepsAgo, clocks } = this.undone[n];
      now = (isLoad ? this.load(now - stepsAgo, clocks) : this.store(now - stepsAgo, clocks)) + stepsAgo;
    }
    return Math.max(now, earliest);
  }
}
