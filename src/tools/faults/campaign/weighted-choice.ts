import type { Random } from '../../../math/random.js';

/** Draws items in proportion to their weights. */
export class WeightedChoice<T> {
  private readonly items: readonly T[];
  /** For each item: its weight and those of all before it. */
  private readonly sums: number[] = [];

  constructor(items: readonly T[], weightOf: (item: T) => number) {
    this.items = items.filter((item) => weightOf(item) > 0);
    for (const item of this.items) this.sums.push(this.total + weightOf(item));
  }

  private get total(): number {
    return this.sums.at(-1) ?? 0;
  }

  draw(random: Random): T {
    const ticket = random.fraction() * this.total;
    let low = 0;
    for (let high = this.items.length - 1; low < high;) {
      const middle = (low + high) >>> 1;
      if (ticket < this.sums[middle]) high = middle;
      else low = middle + 1;
    }
    return this.items[low];
  }
}
