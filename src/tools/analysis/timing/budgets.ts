/** Limits on worst cases, such as `control_step=2ms`, and whether a run kept to them. */
import type { Machine } from '../../../machine/machine.js';
import { InputError, quote } from '../../../text/input-error.js';
import { duration } from '../../../text/numbers.js';
import { parseCycle, parseInteger } from '../../../text/quantity.js';
import { taskReaderOf } from '../../tasks/task-reader.js';
import type { Profiler } from '../profile/profiler.js';
import type { Table } from '../table.js';
import type { TimingAnalysis, WorstCase } from './results.js';
import { timeText } from './tables.js';

export type Budget = { readonly name: string; readonly cycles: number } & (
  | { readonly kind: 'function'; readonly addresses: readonly number[] }
  | { readonly kind: 'interrupt' | 'latency'; readonly level: number }
  | { readonly kind: 'task'; readonly task: string }
  | { readonly kind: 'masked' }
);

export interface BudgetResult {
  readonly name: string;
  /** What was allowed. */
  readonly cycles: number;
  /** Undefined if the thing never happened. */
  readonly worst?: WorstCase;
  readonly isExceeded: boolean;
}

const FORMS = 'write FUNCTION=TIME, interrupt:LEVEL=TIME, latency:LEVEL=TIME, task:NAME=TIME or masked=TIME';
const HIGHEST_LEVEL = 15;
/** GCC's specialised copies of a function, which may be all that is left of it. */
const COPY = /^(.*?)(\.(constprop|isra|part|lto_priv)\.\d+)+$/;

function addressesOf({ program }: Machine, name: string, where?: string): number[] {
  const symbol = program?.symbols.named(name);
  const copies = program?.symbols.all.filter((copy) => COPY.exec(copy.name)?.[1] === (symbol?.name ?? name)) ?? [];
  const code = [...(symbol ? [symbol] : []), ...copies].filter(({ kind }) => kind === 'function' || kind === 'label');
  if (code.length > 0) return code.map(({ address }) => address);
  throw new InputError(`the program has no function ${quote(name)}`, {
    file: where,
    hint: 'if the compiler has inlined it, mark it __attribute__((noinline))',
  });
}

/** Throws InputError. `where` names the flag in it. */
export function parseBudget(text: string, machine: Machine, where?: string): Budget {
  const [, name, time] = /^\s*(\S.*?)\s*=([^=]+)$/s.exec(text) ?? [];
  if (name === undefined) throw new InputError(`${quote(text)} is not a budget`, { file: where, hint: FORMS });
  const limit = { name, cycles: parseCycle(time, machine.clock.hertz, where) };
  const [, kind, which] = /^(interrupt|latency|task):(?!:)(.+)$/s.exec(name) ?? [];
  if (kind === 'interrupt' || kind === 'latency') {
    return { ...limit, kind, level: parseInteger(which, where, 1, HIGHEST_LEVEL) };
  }
  if (kind === 'task') {
    const { layout, problem = 'the program has no RTEMS tasks' } = taskReaderOf(machine);
    if (!layout) throw new InputError(problem, { file: where });
    return { ...limit, kind, task: which };
  }
  if (name === 'masked') return { ...limit, kind: name };
  return { ...limit, kind: 'function', addresses: addressesOf(machine, name, where) };
}

function casesOf(budget: Budget, timing?: TimingAnalysis, profiler?: Profiler): (WorstCase | undefined)[] {
  switch (budget.kind) {
    case 'function':
      return budget.addresses.map((address) => profiler?.longestCall(address));
    case 'task':
      return timing?.tasks.filter(({ name }) => name === budget.task).map((task) => task.longestResponse) ?? [];
    case 'masked':
      return [timing?.masked.at(0)?.longest];
    default: {
      const interrupt = timing?.interrupts.find(({ level }) => level === budget.level);
      return [interrupt?.[budget.kind === 'latency' ? 'latency' : 'duration']?.greatest];
    }
  }
}

/** A function's budget needs the profiler, and any other the timing analysis. */
export function judgeBudget(budget: Budget, timing?: TimingAnalysis, profiler?: Profiler): BudgetResult {
  const { name, cycles } = budget;
  const cases = casesOf(budget, timing, profiler).flatMap((worst) => worst ?? []);
  const worst = cases.sort((a, b) => b.cycles - a.cycles).at(0);
  return { name, cycles, worst, isExceeded: worst !== undefined && worst.cycles > cycles };
}

export function budgetTable(results: readonly BudgetResult[], clockHz: number): Table {
  return {
    title: 'Budgets',
    columns: ['For', 'Budget', 'Worst', 'At cycle', 'Verdict'],
    alignment: 'lrrrl',
    rows: results.map(({ name, cycles, worst, isExceeded }) => [
      name,
      duration(cycles / clockHz),
      ...(worst
        ? [timeText(worst, clockHz), String(worst.at), isExceeded ? 'EXCEEDED' : 'kept']
        : ['-', '-', 'never ran']),
    ]),
  };
}
