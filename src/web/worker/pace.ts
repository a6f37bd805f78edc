const LEAST_CYCLES = 250_000;
/** Bounds the wait when a program that was idle or compiled turns slow. */
const MOST_CYCLES = 16_000_000;
const SLICE_MS = 20;

/** Cuts a run into slices: long ones, since each stop costs compiled code, but too short for anyone to notice. */
export class Pace {
  private cycles = LEAST_CYCLES;

  slice<T>(run: (cycles: number) => T): T {
    const start = performance.now();
    const result = run(this.cycles);
    const factor = Math.min(2, SLICE_MS / (performance.now() - start));
    this.cycles = Math.max(LEAST_CYCLES, Math.min(MOST_CYCLES, Math.round(this.cycles * factor)));
    return result;
  }

  /** For when the work changes its nature. */
  reset(): void {
    this.cycles = LEAST_CYCLES;
  }
}
