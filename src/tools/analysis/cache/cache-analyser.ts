import type { CacheName, Caches } from '../../../core/cache/control.js';
import { InputError } from '../../../text/input-error.js';
import type { Machine } from '../../../machine/machine.js';
import { collectCounts } from '../instruction-table.js';
import { programMapOf } from '../program-map.js';
import type { ProgramMap, SourceLine } from '../program-map.js';
import { CacheObserver } from './cache-observer.js';
import type { CacheConflict } from './conflicts.js';
import { locateInCache } from './layout.js';
import { Owners } from './owners.js';
import type { AccessSite } from './cache-record.js';
import { AccessCounts } from './access-counts.js';
import type { CacheCounts } from './access-counts.js';
import type { MissTimeline } from './timeline.js';
import { checkMachine } from '../../../machine/arguments.js';

export interface NamedCacheCounts extends CacheCounts {
  /** Memory without a symbol is named by its address, in square brackets. */
  readonly name: string;
}

/** The counts are the totals. Lists have the most misses first. */
export interface CacheFindings extends CacheCounts {
  readonly functions: readonly NamedCacheCounts[];
  readonly sourceLines: readonly (SourceLine & CacheCounts)[];
  /** Empty for the instruction cache. */
  readonly variables: readonly NamedCacheCounts[];
  readonly conflicts: readonly CacheConflict[];
  /** By line number, both ways together. */
  readonly lines: readonly CacheCounts[];
  readonly timeline: MissTimeline;
}

export type CacheAnalysis = Readonly<Record<CacheName, CacheFindings>>;

/** @internal Throws InputError if the machine has no caches to look at. */
export function modelledCaches({ caches, chip }: Machine): Caches {
  if (!caches) throw new InputError(`the ${chip.name} has no caches to analyse`, { hint: 'ut699 and leon3 have them' });
  if (caches.holdsContents) return caches;
  throw new InputError('fast timing does not model the caches', { hint: 'use accurate timing, the default' });
}

function worstFirst<Item extends CacheCounts>(items: Item[]): Item[] {
  const used = items.filter(({ hits, misses }) => hits + misses > 0);
  return used.sort((a, b) => b.misses - a.misses || b.stallCycles - a.stallCycles || b.hits - a.hits);
}

/** Adds up the sites that have the same key. Sites without a key are left out. */
function group<Key extends object>(
  sites: readonly AccessSite[],
  keyOf: (pc: number) => Key | undefined,
): (Key & CacheCounts)[] {
  const groups = new Map<string, [Key, AccessCounts]>();
  for (const site of sites) {
    const key = keyOf(site.pc);
    if (key === undefined) continue;
    const text = Object.values(key).join('\n');
    const entry = groups.get(text) ?? [key, new AccessCounts()];
    groups.set(text, entry);
    entry[1].add(site.tally);
  }
  return worstFirst([...groups.values()].map(([key, tally]) => ({ ...key, ...tally.counts() })));
}

/** Counts what both caches do from now on. Attach it after the program is loaded. */
export class CacheAnalyser {
  private readonly map: ProgramMap;
  private readonly owners: Owners;
  private readonly observer: CacheObserver;
  private readonly stopObserving: () => void;
  private detachedAt: number | undefined;

  /** Throws InputError on the ERC32, and with fast timing. */
  constructor(private readonly machine: Machine) {
    const caches = modelledCaches(checkMachine(machine, "CacheAnalyser's machine"));
    this.map = programMapOf(machine);
    this.owners = new Owners(this.map);
    this.observer = new CacheObserver(machine, caches, this.owners);
    this.stopObserving = machine.observe(this.observer);
  }

  detach(): void {
    this.stopObserving();
    this.detachedAt ??= this.machine.cycles;
  }

  /** The findings so far, as plain data. */
  result(): CacheAnalysis {
    collectCounts(this.machine);
    return { dcache: this.findings('dcache'), icache: this.findings('icache') };
  }

  private findings(cache: CacheName): CacheFindings {
    const { map, owners, observer } = this;
    const record = observer[cache];
    record.collect();
    const { conflicts, timeline } = record;
    const sites = record.sites.entries.toSorted((a, b) => a.pc - b.pc);
    const total = new AccessCounts();
    for (const site of sites) total.add(site.tally);
    const variables = cache === 'dcache' ? owners.all : [];
    return {
      ...total.counts(),
      functions: group(sites, (pc) => ({ name: owners.at(pc).name })),
      sourceLines: group(sites, (pc) => map.lineAt(pc)),
      variables: worstFirst(variables.map(({ name, tally }) => ({ name, ...tally.counts() }))),
      conflicts: conflicts.result(),
      lines: (cache === 'dcache' ? observer.dcache.lines : this.instructionLines(sites)).map((line) => line.counts()),
      timeline: timeline.result(this.detachedAt ?? this.machine.cycles),
    };
  }

  /** Fetches are counted by site alone. */
  private instructionLines(sites: readonly AccessSite[]): AccessCounts[] {
    const lines = this.observer.icache.lines.map(() => new AccessCounts());
    for (const { pc, tally } of sites) lines[locateInCache('icache', pc).line].add(tally);
    return lines;
  }
}
