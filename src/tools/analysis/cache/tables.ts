import type { CacheName } from '../../../core/cache/control.js';
import { counted, grouped, percent } from '../../../text/numbers.js';
import { lineText } from '../program-map.js';
import { topRows } from '../table.js';
import type { Table } from '../table.js';
import type { CacheAnalysis, CacheFindings } from './cache-analyser.js';
import { CACHE_NAMES, LAYOUTS, lineRuns } from './layout.js';
import type { CacheCounts } from './access-counts.js';

export function cacheSummary({ hits, misses, stallCycles }: CacheCounts): string {
  if (hits + misses === 0) return 'It was never on.';
  const missed = `${counted(misses, 'miss', 'misses')} (${percent(misses, hits + misses)})`;
  return `${counted(hits, 'hit')}, ${missed}, ${counted(stallCycles, 'stall cycle')}.`;
}

export function conflictTable(cache: CacheName, { conflicts, misses: all }: CacheFindings, top: number): Table {
  return {
    title: `${LAYOUTS[cache].title}: conflicts`,
    columns: ['Misses', 'Of all', 'Stall cycles', 'Evict each other', 'Cache lines'],
    alignment: 'rrrll',
    ...topRows(conflicts, top, ({ names: [one, other], misses, stallCycles, lines }) => [
      grouped(misses),
      percent(misses, all),
      grouped(stallCycles),
      `${one} and ${one === other ? 'itself' : other}`,
      lineRuns(lines),
    ]),
    ...(conflicts.length === 0 && { note: 'None: no line was evicted and then soon wanted again.' }),
  };
}

/** The conflicts, then each list that has anything in it. */
export function findingTables(cache: CacheName, findings: CacheFindings, top: number): Table[] {
  if (findings.hits + findings.misses === 0) return [];
  const table = <Item extends CacheCounts>(
    by: string,
    items: readonly Item[],
    name: (item: Item) => string,
  ): Table => ({
    title: `${LAYOUTS[cache].title}: by ${by.toLowerCase()}`,
    columns: ['Hits', 'Misses', 'Miss rate', 'Stall cycles', by],
    alignment: 'rrrrl',
    ...topRows(items, top, (item) => [
      grouped(item.hits),
      grouped(item.misses),
      percent(item.misses, item.hits + item.misses),
      grouped(item.stallCycles),
      name(item),
    ]),
  });
  const lists = [
    table('Variable', findings.variables, ({ name }) => name),
    table('Function', findings.functions, ({ name }) => name),
    table('Source line', findings.sourceLines, lineText),
  ];
  return [conflictTable(cache, findings, top), ...lists.filter(({ rows }) => rows.length > 0)];
}

export function cacheTables(analysis: CacheAnalysis, top: number): Table[] {
  return CACHE_NAMES.flatMap((cache) => [
    { title: LAYOUTS[cache].title, columns: [], alignment: '', rows: [], note: cacheSummary(analysis[cache]) },
    ...findingTables(cache, analysis[cache], top),
  ]);
}
