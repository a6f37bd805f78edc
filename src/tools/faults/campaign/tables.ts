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

/** The one or two sets of totals, each with its name. */
export function variantsOf(summary: Summary): [name: string, totals: Totals][] {
  const first: [string, Totals] = [summary.plan.protection === 'off' ? 'protection off' : 'protection on', summary];
  return summary.unprotected ? [first, ['protection off', summary.unprotected]] : [first];
}

export function outcomeTable(summary: Summary): Table {
  const variants = variantsOf(summary);
  const { unprotected } = summary;
  const isSample = unprotected !== undefined && unprotected.runs < summary.runs;
  const row = (label: string, rateIn: (totals: Totals) => Rate): string[] => [
    label,
    ...variants
      .map(([, totals]) => rateIn(totals))
      .flatMap((rate) => [grouped(rate.count), formatShare(rate), formatInterval(rate)]),
  ];
  return {
    title: `Outcomes of ${grouped(summary.runs)} upsets`,
    columns: ['outcome', ...variants.flatMap(([name]) => [name, 'share', '95% interval'])],
    alignment: 'lrrrrrr',
    rows: [
      ...OUTCOME_NAMES.map((outcome) => row(OUTCOMES[outcome], ({ outcomes }) => outcomes[outcome])),
      row('failures (the last four)', ({ failures }) => failures),
    ],
    note: isSample
      ? `${grouped(unprotected.runs)} of the upsets were also made without protection; --protection both does that for all.`
      : undefined,
  };
}

export function dailyTable(summary: Summary): Table {
  const { rate, upsetsPerDay } = summary;
  const rows = variantsOf(summary).flatMap(([name, { failuresPerDay: daily }]) => {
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
        ? `At ${significant(rate)} upsets per bit and day, these sites take ${significant(upsetsPerDay)} a day. The program is taken to run all day, and to meet one upset at a time.`
        : 'Give --rate, in upsets per bit and day, to see failures a day. The same command then redoes the report alone.',
  };
}
