/** The lines of results.csv. */
import { csvCell, splitCsvLine } from '../../../formats/csv.js';
import { printable } from '../../../text/printable.js';
import { DEFAULT_RESULT, OUTCOME_NAMES } from '../outcome.js';
import type { Outcome } from '../outcome.js';
import { SITE_GROUPS } from '../sites/site.js';
import { formatBits } from '../upset.js';
import type { Row } from './campaign.js';
import type { Plan } from './plan.js';

const COLUMNS = [
  'run',
  'cycle',
  'site',
  'bit',
  'burst',
  'group',
  'function',
  'variable',
  'outcome',
  'caught_by',
  'unprotected_outcome',
  'flags',
];

export const RESULTS_HEADER = COLUMNS.join(',');

/** A row as far as the summary needs it. */
export type Finding = Omit<Row, 'cycle' | 'bits'>;

function shellWord(text: string): string {
  return /^[\w.,:@+=/-]+$/.test(text) ? text : `'${printable(text).replaceAll("'", "'\\''")}'`;
}

/** The flags of `radsparc run` that all rows share. `machineFlags` describe the machine. */
export function replayFlags(machineFlags: readonly string[], plan: Plan, timeLimitNs: number): string {
  const limit = timeLimitNs % 1000 === 0 ? `${timeLimitNs / 1000}us` : `${timeLimitNs}ns`;
  const result = plan.result.join() === DEFAULT_RESULT.join() ? [] : ['--result', plan.result.join()];
  const unprotected = plan.protection === 'off' ? ['--unprotected'] : [];
  return [...unprotected, ...machineFlags, '--time-limit', limit, ...result].map(shellWord).join(' ');
}

export function formatRow(row: Row, sharedFlags: string): string {
  const { run, cycle, site, bits, group, outcome, caughtBy, unprotectedOutcome = '' } = row;
  // The space keeps a spreadsheet from taking the dashes for a formula, and a shell ignores it.
  const flags = ` --inject ${shellWord(`${site}:${formatBits(bits)}@${cycle}`)} ${sharedFlags}`;
  const texts = [group, row.function, row.variable, outcome, caughtBy, unprotectedOutcome, flags];
  const cell = (text: string): string => csvCell(printable(text));
  return [run, cycle, cell(site), bits[0], bits.length, ...texts.map(cell)].join(',');
}

/** Undefined unless the line is a row. */
export function parseRow(line: string): Finding | undefined {
  const cells = splitCsvLine(line, ',');
  const [run, , site, , , groupName, inFunction, variable, outcomeName, caughtBy, unprotected] = cells;
  const outcomeNamed = (name: string): Outcome | undefined => OUTCOME_NAMES.find((outcome) => outcome === name);
  const group = SITE_GROUPS.find((name) => name === groupName);
  const outcome = outcomeNamed(outcomeName);
  if (cells.length !== COLUMNS.length || !/^\d+$/.test(run) || !group || !outcome) return undefined;
  const unprotectedOutcome = outcomeNamed(unprotected);
  if (unprotected !== '' && !unprotectedOutcome) return undefined;
  const name = (cell: string): string => cell.replace(/^'(?=[=+\-@])/, '');
  return {
    run: Number(run),
    site,
    group,
    function: name(inFunction),
    variable: name(variable),
    outcome,
    caughtBy,
    unprotectedOutcome,
  };
}
