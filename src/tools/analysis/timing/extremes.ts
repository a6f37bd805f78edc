import type { TimeRange, WorstCase } from './results.js';

/** The shortest and the longest of some stretches of time. Of equal ones, the first counts. */
export class Extremes {
  count = 0;
  private least = Infinity;
  private greatest = -Infinity;
  private greatestAt = -0;

  /** Returns whether it is the longest so far. */
  add(start: number, end: number): boolean {
    const cycles = end - start;
    this.count++;
    if (cycles < this.least) this.least = cycles;
    if (cycles <= this.greatest) return false;
    this.greatest = cycles;
    this.greatestAt = start;
    return true;
  }

  /** `openSince` is the start of one that has not ended by `now`. It counts if it is the longest already. */
  worst(openSince: number | undefined, now: number): WorstCase | undefined {
    if (openSince !== undefined && now - openSince > this.greatest) {
      return { cycles: now - openSince, at: openSince, isUnfinished: true };
    }
    return this.count > 0 ? { cycles: this.greatest, at: this.greatestAt } : undefined;
  }

  range(openSince: number | undefined, now: number): TimeRange | undefined {
    const greatest = this.worst(openSince, now);
    return greatest && { least: Math.min(this.least, greatest.cycles), greatest };
  }
}
