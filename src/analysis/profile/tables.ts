import { counted, grouped, percent } from '../../formats/hex.js';
import { topRows } from '../table.js';
import type { Table } from '../table.js';
import type { CallPath, Profile } from './profiler.js';

/** A longer path loses its middle. */
const MOST_NAMES_IN_PATH = 7;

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
    columns: ['Self', '%', 'Total', '%', 'Calls', 'Least', 'Greatest', 'Function'],
    alignment: 'rrrrrrrl',
    ...topRows(functions, top, ({ selfCycles, totalCycles, calls, leastCycles, greatestCycles, name }) => [
      ...[selfCycles, totalCycles].flatMap((part) => [grouped(part), percent(part, cycles)]),
      ...[calls, leastCycles, greatestCycles].map((count) => (count === undefined ? '-' : grouped(count))),
      name,
    ]),
  };
}

function pathTable({ cycles, functions, paths, isTruncated }: Profile, top: number): Table {
  const ranked = [...allPaths(paths)].sort(([a], [b]) => b.selfCycles - a.selfCycles);
  const { rows, note } = topRows(ranked, top, ([{ selfCycles }, chain]) => {
    const names = chain.map((index) => functions[index].name);
    if (names.length > MOST_NAMES_IN_PATH) names.splice(2, names.length - MOST_NAMES_IN_PATH + 1, '...');
    return [grouped(selfCycles), percent(selfCycles, cycles), names.join(' > ')];
  });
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
