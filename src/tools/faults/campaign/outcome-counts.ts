/** Counts of outcomes, and the rates that follow from them. It takes memory for each name, not for each run. */
import { Z_95 as Z } from '../../../math/proportions.js';
import { FAILURES, OUTCOME_NAMES } from '../outcome.js';
import type { Outcome } from '../outcome.js';
import type { Finding } from './results.js';

export interface Rate {
  readonly count: number;
  readonly share: number;
  /** The ends of the share's 95% confidence interval. */
  readonly low: number;
  readonly high: number;
}

/** Wilson's score interval, which stays sound for shares near 0 and 1. */
export function rateOf(count: number, runs: number): Rate {
  const centre = (count + (Z * Z) / 2) / (runs + Z * Z);
  const reach = (Z * Math.sqrt((count * (runs - count)) / runs + (Z * Z) / 4)) / (runs + Z * Z);
  return {
    count,
    share: count / runs,
    low: count === 0 ? 0 : centre - reach,
    high: count === runs ? 1 : centre + reach,
  };
}

export type Counts = Record<Outcome, number>;

export interface Result {
  readonly runs: number;
  readonly outcomes: Counts;
  readonly failures: Rate;
}

/** The runs that have something in common. */
export interface Slice extends Result {
  readonly name: string;
  /** Those of the upsets that were also made without protection. */
  readonly unprotected?: Result;
  /** The same upsets as `unprotected` has, with protection. Only these two may be compared. */
  readonly compared?: Result;
}

/** What each breakdown goes by. A run with no such name is left out of it. */
const BREAKDOWNS = {
  all: () => 'all',
  byGroup: ({ group }) => group,
  byRegister: ({ group, site }) => (group === 'memory' || group.includes('cache') ? '' : site.replace(/^w\d\./, '')),
  byFunction: (finding) => finding.function,
  byVariable: ({ variable }) => variable,
  byCatcher: ({ caughtBy }) => caughtBy,
} satisfies Record<string, (finding: Finding) => string>;

export type Breakdown = keyof typeof BREAKDOWNS;

const noCounts = (): Counts => Object.fromEntries(OUTCOME_NAMES.map((outcome) => [outcome, 0])) as Counts;

function sum(counts: Counts, outcomes: readonly Outcome[]): number {
  return outcomes.reduce((total, outcome) => total + counts[outcome], 0);
}

function resultOf(outcomes: Counts): Result {
  const runs = sum(outcomes, OUTCOME_NAMES);
  return { runs, outcomes, failures: rateOf(sum(outcomes, FAILURES), runs) };
}

export class OutcomeCounts {
  runs = 0;
  private readonly breakdowns = Object.entries(BREAKDOWNS).map(([breakdown, nameOf]) => ({
    breakdown,
    nameOf,
    counts: new Map<string, { outcomes: Counts; unprotected?: Counts; compared?: Counts }>(),
  }));

  add(finding: Finding): void {
    this.runs++;
    for (const { nameOf, counts } of this.breakdowns) {
      const name = nameOf(finding);
      if (name === '') continue;
      let entry = counts.get(name);
      if (!entry) counts.set(name, (entry = { outcomes: noCounts() }));
      entry.outcomes[finding.outcome]++;
      if (!finding.unprotectedOutcome) continue;
      (entry.unprotected ??= noCounts())[finding.unprotectedOutcome]++;
      (entry.compared ??= noCounts())[finding.outcome]++;
    }
  }

  /** Those with the most failures first. */
  slices(wanted: Breakdown): Slice[] {
    const entries = this.breakdowns.flatMap(({ breakdown, counts }) => (breakdown === wanted ? [...counts] : []));
    const slices = entries.map(([name, { outcomes, unprotected, compared }]) => ({
      name,
      ...resultOf(outcomes),
      unprotected: unprotected && resultOf(unprotected),
      compared: compared && resultOf(compared),
    }));
    const exposed = ({ unprotected }: Slice): number => unprotected?.failures.count ?? 0;
    return slices.sort((a, b) => b.failures.count - a.failures.count || exposed(b) - exposed(a) || b.runs - a.runs);
  }
}
