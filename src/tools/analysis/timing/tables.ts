import { duration, grouped, hex, percent } from '../../../text/numbers.js';
import { placeText } from '../program-map.js';
import { topRows } from '../table.js';
import type { Table } from '../table.js';
import type { StackDepth, TimeRange, TimingAnalysis, WorstCase } from './results.js';

const NONE = '-';

/** `1.2 ms`, with a plus if it had not ended. */
export function timeText({ cycles, isUnfinished }: Omit<WorstCase, 'at'>, clockHz: number): string {
  return duration(cycles / clockHz) + (isUnfinished ? '+' : '');
}

function worstCells(worst: WorstCase | undefined, clockHz: number): string[] {
  return worst ? [timeText(worst, clockHz), String(worst.at)] : [NONE, NONE];
}

function rangeCells(range: TimeRange | undefined, clockHz: number): string[] {
  return [range ? duration(range.least / clockHz) : NONE, ...worstCells(range?.greatest, clockHz)];
}

function stackCells(stack: StackDepth | undefined): string[] {
  if (!stack?.bytes) return [NONE, NONE];
  const { bytes, size, at } = stack;
  const whole = size === undefined ? '' : ` of ${grouped(size)}${bytes > size ? ', overflowed' : ''}`;
  return [grouped(bytes) + whole, String(at)];
}

export function timingSummary({ cycles, sleepCycles, interruptCycles, clockHz }: TimingAnalysis): string {
  const [asleep, handlers] = [percent(sleepCycles, cycles), percent(interruptCycles, cycles)];
  const rest = percent(cycles - sleepCycles - interruptCycles, cycles);
  return `Of ${duration(cycles / clockHz)}, the CPU was asleep for ${asleep}, in interrupt handlers for ${handlers}, and in other code for ${rest}.`;
}

export function taskTable({ tasks, cycles, startUpCycles, clockHz }: TimingAnalysis): Table {
  const share = (part: number): string => percent(part, cycles - startUpCycles);
  return {
    title: `Tasks (after ${duration(startUpCycles / clockHz)} of start-up)`,
    // prettier-ignore
    columns: ['Task', 'Priority', 'Load', 'Interrupts', 'Asleep', 'Runs', 'Longest response', 'At cycle', 'Deepest stack', 'At cycle'],
    alignment: 'lrrrrrrrrr',
    rows: tasks.map((task) => [
      task.name,
      String(task.priority ?? NONE),
      ...[task.cycles, task.interruptCycles, task.sleepCycles].map(share),
      grouped(task.runs),
      ...worstCells(task.longestResponse, clockHz),
      ...stackCells(task.stack),
    ]),
    note: 'Load includes Interrupts and Asleep. Stacks are in bytes.',
  };
}

export function interruptTable({ interrupts, cycles, clockHz }: TimingAnalysis): Table {
  return {
    title: 'Interrupts',
    // prettier-ignore
    columns: ['Level', 'Count', 'Load', 'Least latency', 'Greatest', 'At cycle', 'Least duration', 'Greatest', 'At cycle'],
    alignment: 'rrrrrrrrr',
    rows: interrupts.map((interrupt) => [
      String(interrupt.level),
      grouped(interrupt.count),
      percent(interrupt.cycles, cycles),
      ...rangeCells(interrupt.latency, clockHz),
      ...rangeCells(interrupt.duration, clockHz),
    ]),
    note: interrupts.length === 0 ? 'None was taken.' : undefined,
  };
}

function maskedTable({ masked, clockHz }: TimingAnalysis, top: number): Table {
  const { rows, note } = topRows(masked, top, ({ name, by, caller, count, longest }) => [
    ...worstCells(longest, clockHz),
    grouped(count),
    name !== placeText(by) ? `${name} at ${placeText(by)}` : name + (caller ? `, from ${placeText(caller)}` : ''),
  ]);
  return {
    title: 'Longest times with interrupts masked',
    columns: ['Longest', 'At cycle', 'Count', 'Masked by'],
    alignment: 'rrrl',
    rows,
    note: masked.length === 0 ? 'None: the program never let interrupts in, or never masked them again.' : note,
  };
}

function stackTable({ stacks, tasks }: TimingAnalysis, top: number): Table {
  return {
    title: tasks.length > 0 ? 'Interrupt stack' : 'Stacks',
    columns: ['Top', 'Deepest, in bytes', 'At cycle'],
    alignment: 'lrr',
    ...topRows(stacks, top, (stack) => [hex(stack.top), ...stackCells(stack)]),
  };
}

/** Every task and every interrupt has a row, whatever `top` is. Cycles have no commas, so that GDB can take them. */
export function timingTables(analysis: TimingAnalysis, top: number): Table[] {
  return [
    ...(analysis.tasks.length > 0 ? [taskTable(analysis)] : []),
    interruptTable(analysis),
    maskedTable(analysis, top),
    ...(analysis.stacks.length > 0 ? [stackTable(analysis, top)] : []),
  ];
}
