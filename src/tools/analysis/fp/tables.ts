import { counted, grouped, percent } from '../../../text/numbers.js';
import { placeText } from '../program-map.js';
import { topRows } from '../table.js';
import type { Table } from '../table.js';
import type { FirstNan, FpAnalysis, FpEvent, FpEvents, FpFlagName } from './fp-analyser.js';
import { STALL_CAUSES } from './stalls.js';
import type { FpStallCause } from './stalls.js';

const FLAG_TITLES: Readonly<Record<FpFlagName, string>> = {
  invalid: 'invalid',
  overflow: 'overflow',
  underflow: 'underflow',
  divideByZero: 'division by zero',
  inexact: 'inexact',
};

const EVENT_COLUMNS = ['First cycle', 'Place', 'Instruction', 'Operands'];

function eventCells({ cycle, place, instruction, operands }: FpEvent): string[] {
  return [grouped(cycle), placeText(place), instruction, operands.join(', ')];
}

function sum(counts: readonly number[]): number {
  return counts.reduce((total, count) => total + count, 0);
}

function flagTable({ operations, flags }: FpAnalysis): Table {
  const rows = (Object.keys(FLAG_TITLES) as FpFlagName[]).map((flag) => {
    const events = flags[flag];
    const counts = [sum(events.map(({ count }) => count)), sum(events.map(({ traps }) => traps)), events.length];
    return [
      FLAG_TITLES[flag],
      ...counts.map(grouped),
      ...(events.length > 0 ? eventCells(events[0]) : ['-', '', '', '']),
    ];
  });
  return {
    title: `Floating-point flags (${counted(operations, 'FPop')})`,
    columns: ['Flag', 'Raised', 'Trapped', 'Places', ...EVENT_COLUMNS],
    alignment: 'lrrrrlll',
    rows,
  };
}

function eventTable(title: string, events: readonly FpEvents[], top: number): Table {
  return {
    title,
    columns: ['Times', ...EVENT_COLUMNS],
    alignment: 'rrlll',
    ...topRows(events, top, (event) => [grouped(event.count), ...eventCells(event)]),
  };
}

function nanStory(nan: FirstNan | undefined): string {
  if (!nan) return 'No FPop made a NaN or was given one.';
  const { instruction, place, cycle, operands, isBornHere, loadedAt } = nan;
  const event = `${placeText(place)}, at cycle ${grouped(cycle)}: ${instruction} of ${operands.join(' and ')}`;
  if (isBornHere) return `It was born in ${event}.`;
  return `No FPop made it${loadedAt ? `: it was loaded from memory in ${placeText(loadedAt)}` : ''}. It was first used in ${event}.`;
}

function stallTables({ stallCycles, stalls }: FpAnalysis, top: number): Table[] {
  const all = sum(Object.values(stallCycles));
  const causes = (Object.keys(STALL_CAUSES) as FpStallCause[]).filter((cause) => stallCycles[cause] > 0);
  return [
    {
      title: `FPU stall cycles by cause (${grouped(all)} in all)`,
      columns: ['Cycles', '%', 'Cause'],
      alignment: 'rrl',
      rows: causes
        .sort((a, b) => stallCycles[b] - stallCycles[a])
        .map((cause) => [grouped(stallCycles[cause]), percent(stallCycles[cause], all), STALL_CAUSES[cause]]),
    },
    {
      title: 'FPU stall cycles by the instruction that waited',
      columns: ['Cycles', '%', 'Place', 'Instruction'],
      alignment: 'rrll',
      ...topRows(stalls, top, ({ cycles, place, instruction }) => [
        grouped(cycles),
        percent(cycles, all),
        placeText(place),
        instruction,
      ]),
    },
  ];
}

export function fpTables(analysis: FpAnalysis, top: number): Table[] {
  const { operations, firstNan, nanBirths, denormalTraps } = analysis;
  const remark = (title: string, note: string): Table => ({ title, columns: [], alignment: '', rows: [], note });
  if (operations === 0) return [remark('Floating-point flags', 'The program ran no FPop.')];
  const details = [
    eventTable('Where NaNs were born', nanBirths, top),
    eventTable('Denormal operands that trapped', denormalTraps, top),
    ...stallTables(analysis, top),
  ];
  return [
    flagTable(analysis),
    remark('The first NaN', nanStory(firstNan)),
    ...details.filter(({ rows }) => rows.length > 0),
  ];
}
