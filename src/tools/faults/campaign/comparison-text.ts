/** A comparison of two campaigns, for the terminal. */
import { grouped } from '../../../text/numbers.js';
import { printable } from '../../../text/printable.js';
import { tablesAsText } from '../../analysis/table.js';
import type { Table } from '../../analysis/table.js';
import { OUTCOMES, OUTCOME_NAMES } from '../outcome.js';
import type { CampaignComparison, ComparedCampaign } from './comparison.js';
import type { Rate } from './outcome-counts.js';
import { formatShare, significant } from './tables.js';

const SMALLEST_P = 0.001;

function formatP(p: number): string {
  return p < SMALLEST_P ? `< ${SMALLEST_P}` : p.toFixed(3);
}

function sharesTable({ before, after, sharePValues }: CampaignComparison): Table {
  const row = (label: string, rateIn: (campaign: ComparedCampaign) => Rate, p: number): string[] => [
    label,
    ...[before, after].map(rateIn).flatMap((rate) => [grouped(rate.count), formatShare(rate)]),
    formatP(p),
  ];
  return {
    title: `Outcomes of ${grouped(before.runs)} and ${grouped(after.runs)} upsets`,
    columns: ['outcome', printable(before.name), 'share', printable(after.name), 'share', 'p'],
    alignment: 'lrrrrr',
    rows: [
      ...OUTCOME_NAMES.map((name) => row(OUTCOMES[name], ({ outcomes }) => outcomes[name], sharePValues[name])),
      row('failures (the last four)', ({ failures }) => failures, sharePValues.failures),
    ],
  };
}

function ratioSentence({ before, after, failureRatio: { estimate, low, high } }: CampaignComparison): string {
  if (estimate === null || high === null) {
    return after.failures.count === 0 ? 'Neither has a failure.' : `Only ${after.name} has failures.`;
  }
  const interval = `95% interval ${significant(low)} to ${significant(high)}`;
  return `It fails ${significant(estimate)} times as often (${interval}) as ${before.name}.`;
}

function verdictSentence({ after, verdict, pValue }: CampaignComparison): string {
  const p = `p ${pValue < SMALLEST_P ? '' : '= '}${formatP(pValue)}`;
  if (verdict !== 'not-significant') return `The difference is significant (${p}): ${after.name} is ${verdict}.`;
  return `The difference is not significant (${p}). More runs can show a smaller one.`;
}

export function formatComparison(comparison: CampaignComparison): string {
  const { before, after, exposureRatio, warnings } = comparison;
  const times = significant(exposureRatio);
  const sentences = [
    `Under the same radiation, ${after.name} meets ${times === '1' ? '' : `${times} times `}as many upsets as ${before.name}.`,
    ratioSentence(comparison),
    verdictSentence(comparison),
  ];
  return [
    ...warnings.map((warning) => printable(`Warning: ${warning}.`)),
    tablesAsText([sharesTable(comparison)]),
    sentences.map(printable).join('\n'),
  ].join('\n\n');
}
