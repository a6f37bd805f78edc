import type { CacheName } from '../../../core/cache/control.js';
import { LogField, LogSite, STOPPED_STREAM } from '../../../core/observers/cache-log.js';
import { MissKind } from '../../../core/observers/observer.js';
import { fixedMemory } from '../../../state/state.js';
import { InstructionTable } from '../instruction-table.js';
import { AccessCounts } from './access-counts.js';
import { Conflicts } from './conflicts.js';
import { Area, CountColumn, MOST_PAIRS, Size, buildCounter } from './counter.js';
import { LAYOUTS } from './layout.js';
import type { Owner, Owners } from './owners.js';
import { Timeline } from './timeline.js';

/** The cells are emptied before their counts can overflow. */
const MOST_EVENTS = 2 ** 30;

export interface AccessSite {
  readonly pc: number;
  readonly tally: AccessCounts;
}

/** What one cache did: by instruction, by line, by time and by who caused it. Read it only after `collect`. */
export class CacheRecord {
  readonly sites = new InstructionTable<AccessSite>((pc) => ({ pc, tally: new AccessCounts() }));
  /** For the data cache only, as the tallies of owners are. */
  readonly lines: AccessCounts[];
  readonly conflicts = new Conflicts();
  readonly timeline: Timeline;

  private readonly isData: boolean;
  private readonly words: Int32Array;
  private readonly doubles: Float64Array;
  private readonly count: (bytes: number) => number;
  /** The byte addresses of the instructions' cells that are in use. */
  private readonly used: number[] = [];
  private uncollected = 0;

  constructor(
    cache: CacheName,
    startCycle: number,
    private readonly owners: Owners,
    private readonly ownerOf: (address: number, pc: number) => Owner,
  ) {
    this.isData = cache === 'dcache';
    const { lineBytes, lineCount } = LAYOUTS[cache];
    this.lines = Array.from({ length: lineCount }, () => new AccessCounts());
    this.timeline = new Timeline(startCycle);
    const memory = fixedMemory(Area.End);
    this.words = new Int32Array(memory.buffer);
    this.doubles = new Float64Array(memory.buffer);
    this.count = buildCounter(memory, this.isData, lineBytes, (cell, pc, address) => this.renew(cell, pc, address));
  }

  take(events: Int32Array, epoch: number): void {
    this.words.set(events, Area.Events / 4);
    this.countInTime(events, epoch, this.count(events.byteLength));
    this.uncollected += events.length / LogField.Count;
    if (this.uncollected > MOST_EVENTS || this.words[Area.PairCount / 4] > MOST_PAIRS) this.collect();
  }

  /** Moves the counts out of the counter's cells. */
  collect(): void {
    const { words, owners } = this;
    for (const cell of this.used) this.collectSite(cell);
    this.lines.forEach((tally, line) => this.empty(Area.Lines + line * CountColumn.Bytes, tally));
    for (let pair = 0; pair < words[Area.PairCount / 4]; pair++) {
      const cell = Area.Pairs + pair * CountColumn.PairBytes;
      const [victim, evictor] = words.subarray((cell + CountColumn.Victim) / 4);
      const lineMask = words.subarray((cell + CountColumn.LineMask) / 4, (cell + CountColumn.PairBytes) / 4);
      this.empty(cell, this.conflicts.tallyFor(owners.all[victim], owners.all[evictor], lineMask));
      lineMask.fill(0);
    }
    words[Area.PairCount / 4] = this.uncollected = 0;
    words.fill(0, Area.PairBuckets / 4, Area.PairBuckets / 4 + 2 ** Size.PairBucketBits);
  }

  private countInTime(events: Int32Array, epoch: number, misses: number): void {
    const { timeline, isData } = this;
    const [first, last] = [events[LogField.Tick], events[events.length - LogField.Count + LogField.Tick]];
    if (timeline.shareBucket(epoch + first, epoch + last)) return timeline.count(epoch + last, misses);
    for (let at = 0; at < events.length; at += LogField.Count) {
      const kind = events[at + LogField.Site] & LogSite.KindMask;
      const isOurs = kind !== LogSite.DataHit && (kind !== MissKind.Fetch) === isData;
      if (isOurs && events[at + LogField.Evicted] !== STOPPED_STREAM)
        timeline.count(epoch + events[at + LogField.Tick], 1);
    }
  }

  private renew(cell: number, pc: number, address: number): void {
    const { words } = this;
    if (words[(cell + CountColumn.Owner) >> 2] === 0) this.used.push(cell);
    else this.collectSite(cell);
    const { id, start, size } = this.ownerOf(address, pc);
    words[(cell + CountColumn.Pc) >> 2] = pc;
    words[(cell + CountColumn.Owner) >> 2] = id;
    words[(cell + CountColumn.OwnerStart) >> 2] = start;
    words[(cell + CountColumn.OwnerSize) >> 2] = size;
  }

  private collectSite(cell: number): void {
    if (this.isData) this.addTo(this.owners.all[this.words[(cell + CountColumn.Owner) >> 2]].tally, cell);
    this.empty(cell, this.sites.at(this.words[(cell + CountColumn.Pc) >> 2]).tally);
  }

  private addTo(tally: AccessCounts, cell: number): void {
    tally.accesses += this.words[(cell + CountColumn.Accesses) >> 2];
    tally.misses += this.words[(cell + CountColumn.Misses) >> 2];
    tally.stallCycles += this.doubles[(cell + CountColumn.StallCycles) >> 3];
  }

  private empty(cell: number, tally: AccessCounts | undefined): void {
    if (tally) this.addTo(tally, cell);
    this.doubles[(cell + CountColumn.Accesses) >> 3] = this.doubles[(cell + CountColumn.StallCycles) >> 3] = 0;
  }
}
