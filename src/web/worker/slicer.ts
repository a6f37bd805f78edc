const LEAST_CYCLES = 250_000;
/** This bounds the wait when a program that was idle or compiled turns slow. */
const MOST_CYCLES = 16_000_000;
const SLICE_MS = 20;

/** Cuts a run into slices of about `SLICE_MS`. Shorter ones would slow compiled code, and longer ones the controls. */
export class Slicer {
  private cycles = LEAST_CYCLES;

  slice<T>(run: (cycles: number) => T): T {
    const start = performance.now();
    const result = run(this.cycles);
    const factor = Math.min(2, SLICE_MS / (performance.now() - start));
    this.cycles = Math.max(LEAST_CYCLES, Math.min(MOST_CYCLES, Math.round(this.cycles * factor)));
    return result;
  }

  /** Starts again with short slices, for work that may go at another speed. */
  reset(): void {
    this.cycles = LEAST_CYCLES;
  }
}
