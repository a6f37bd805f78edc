import { PAGE_BYTES } from '../../memory/pages.js';
import type { Checkpoint } from '../checkpoint.js';
import type { Moment } from './moment.js';

interface KeptMoment extends Moment {
  /** The memory that it does not share with the entry before. */
  bytes: number;
}

/** More than this would save no time that anyone could notice. Edits do not count. */
const MOST_CHECKPOINTS = 256;
/** About what a page costs in a checkpoint's map. */
const PAGE_ENTRY_BYTES = 40;

function unsharedBytes(checkpoint: Checkpoint, earlier: Checkpoint): number {
  let bytes = checkpoint.slots.byteLength;
  for (const state of Object.values(checkpoint.devices)) bytes += state.length;
  for (const [name, image] of Object.entries(checkpoint.banks)) {
    const earlierImage = earlier.banks[name];
    if (image === earlierImage) continue;
    bytes += image.size * PAGE_ENTRY_BYTES;
    for (const [page, words] of image) if (earlierImage.get(page) !== words) bytes += PAGE_BYTES;
  }
  return bytes;
}

/**
 * Checkpoints in order of time, within a budget of memory. They are kept close together near the newest one and ever
 * further apart away from it, so the time that it takes to go back grows with the distance and not with the run.
 */
export class Timeline {
  private readonly entries: KeptMoment[];

  /** The first moment is outside the budget, and the one added last is kept whatever it costs. */
  constructor(
    first: Moment,
    private readonly budget: number,
  ) {
    this.entries = [{ ...first, bytes: 0 }];
  }

  get first(): Moment {
    return this.entries[0];
  }

  get length(): number {
    return this.entries.length;
  }

  get bytes(): number {
    return this.entries.reduce((sum, { bytes }) => sum + bytes, 0);
  }

  /** The last moment that is no later, or else the first. */
  at(cycle: number): Moment {
    return this.entries[this.indexAt(cycle)];
  }

  /** As `at`, by the count of instructions. */
  atInstruction(count: number): Moment {
    return this.entries.findLast(({ instructions }) => instructions <= count) ?? this.first;
  }

  editAfter(cycle: number): Moment | undefined {
    return this.entries.find(({ isEdit, checkpoint }) => isEdit && checkpoint.cycles > cycle);
  }

  /** Replaces any moment of the same cycle. Returns how many bytes are new in it. */
  add(moment: Moment): number {
    const { cycles } = moment.checkpoint;
    const before = this.indexAt(cycles);
    const replaces = this.entries[before].checkpoint.cycles === cycles;
    const index = replaces ? before : before + 1;
    const entry = { ...moment, bytes: 0 };
    this.entries.splice(index, replaces ? 1 : 0, entry);
    this.measure(index);
    this.measure(index + 1);
    const { bytes } = entry;
    this.thinAround(entry);
    return bytes;
  }

  dropAfter(cycle: number): void {
    this.entries.length = this.indexAt(cycle) + 1;
  }

  private indexAt(cycle: number): number {
    let index = this.entries.length - 1;
    while (index > 0 && this.entries[index].checkpoint.cycles > cycle) index--;
    return index;
  }

  private measure(index: number): void {
    const entry = this.entries.at(index);
    if (entry) entry.bytes = index === 0 ? 0 : unsharedBytes(entry.checkpoint, this.entries[index - 1].checkpoint);
  }

  /** Edits cannot be made again by running. If they alone are over the budget, the start of the run has to go. */
  private thinAround(focus: KeptMoment): void {
    const { entries } = this;
    while (this.bytes > this.budget || entries.filter(({ isEdit }) => !isEdit).length > MOST_CHECKPOINTS) {
      const index = this.leastMissed(focus) ?? (focus.isEdit ? 0 : undefined);
      if (index === undefined) return;
      entries.splice(index, 1);
      this.measure(index);
    }
  }

  /** The checkpoint whose loss leaves the smallest gap for its distance from `focus`. */
  private leastMissed(focus: KeptMoment): number | undefined {
    const { entries } = this;
    let least: number | undefined;
    let leastLoss = Infinity;
    for (let index = 1; index < entries.length; index++) {
      const entry = entries[index];
      if (entry.isEdit || entry === focus) continue;
      const gap = (entries.at(index + 1) ?? entry).instructions - entries[index - 1].instructions;
      const loss = gap / (Math.abs(entry.instructions - focus.instructions) + 1);
      if (loss < leastLoss) [least, leastLoss] = [index, loss];
    }
    return least;
  }
}
