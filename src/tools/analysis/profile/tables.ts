import { counted, grouped, percent } from '../../../text/numbers.js';
import { topRows } from '../table.js';
import type { Table } from '../table.js';
import type { CallPath, Profile } from './profiler.js';

/** Of a long path, this many names are always shown at the end. */
const LAST_NAMES = 3;

/** Each path, with the indices of its functions from the outermost down. Callers come before their callees. */
export function* allPaths(
  paths: readonly CallPath[],
  callers: readonly number[] = [],
): Generator<[CallPath, number[]]> {
  for (const path of paths) {
    const chain = [...callers, path.function];
    yield [path, chain];
    yield* allPaths(path.callees, chain);
  }
}

function functionTable({ cycles, functions, taskSwitches }: Profile, top: number): Table {
  const switches = taskSwitches > 0 ? `, ${counted(taskSwitches, 'task switch', 'task switches')}` : '';
  return {
    title: `Cycles by function (${grouped(cycles)} in all${switches})`,
    columns: ['Self', '%', 'Total', '%', 'Calls', 'Least', 'Greatest', 'At cycle', 'Function'],
    alignment: 'rrrrrrrrl',
    ...topRows(functions, top, ({ selfCycles, totalCycles, calls, leastCycles, greatestCycles, greatestAt, name }) => [
      ...[selfCycles, totalCycles].flatMap((part) => [grouped(part), percent(part, cycles)]),
      ...[calls, leastCycles, greatestCycles].map((count) => (count === undefined ? '-' : grouped(count))),
      String(greatestAt ?? '-'),
      name,
    ]),
  };
}

/** Each chain's names. Dots stand for two or more in a row that do not tell it from the other chains. */
function abridge(chains: readonly number[][], nameOf: (index: number) => string): string[] {
  const callees = new Map<string, Set<number>>();
  const calleesBefore = (chain: number[], depth: number): Set<number> => {
    const callers = chain.slice(0, depth).join();
    const set = callees.get(callers) ?? new Set();
    callees.set(callers, set);
    return set;
  };
  for (const chain of chains) chain.forEach((index, depth) => calleesBefore(chain, depth).add(index));

  return chains.map((chain) => {
    const tells = chain.map(
      (_, depth) => depth === 0 || depth >= chain.length - LAST_NAMES || calleesBefore(chain, depth).size > 1,
    );
    const names = chain.map((index, depth) => {
      if (tells[depth] || (tells[depth - 1] && tells[depth + 1])) return nameOf(index);
      return tells[depth - 1] ? '...' : [];
    });
    return names.flat().join(' > ');
  });
}

function pathTable({ cycles, functions, paths, isTruncated }: Profile, top: number): Table {
  const ranked = [...allPaths(paths)].sort(([a], [b]) => b.selfCycles - a.selfCycles);
  const texts = abridge(
    ranked.slice(0, top).map(([, chain]) => chain),
    (index) => functions[index].name,
  );
  const { rows, note } = topRows(ranked, top, ([{ selfCycles }], rank) => [
    grouped(selfCycles),
    percent(selfCycles, cycles),
    texts[rank],
  ]);
  return {
    title: 'Cycles by call path',
    columns: ['Self', '%', 'Path'],
    alignment: 'rrl',
    rows,
    note: isTruncated ? 'There were too many paths to keep. The rest are under [other paths].' : note,
  };
}

export function profileTables(profile: Profile, top: number): Table[] {
  return [functionTable(profile, top), pathTable(profile, top)];
}
