const BUCKETS = 256;
const FIRST_BUCKET_CYCLES = 16;

export interface MissTimeline {
  readonly startCycle: number;
  readonly bucketCycles: number;
  /** The last bucket may be partly in the future. */
  readonly misses: readonly number[];
}

/** Misses over time in fixed memory: when the buckets run out, neighbours are joined. */
export class Timeline {
  private readonly buckets = new Float64Array(BUCKETS);
  private bucketCycles = FIRST_BUCKET_CYCLES;

  constructor(private readonly startCycle: number) {}

  count(cycle: number, misses: number): void {
    this.buckets[this.bucketOf(cycle)] += misses;
  }

  shareBucket(earlier: number, later: number): boolean {
    return this.bucketOf(later) === this.bucketOf(earlier);
  }

  result(now: number): MissTimeline {
    const last = this.bucketOf(now);
    return {
      startCycle: this.startCycle,
      bucketCycles: this.bucketCycles,
      misses: [...this.buckets.subarray(0, last + 1)],
    };
  }

  private bucketOf(cycle: number): number {
    const { buckets } = this;
    while (cycle - this.startCycle >= BUCKETS * this.bucketCycles) {
      for (let index = 0; index < BUCKETS / 2; index++) buckets[index] = buckets[2 * index] + buckets[2 * index + 1];
      buckets.fill(0, BUCKETS / 2);
      this.bucketCycles *= 2;
    }
    return ((cycle - this.startCycle) / this.bucketCycles) | 0;
  }
}
