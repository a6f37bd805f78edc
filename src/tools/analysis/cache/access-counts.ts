export interface CacheCounts {
  readonly hits: number;
  readonly misses: number;
  /** Spent waiting for the misses. A store that misses does not wait. */
  readonly stallCycles: number;
}

export class AccessCounts {
  accesses = 0;
  misses = 0;
  stallCycles = 0;

  add({ accesses, misses, stallCycles }: AccessCounts): void {
    this.accesses += accesses;
    this.misses += misses;
    this.stallCycles += stallCycles;
  }

  counts(): CacheCounts {
    return {
      hits: Math.max(this.accesses - this.misses, 0),
      misses: this.misses,
      stallCycles: this.stallCycles,
    };
  }
}
