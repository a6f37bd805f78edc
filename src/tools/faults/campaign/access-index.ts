/**
 * In which intervals of the clean run each word of storage is touched. An interval runs from one checkpoint to the next.
 *
 * Until something touches the word that it struck, a run differs from the clean one in that word alone. So the upset
 * may as well be made at the start of the interval that next touches the word, or at the very end.
 */
import { MOST_CHECKPOINTS } from '../clean-run.js';

const PAGE_SHIFT = 10;
const PAGE_PLACES = 1 << PAGE_SHIFT;
const WORDS_PER_PLACE = MOST_CHECKPOINTS / 32;

export class AccessIndex {
  /** A bit for each place and interval. */
  private readonly pages = new Map<number, Int32Array>();

  /** The intervals that are taken to touch every place. */
  private readonly unknown = new Set<number>();

  constructor(private readonly intervals: number) {}

  add(place: number, interval: number): void {
    let page = this.pages.get(place >>> PAGE_SHIFT);
    if (!page) this.pages.set(place >>> PAGE_SHIFT, (page = new Int32Array(PAGE_PLACES * WORDS_PER_PLACE)));
    page[(place % PAGE_PLACES) * WORDS_PER_PLACE + (interval >> 5)] |= 1 << interval;
  }

  addEverything(interval: number): void {
    this.unknown.add(interval);
  }

  /** The first interval from `interval` on that touches the place; the number of intervals if none does. */
  next(place: number, interval: number): number {
    const page = this.pages.get(place >>> PAGE_SHIFT);
    for (let at = interval; at < this.intervals; at++) {
      if (this.unknown.has(at)) return at;
      if (page && page[(place % PAGE_PLACES) * WORDS_PER_PLACE + (at >> 5)] & (1 << at)) return at;
    }
    return this.intervals;
  }
}
