/**
 * Who evicts whom. An eviction counts only when the lost line is wanted again while it is still among the last few
 * that its cache line lost: that miss is one that another layout could avoid. A sweep through a large array is not.
 */
import { Geometry } from '../../cache/arrays.js';
import { NOBODY } from './owners.js';
import type { Owner } from './owners.js';

enum Bound {
  /** How many lost lines are remembered for each cache line. A power of two. */
  Losses = 16,
  /** Pairs that first meet after this many are left out. */
  Pairs = 50_000,
}

/** No address has this for its tag. */
const NO_TAG = 1;
const LINES_TO_A_MASK = 16;

export interface CacheConflict {
  /** Both are the same for a symbol that is larger than the cache and evicts itself. */
  readonly names: readonly [string, string];
  /** Misses on a line of one that the other had evicted. */
  readonly misses: number;
  readonly stallCycles: number;
  /** The cache lines where it happened, in order. */
  readonly lines: readonly number[];
}

class Pair {
  misses = 0;
  stallCycles = 0;

  constructor(
    readonly owners: readonly [Owner, Owner],
    /** A bit for each cache line. */
    readonly lineMasks: number[],
  ) {}
}

export class Conflicts {
  /** For each cache line, a ring of the tags that it lost last, and who evicted each. */
  private readonly lostTags: Int32Array;
  private readonly evictors: Owner[];
  private readonly newest: Uint8Array;
  private readonly pairs = new Map<number, Pair>();

  constructor(private readonly lineCount: number) {
    this.lostTags = new Int32Array(lineCount * Bound.Losses).fill(NO_TAG);
    this.evictors = new Array<Owner>(lineCount * Bound.Losses).fill(NOBODY);
    this.newest = new Uint8Array(lineCount);
  }

  /** A miss on `address`, which is `owner`'s, has taken a way of `line` from the line at the address `evicted`. */
  eviction(line: number, address: number, owner: Owner, evicted: number, stallCycles: number): void {
    const { lostTags, evictors } = this;
    const ring = line * Bound.Losses;
    const newest = this.newest[line];
    for (let age = 0; age < Bound.Losses; age++) {
      const slot = ring + ((newest - age) & (Bound.Losses - 1));
      if (lostTags[slot] !== (address & Geometry.TagMask)) continue;
      lostTags[slot] = NO_TAG;
      this.charge(owner, evictors[slot], line, stallCycles);
      break;
    }
    const next = (this.newest[line] = (newest + 1) & (Bound.Losses - 1));
    lostTags[ring + next] = evicted & Geometry.TagMask;
    evictors[ring + next] = owner;
  }

  /** The worst first. */
  result(): CacheConflict[] {
    const conflicts = [...this.pairs.values()].map(
      ({ owners: [one, other], misses, stallCycles, lineMasks }): CacheConflict => {
        const names =
          one.start >>> 0 <= other.start >>> 0 ? ([one.name, other.name] as const) : ([other.name, one.name] as const);
        return {
          names,
          misses,
          stallCycles,
          lines: [...this.newest.keys()].filter(
            (line) => lineMasks[(line / LINES_TO_A_MASK) | 0] & (1 << (line % LINES_TO_A_MASK)),
          ),
        };
      },
    );
    return conflicts.sort((a, b) => b.misses - a.misses || a.names.join().localeCompare(b.names.join(), 'en'));
  }

  private charge(victim: Owner, evictor: Owner, line: number, stallCycles: number): void {
    // Each pair of ids has a number of its own in this triangle.
    const high = Math.max(victim.id, evictor.id);
    const key = (high * (high + 1)) / 2 + Math.min(victim.id, evictor.id);
    let pair = this.pairs.get(key);
    if (pair === undefined) {
      if (this.pairs.size >= Bound.Pairs) return;
      this.pairs.set(
        key,
        (pair = new Pair([victim, evictor], new Array<number>(this.lineCount / LINES_TO_A_MASK).fill(0))),
      );
    }
    pair.misses++;
    pair.stallCycles += stallCycles;
    pair.lineMasks[(line / LINES_TO_A_MASK) | 0] |= 1 << (line % LINES_TO_A_MASK);
  }
}
