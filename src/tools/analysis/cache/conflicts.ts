/**
 * Who evicts whom. An eviction counts only when the lost line is wanted again while it is still among the last few
 * that its cache line lost: that miss is one that another layout could avoid. A sweep through a large array is not.
 */
import { highestBit } from '../../../math/bits.js';
import type { Owner } from './owners.js';
import { AccessCounts } from './access-counts.js';

/** Pairs that first meet after this many are left out. */
const MOST_PAIRS = 50_000;

export interface CacheConflict {
  /** Both are the same for a symbol that is larger than the cache and evicts itself. */
  readonly names: readonly [string, string];
  /** Misses on a line of one that the other had evicted. */
  readonly misses: number;
  readonly stallCycles: number;
  /** The cache lines where it happened, in order. */
  readonly lines: readonly number[];
}

interface Pair {
  /** In the order of their addresses. */
  readonly owners: readonly [Owner, Owner];
  readonly tally: AccessCounts;
  /** A bit for each cache line. */
  readonly lineMask: number[];
}

function linesIn(lineMask: readonly number[]): number[] {
  const lines: number[] = [];
  lineMask.forEach((bits, index) => {
    for (let rest = bits; rest !== 0; rest &= rest - 1) lines.push(32 * index + highestBit(rest & -rest));
  });
  return lines;
}

export class Conflicts {
  private readonly pairs = new Map<string, Pair>();

  /** Notes that the two met in these lines. */
  tallyFor(one: Owner, other: Owner, lineMask: Int32Array): AccessCounts | undefined {
    const owners = one.start >>> 0 <= other.start >>> 0 ? ([one, other] as const) : ([other, one] as const);
    const key = `${owners[0].id} ${owners[1].id}`;
    if (!this.pairs.has(key) && this.pairs.size < MOST_PAIRS) {
      this.pairs.set(key, { owners, tally: new AccessCounts(), lineMask: [] });
    }
    const pair = this.pairs.get(key);
    if (pair) lineMask.forEach((bits, index) => (pair.lineMask[index] |= bits));
    return pair?.tally;
  }

  /** The worst first. */
  result(): CacheConflict[] {
    const conflicts = [...this.pairs.values()].map(({ owners, tally, lineMask }): CacheConflict => ({
      names: [owners[0].name, owners[1].name],
      misses: tally.misses,
      stallCycles: tally.stallCycles,
      lines: linesIn(lineMask),
    }));
    return conflicts.sort((a, b) => b.misses - a.misses || a.names.join().localeCompare(b.names.join(), 'en'));
  }
}
