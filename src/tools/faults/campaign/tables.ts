/** A summary's headline tables, for the terminal and the report. */
import type { Table } from '../../analysis/table.js';
import { grouped, percent } from '../../../text/numbers.js';
import { OUTCOMES, OUTCOME_NAMES } from '../outcome.js';
import type { Summary, Totals } from './summary.js';
import type { Rate } from './outcome-counts.js';

export function formatShare({ share }: Rate): string {
  return percent(share, 1, 2);
}

export function formatInterval({ low, high }: Rate): string {
  return `${(100 * low).toFixed(2)} to ${percent(high, 1, 2)}`;
}

export function significant(value: number): string {
  if (value >= 1000) return grouped(value);
  return value === 0 || value >= 0.01 ? String(Number(value.toPrecision(3))) : value.toExponential(2);
}

type Variant = [name: string, totals: Totals];

/** Whether only some of the upsets were made without protection too. */
export function isSampled({ runs, unprotected }: Summary): boolean {
  return unprotected !== undefined && unprotected.runs < runs;
}

function wholeOf(summary: Summary): Variant {
  return [summary.plan.protection === 'off' ? 'protection off' : 'protection on', summary];
}

/** The one or two sets of totals that may stand side by side, each with its name. Two are over the same upsets. */
export function variantsOf(summary: Summary): Variant[] {
  const { compared, unprotected } = summary;
  if (!compared || !unprotected) return [wholeOf(summary)];
  return [
    ['protection on', compared],
    ['protection off', unprotected],
  ];
}

function outcomeTable(title: string, variants: readonly Variant[], note?: string): Table {
  const row = (label: string, rateIn: (totals: Totals) => Rate): string[] => [
    label,
    ...variants
      .map(([, totals]) => rateIn(totals))
      .flatMap((rate) => [grouped(rate.count), formatShare(rate), formatInterval(rate)]),
  ];
  return {
    title,
    columns: ['outcome', ...variants.flatMap(([name]) => [name, 'share', '95% interval'])],
    alignment: 'lrrrrrr',
    rows: [
      ...OUTCOME_NAMES.map((outcome) => row(OUTCOMES[outcome], ({ outcomes }) => outcomes[outcome])),
      row('failures (the last four)', ({ failures }) => failures),
    ],
    note,
  };
}

/** A sample gets a table of its own, so that the columns of a table always count the same upsets. */
export function outcomeTables(summary: Summary): Table[] {
  const title = `Outcomes of ${grouped(summary.runs)} upsets`;
  const variants = variantsOf(summary);
  if (!isSampled(summary)) return [outcomeTable(title, variants)];
  const sample = `The ${grouped(variants[0][1].runs)} of them that were made both with and without protection`;
  return [
    outcomeTable(title, [wholeOf(summary)]),
    outcomeTable(sample, variants, '--protection both does that for all.'),
  ];
}

export function dailyTable(summary: Summary): Table {
  const { rate, upsetsPerDay, timeShare } = summary;
  const confined =
    timeShare === undefined
      ? ''
      : ` in the ${significant(100 * timeShare)}% of the time that the upsets are confined to`;
  const named = ([name, totals]: Variant): Variant => [`${name}, from ${grouped(totals.runs)} upsets`, totals];
  const variants = isSampled(summary) ? [wholeOf(summary), ...variantsOf(summary)].map(named) : variantsOf(summary);
  const rows = variants.flatMap(([name, { failuresPerDay: daily }]) => {
    if (!daily) return [];
    const between = daily.estimate === 0 ? `over ${significant(1 / daily.high)}` : significant(1 / daily.estimate);
    return [[name, significant(daily.estimate), `${significant(daily.low)} to ${significant(daily.high)}`, between]];
  });
  return {
    title: 'Failures a day',
    columns: ['', 'a day', '95% interval', 'days between failures'],
    alignment: 'lrrr',
    rows,
    note:
      rate && upsetsPerDay
        ? `At ${significant(rate)} upsets per bit and day, these sites take ${significant(upsetsPerDay)} a day${confined}. The program is taken to run all day, and to meet one upset at a time.`
        : 'Give --rate, in upsets per bit and day, to see failures a day. The same command then redoes the report alone.',
  };
}
