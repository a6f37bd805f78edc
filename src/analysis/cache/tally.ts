export interface CacheCounts {
  readonly hits: number;
  readonly misses: number;
  /** Spent waiting for the misses. A store that misses does not wait. */
  readonly stallCycles: number;
}

export class Tally {
  constructor(
    public accesses = 0,
    public misses = 0,
    public stallCycles = 0,
  ) {}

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
    return {
      hits: Math.max(this.accesses - this.misses, 0),
      misses: this.misses,
      stallCycles: this.stallCycles,
    };
  }
}
