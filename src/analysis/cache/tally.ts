export interface CacheCounts {
  readonly hits: number;
  readonly misses: number;
  /** Spent waiting for the misses. A store that misses does not wait. */
  readonly stallCycles: number;
}

/** The counts start at -0 so that V8 keeps them as doubles from the first, and adds to them in place. */
export class Tally {
  accesses = -0;
  misses = -0;
  stallCycles = -0;

  miss(stallCycles: number): void {
    this.misses++;
    this.stallCycles += stallCycles;
  }

  add({ accesses, misses, stallCycles }: Tally): void {
    this.accesses += accesses;
    this.misses += misses;
    this.stallCycles += stallCycles;
  }

  counts(): CacheCounts {
    // Adding 0 turns -0 into 0.
    return {
      hits: Math.max(this.accesses - this.misses, 0),
      misses: this.misses + 0,
      stallCycles: this.stallCycles + 0,
    };
  }
}
