import type { CacheName } from '../../core/cache/control.js';
import { Counter } from '../../state/state.js';
import type { State } from '../../state/state.js';
import { Mode } from '../codegen/mode.js';
import { JumpProfile } from '../interpreter/jump-profile.js';
import type { Entry } from './convention.js';

const MOST_REMEMBERED = 1 << 17;
/** Code is listed at this share of the threshold, and is warm at the next: it is then compiled along with hot code. */
const LISTED_SHARE = 50;
const MOST_STRIDE = 32;
const WARM_SHARE = 5;
/**
 * A list of so many places, which has gained so many in so few arrivals, means one huge loop. The interpreter is slow
 * there, since it falls out of the host's caches. So all of them count as warm once the list has stopped growing.
 */
const CROWD = { places: 1200, newPlaces: 300, arrivals: 20_000 };

/** Miss rates are taken over at least this many fetches. A fetch can miss at most once a line. */
const LEAST_SAMPLE = 20_000;
const THRASHING_RATES = { icache: 1 / 32, dcache: 1 / 4 };

type Place = Pick<Entry, 'pc' | 'space'>;

export interface Candidate extends Entry {
  /** Whether a call led there. */
  readonly isFunction: boolean;
  readonly mode: number;
}

/** Decides from the arrivals what is worth compiling, and when. */
export class CompilePolicy {
  /** Places that are not compiled, and may be worth it soon. */
  private listed: Candidate[] = [];
  readonly profile: JumpProfile;
  private readonly counts: Uint32Array;
  private readonly listedAt: number;
  private readonly warmAt: number;
  private recentArrivals = 0;
  private recentlyListed = 0;
  private wasFilling = false;
  private isCrowded = false;
  private sampled = new Float64Array(Counter.Count);
  private thrashing = { icache: false, dcache: false };

  constructor(
    state: State,
    private readonly threshold: number,
  ) {
    this.listedAt = Math.min(2 ** Math.ceil(Math.log2(Math.ceil(threshold / LISTED_SHARE))), MOST_STRIDE);
    this.profile = new JumpProfile(state, this.listedAt);
    this.counts = this.profile.counts;
    this.warmAt = Math.ceil(threshold / WARM_SHARE);
  }

  /** Counts an arrival, and returns whether it is time to compile. */
  arrive(place: Candidate, weight: number): boolean {
    const count = (this.counts[this.indexOf(place)] += weight);
    if (count >= this.listedAt && count - weight < this.listedAt && this.listed.length < MOST_REMEMBERED) {
      this.listed.push(place);
      this.recentlyListed++;
    }
    if (count % this.listedAt === 0) this.recentArrivals += this.listedAt;
    if (this.recentArrivals >= CROWD.arrivals) {
      // Under an operating system with an MMU, many new places only mean that another program has started.
      const isFilling = this.recentlyListed >= CROWD.newPlaces && (place.mode & Mode.Translates) === 0;
      this.isCrowded ||= this.wasFilling && !isFilling && this.listed.length >= CROWD.places;
      this.wasFilling = isFilling;
      this.recentArrivals = this.recentlyListed = 0;
    }
    return count >= this.threshold || this.isCrowded;
  }

  isWarm(place: Place): boolean {
    return this.counts[this.indexOf(place)] >= this.warmAt;
  }

  /** Offers each warm place of a mode, and says whether it is halfway to hot. Those that are taken start cold again. */
  offerWarm(mode: number, take: (candidate: Candidate, isNearlyHot: boolean) => boolean): void {
    const least = this.isCrowded ? this.listedAt : this.warmAt;
    this.listed = this.listed
      .sort((a, b) => a.pc - b.pc)
      .filter((candidate) => {
        const index = this.indexOf(candidate);
        if (candidate.space.isRetired) this.counts[index] = 0;
        const count = this.counts[index];
        if (candidate.mode === mode && count >= least && take(candidate, 2 * count >= this.threshold))
          this.counts[index] = 0;
        return this.counts[index] >= this.listedAt;
      });
  }

  /** After a batch. A full one has left warm code for the next. */
  restart(hot: Place, wasFull: boolean): void {
    this.counts[this.indexOf(hot)] = 0;
    this.isCrowded &&= wasFull;
  }

  /** Which caches have missed a lot of late. In code that fits its cache, a quick test for data always pays. */
  thrashes(counters: Float64Array): Record<CacheName, boolean> {
    const since = (counter: Counter): number => Math.abs(counters[counter] - this.sampled[counter]);
    if (since(Counter.IcacheReads) < LEAST_SAMPLE) return this.thrashing;
    const icache = since(Counter.IcacheMisses) > since(Counter.IcacheReads) * THRASHING_RATES.icache;
    this.thrashing = {
      icache,
      dcache: icache && since(Counter.DcacheReadMisses) > since(Counter.DcacheReads) * THRASHING_RATES.dcache,
    };
    this.sampled = counters.slice();
    return this.thrashing;
  }

  /** Counts go by physical address, so that processes do not warm each other's code. */
  private indexOf({ pc, space }: Place): number {
    return this.profile.indexOf((pc + space.physicalOffset) | 0);
  }
}
