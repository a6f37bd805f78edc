/** The cycles of the clean run in which a plan lets upsets come. */
import { Random } from '../../../math/random.js';

/** When there are more spans than this, a random half of them is dropped, and stands for the rest. */
const MOST_SPANS = 2 ** 20;

/** Numbers the eligible cycles from 0, in order of time. */
export interface EligibleCycles {
  /** Of all the clean run's cycles. */
  readonly share: number;
  /** How many come before this cycle. */
  before(cycle: number): number;
  /** The cycle that has this number. */
  at(index: number): number;
}

export const EVERY_CYCLE: EligibleCycles = { share: 1, before: (cycle) => cycle, at: (index) => index };

/** The index of the last value that is not above `wanted`, or -1. */
function lastUpTo(sorted: readonly number[], wanted: number): number {
  let low = 0;
  for (let high = sorted.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] <= wanted) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** Takes spans of cycles in order of time, in bounded memory. */
export class SpanRecorder {
  private starts: number[] = [];
  private lengths: number[] = [];
  private total = 0;
  private keptShare = 1;
  private readonly random = new Random(0);

  constructor(private readonly mostSpans = MOST_SPANS) {}

  /** `to` is the first cycle after it. */
  add(from: number, to: number): void {
    if (to <= from) return;
    this.total += to - from;
    if (!this.random.chance(this.keptShare)) return;
    this.starts.push(from);
    if (this.lengths.push(to - from) <= this.mostSpans) return;
    const stays = this.starts.map(() => this.random.chance(1 / 2));
    this.starts = this.starts.filter((_, index) => stays[index]);
    this.lengths = this.lengths.filter((_, index) => stays[index]);
    this.keptShare /= 2;
  }

  finish(cycles: number): EligibleCycles {
    const { starts, lengths } = this;
    let sum = 0;
    const firstIndices = lengths.map((length) => (sum += length) - length);
    return {
      share: this.total / cycles,
      before(cycle) {
        const span = lastUpTo(starts, cycle);
        return span < 0 ? 0 : firstIndices[span] + Math.min(cycle - starts[span], lengths[span]);
      },
      at(index) {
        const span = lastUpTo(firstIndices, index);
        return starts[span] + index - firstIndices[span];
      },
    };
  }
}
