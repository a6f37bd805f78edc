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
const LISTED_SHARE = 50;
const WARM_SHARE = 5;
/**
 * So many listed places, with so many new ones in so few arrivals, are one huge loop. There the interpreter falls out of the host's
 * caches, so they all count as warm once the list has stopped growing.
 */
const CROWD = { places: 1200, newPlaces: 300, arrivals: 20_000 };

/** Miss rates are taken over at least this many fetches. A fetch can miss at most once a line. */
const LEAST_SAMPLE = 20_000;
const THRASHING_RATES = { icache: 1 / 32, dcache: 1 / 4 };

export interface Candidate extends Entry {
  /** Whether a call led there. */
  readonly isFunction: boolean;
  readonly mode: number;
}

/** What the interpreter sees of the program: where control arrives how often, and where indirect jumps go. */
export class Heat {
  /** Places that are not compiled, and may be worth it soon. */
  private listed: Candidate[] = [];
  /** By address, folded. Two that share a count only get compiled sooner. */
  private readonly counts = new Uint32Array(Table.Size);
  private readonly targets = new Map<number, number[]>();
  private readonly listedAt: number;
  private readonly warmAt: number;
  private recentArrivals = 0;
  private recentlyListed = 0;
  private wasFilling = false;
  private isCrowded = false;
  private sampled = new Float64Array(Counter.Count);
  private thrashing = { icache: false, dcache: false };

  constructor(private readonly threshold: number) {
    this.listedAt = Math.ceil(threshold / LISTED_SHARE);
    this.warmAt = Math.ceil(threshold / WARM_SHARE);
  }

  /** Counts an arrival, and returns whether it is time to compile. */
  arrive(place: Candidate, weight: number): boolean {
    const count = (this.counts[indexOf(place.pc)] += weight);
    if (count >= this.listedAt && count - weight < this.listedAt && this.listed.length < MOST_REMEMBERED) {
      this.listed.push(place);
      this.recentlyListed++;
    }
    if (++this.recentArrivals === CROWD.arrivals) {
      const isFilling = this.recentlyListed >= CROWD.newPlaces;
      this.isCrowded ||= this.wasFilling && !isFilling && this.listed.length >= CROWD.places;
      this.wasFilling = isFilling;
      this.recentArrivals = this.recentlyListed = 0;
    }
    return count >= this.threshold || this.isCrowded;
  }

  /** Offers each warm place of a mode, and says whether it is halfway to hot. Those that are taken start cold again. */
  offerWarm(mode: number, take: (candidate: Candidate, isNearlyHot: boolean) => boolean): void {
    const least = this.isCrowded ? this.listedAt : this.warmAt;
    this.listed = this.listed
      .sort((a, b) => a.pc - b.pc)
      .filter((candidate) => {
        const index = indexOf(candidate.pc);
        const count = this.counts[index];
        if (candidate.mode === mode && count >= least && take(candidate, 2 * count >= this.threshold))
          this.counts[index] = 0;
        return this.counts[index] >= this.listedAt;
      });
  }

  /** After a batch. A full one has left warm code for the next. */
  restart(hot: number, wasFull: boolean): void {
    this.counts[indexOf(hot)] = 0;
    this.isCrowded &&= wasFull;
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
