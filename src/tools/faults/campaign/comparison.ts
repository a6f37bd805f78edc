/** Whether two campaigns differ by more than chance. */
import { Field } from '../../../formats/json-field.js';
import { intervalOfRatio, pValueOfRatio } from '../../../math/proportions.js';
import { InputError } from '../../../text/input-error.js';
import { OUTCOME_NAMES } from '../outcome.js';
import type { Outcome } from '../outcome.js';
import { rateOf } from './outcome-counts.js';
import type { Rate } from './outcome-counts.js';

const SIGNIFICANCE = 0.05;
/** The keys of a plan that change what its failures mean. */
const PLAN_KEYS = ['sites', 'bursts', 'times', 'during', 'result', 'timeLimit', 'hangFactor', 'input', 'timedInput'];

export interface ComparedCampaign {
  readonly name: string;
  readonly runs: number;
  readonly outcomes: Readonly<Record<Outcome, Rate>>;
  readonly failures: Rate;
  /** The bits that were drawn from, each times its weight. */
  readonly bits: number;
  /** How long they can be struck: in a whole run, or in each second if the program never ends. */
  readonly exposedSeconds: number;
}

export interface CampaignComparison {
  /** Why the verdict could mislead. */
  readonly warnings: readonly string[];
  readonly version: 1;
  /** Of the second campaign against the first, at the 5% level. */
  readonly verdict: 'better' | 'worse' | 'not-significant';
  readonly significant: boolean;
  readonly pValue: number;
  /**
   * The second's failures over the first's under the same radiation, with its 95% interval. `estimate` and `high` are
   * null if the first has no failures.
   */
  readonly failureRatio: { readonly estimate: number | null; readonly low: number; readonly high: number | null };
  /** The upsets that the second meets over those that the first meets, under the same radiation. */
  readonly exposureRatio: number;
  /** For the shares alone being equal, whatever the exposure. */
  readonly sharePValues: Readonly<Record<Outcome | 'failures', number>>;
  readonly before: ComparedCampaign;
  readonly after: ComparedCampaign;
}

/** A campaign's summary, as summary.json holds it or the library gives it. */
export interface NamedSummary {
  readonly name: string;
  readonly summary: unknown;
}

function fieldOf({ name, summary }: NamedSummary): Field {
  return new Field(summary, '', (problem) => {
    throw new InputError(`this is not the summary of a campaign: ${problem}`, { file: name });
  });
}

function byOutcome<T>(value: (outcome: Outcome) => T): Record<Outcome, T> {
  return Object.fromEntries(OUTCOME_NAMES.map((outcome) => [outcome, value(outcome)])) as Record<Outcome, T>;
}

function readCampaign(name: string, saved: Field, isPerSecond: boolean): ComparedCampaign {
  saved.at('version').oneOf([1]);
  const runs = saved.at('runs').integer(1);
  const rateIn = (field: Field): Rate => rateOf(field.at('count').integer(0, runs), runs);
  const amount = (field: Field): number => field.number(1e-30, 1e30);
  const groups = saved.at('population').list(1, Infinity);
  const timeShare = saved.at('timeShare').isPresent ? amount(saved.at('timeShare')) : 1;
  return {
    name,
    runs,
    outcomes: byOutcome((outcome) => rateIn(saved.at('outcomes').at(outcome))),
    failures: rateIn(saved.at('failures')),
    bits: groups.reduce((sum, group) => sum + amount(group.at('weighedBits')), 0),
    exposedSeconds: timeShare * (isPerSecond ? 1 : amount(saved.at('cleanRun').at('seconds'))),
  };
}

/** Whether the clean run was ended by the plan's time limit. */
function isEndless(saved: Field): boolean {
  const [limit, seconds] = [saved.at('plan').at('timeLimit'), saved.at('cleanRun').at('seconds')];
  return limit.isPresent && seconds.number(0, Infinity) >= 0.999 * limit.number(0, Infinity);
}

function warningsOf(names: readonly string[], saved: readonly Field[]): string[] {
  const differ = (valueOf: (summary: Field) => unknown): boolean =>
    new Set(saved.map((summary) => JSON.stringify(valueOf(summary)))).size > 1;
  const options = new Set(saved.flatMap((summary) => summary.at('machine').entries()).map(([key]) => key));
  const differences = [
    ...PLAN_KEYS.filter((key) => differ((summary) => summary.at('plan').at(key).value)),
    ...(differ((summary) => summary.at('plan').at('protection').value === 'off') ? ['protection'] : []),
    ...[...options].filter((key) => differ((summary) => summary.at('machine').at(key).value)),
  ].map((key) => key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`));
  const own = saved.flatMap((summary, index) => {
    const warnings = summary.at('warnings').isPresent ? summary.at('warnings').list() : [];
    return warnings.map((warning) => `in ${names[index]}, ${warning.text()}`);
  });
  const setUp = `the two were not set up alike (${differences.join(', ')}), which may explain a difference`;
  return differences.length === 0 ? own : [setUp, ...own];
}

/**
 * Hardening often adds bits and time, which lowers the share of upsets that fail even if it mends nothing. So the
 * verdict rests on the failures under the same radiation: the share, times the bits, times the time.
 */
export function compareSummaries(first: NamedSummary, second: NamedSummary): CampaignComparison {
  const saved = [first, second].map(fieldOf);
  const names = [first.name, second.name];
  const isPerSecond = saved.every(isEndless);
  const [before, after] = saved.map((summary, index) => readCampaign(names[index], summary, isPerSecond));
  const samples = (rateIn: (campaign: ComparedCampaign) => Rate): Parameters<typeof intervalOfRatio> => [
    { count: rateIn(after).count, runs: after.runs },
    { count: rateIn(before).count, runs: before.runs },
  ];
  const failures = samples((campaign) => campaign.failures);
  const exposureRatio = (after.bits * after.exposedSeconds) / (before.bits * before.exposedSeconds);
  const pValue = pValueOfRatio(...failures, 1 / exposureRatio);
  const { low, high } = intervalOfRatio(...failures);
  const estimate = (exposureRatio * after.failures.share) / before.failures.share;
  const finite = (value: number): number | null => (Number.isFinite(value) ? value : null);
  const significant = pValue < SIGNIFICANCE;
  return {
    warnings: warningsOf(names, saved),
    version: 1,
    verdict: !significant ? 'not-significant' : estimate < 1 ? 'better' : 'worse',
    significant,
    pValue,
    failureRatio: { estimate: finite(estimate), low: low * exposureRatio, high: finite(high * exposureRatio) },
    exposureRatio,
    sharePValues: {
      ...byOutcome((outcome) => pValueOfRatio(...samples(({ outcomes }) => outcomes[outcome]))),
      failures: pValueOfRatio(...failures),
    },
    before,
    after,
  };
}
