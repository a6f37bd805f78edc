import type { CacheName } from '../cache/control.js';
import { Counter } from '../state/state.js';
import type { Entry } from './convention.js';

enum Table {
  Size = 1 << 19,
}

/** A jump with more targets than this is not worth a list of them. */
const MOST_TARGETS = 256;
const MOST_REMEMBERED = 1 << 17;
/** Code is listed at this share of the threshold, and is warm at the next: it is then compiled along with hot code. */
const LISTED_SHARE = 20;
const WARM_SHARE = 6;
/** With this many entries listed the interpreter falls out of the host's caches, so they all count as warm. */
const CROWD = 2000;

/** Miss rates are taken over at least this many fetches. A fetch can miss at most once a line. */
const LEAST_SAMPLE = 20_000;
const THRASHING_RATES = { icache: 1 / 32, dcache: 1 / 4 };

export interface Candidate extends Entry {
  /** Whether a call, or a trap, led there. */
  readonly isFunction: boolean;
}

/** What the interpreter sees of the program: where control arrives how often, and where indirect jumps go. */
export class Heat {
  /** The entries that are listed and not compiled. */
  private warm: Candidate[] = [];
  /** By address, folded. Two that share a count only get compiled sooner. */
  private readonly counts = new Uint32Array(Table.Size);
  private readonly targets = new Map<number, number[]>();
  private readonly listedAt: number;
  private readonly warmAt: number;
  private newlyListed = 0;
  private sampled = new Float64Array(Counter.Count);
  private thrashing = { icache: false, dcache: false };

  constructor(private readonly threshold: number) {
    this.listedAt = Math.ceil(threshold / LISTED_SHARE);
    this.warmAt = Math.ceil(threshold / WARM_SHARE);
  }

  private get isCrowded(): boolean {
    return this.newlyListed >= CROWD;
  }

  /** Counts an arrival, and returns whether the address is hot. */
  arrive(pc: number, hazards: number, isDelaySlot: boolean, isFunction: boolean, weight: number): boolean {
    const count = (this.counts[indexOf(pc)] += weight);
    if (count >= this.listedAt && count - weight < this.listedAt && this.warm.length < MOST_REMEMBERED) {
      this.warm.push({ pc, hazards, isDelaySlot, isFunction });
      this.newlyListed++;
    }
    return count >= this.threshold || this.isCrowded;
  }

  /** Offers each warm entry, and says whether it is halfway to hot. Those that are taken start cold again. */
  offerWarm(take: (candidate: Candidate, isNearlyHot: boolean) => boolean): void {
    this.warm = this.warm
      .sort((a, b) => a.pc - b.pc)
      .filter((candidate) => {
        const count = this.counts[indexOf(candidate.pc)];
        if (count < (this.isCrowded ? this.listedAt : this.warmAt)) return count >= this.listedAt;
        const isTaken = take(candidate, 2 * count >= this.threshold);
        if (isTaken) this.cool(candidate.pc);
        return !isTaken;
      });
  }

  /** After a batch. A full one has left warm code for the next. */
  restart(hot: number, wasFull: boolean): void {
    this.cool(hot);
    if (this.isCrowded && !wasFull) this.newlyListed = 0;
  }

  private cool(pc: number): void {
    this.counts[indexOf(pc)] = 0;
  }

  /** Which caches have missed a lot of late. */
  thrashes(counters: Float64Array): Record<CacheName, boolean> {
    const since = (counter: Counter): number => Math.abs(counters[counter] - this.sampled[counter]);
    if (since(Counter.IcacheReads) < LEAST_SAMPLE) return this.thrashing;
    this.thrashing = {
      icache: since(Counter.IcacheMisses) > since(Counter.IcacheReads) * THRASHING_RATES.icache,
      dcache: since(Counter.DcacheReadMisses) > since(Counter.DcacheReads) * THRASHING_RATES.dcache,
    };
    this.sampled = counters.slice();
    return this.thrashing;
  }

  noteJump(jmpl: number, target: number): void {
    const targets = this.targets.get(jmpl);
    if (targets === undefined) {
      if (this.targets.size >= MOST_REMEMBERED) this.targets.clear();
      this.targets.set(jmpl, [target]);
    } else if (targets.length < MOST_TARGETS && !targets.includes(target)) {
      targets.push(target);
    }
  }

  targetsOf(jmpl: number): readonly number[] {
    return this.targets.get(jmpl) ?? [];
  }
}

function indexOf(pc: number): number {
  return ((pc >> 2) ^ (pc >> 21)) & (Table.Size - 1);
}
