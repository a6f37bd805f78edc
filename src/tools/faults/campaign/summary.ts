/** A campaign's findings, as summary.json holds them. */
import type { MachineOptions } from '../../../machine/options.js';
import { OUTCOME_NAMES } from '../outcome.js';
import type { Outcome } from '../outcome.js';
import type { Campaign } from './campaign.js';
import type { Plan } from './plan.js';
import type { GroupSize } from './population.js';
import { rateOf } from './outcome-counts.js';
import type { Rate, Result, Slice, OutcomeCounts } from './outcome-counts.js';

const EVERYWHERE = [
  'the registers of the memory controller, timers, UARTs and interrupt controller',
  'memory outside the pages that the program was loaded into or left data in, unless the plan names it',
  'transients in logic, latch-up and total dose',
];

export interface Estimate {
  readonly estimate: number;
  readonly low: number;
  readonly high: number;
}

export interface Totals {
  readonly runs: number;
  readonly outcomes: Readonly<Record<Outcome, Rate>>;
  /** Detected and stopped, crash, hang and silent wrong result. */
  readonly failures: Rate;
  /** If the plan has a rate. */
  readonly failuresPerDay?: Estimate;
}

export interface Summary extends Totals {
  /** Why the figures could mislead. They come first in the file. */
  readonly warnings: readonly string[];
  readonly version: 1;
  readonly program: string;
  readonly machine: MachineOptions;
  readonly plan: Plan;
  readonly cleanRun: { readonly cycles: number; readonly instructions: number; readonly seconds: number };
  readonly population: readonly GroupSize[];
  /** If the plan has `during`: the share of the clean run's time in which the upsets come. */
  readonly timeShare?: number;
  readonly rate?: number;
  readonly upsetsPerDay?: number;
  readonly unprotected?: Totals;
  /** The same upsets as `unprotected` has, with protection. */
  readonly compared?: Totals;
  readonly byGroup: readonly Slice[];
  readonly byRegister: readonly Slice[];
  readonly byFunction: readonly Slice[];
  readonly byVariable: readonly Slice[];
  readonly byCatcher: readonly Slice[];
  readonly notModelled: readonly string[];
}

/** @internal `rate` is in upsets for each bit of weight 1 and each day. */
export function summarise(
  { machine, plan, clean, population, warnings }: Campaign,
  tally: OutcomeCounts,
  rate?: number,
): Summary {
  const [all] = tally.slices('all');
  const bits = population.groups.reduce((sum, { weighedBits }) => sum + weighedBits, 0);
  const upsetsPerDay = rate && rate * bits * population.timeShare;
  const totalsOf = ({ runs, outcomes, failures }: Result): Totals => ({
    runs,
    outcomes: Object.fromEntries(
      OUTCOME_NAMES.map((name) => [name, rateOf(outcomes[name], runs)]),
    ) as Totals['outcomes'],
    failures,
    failuresPerDay: upsetsPerDay
      ? {
          estimate: upsetsPerDay * failures.share,
          low: upsetsPerDay * failures.low,
          high: upsetsPerDay * failures.high,
        }
      : undefined,
  });
  return {
    warnings,
    version: 1,
    program: machine.program?.name ?? '',
    machine: { ...machine.options, engine: undefined },
    plan,
    cleanRun: { cycles: clean.cycles, instructions: clean.instructions, seconds: clean.cycles / machine.clock.hertz },
    population: population.groups,
    timeShare: plan.during && population.timeShare,
    rate,
    upsetsPerDay,
    ...totalsOf(all),
    unprotected: all.unprotected && totalsOf(all.unprotected),
    compared: all.compared && totalsOf(all.compared),
    byGroup: tally.slices('byGroup'),
    byRegister: tally.slices('byRegister'),
    byFunction: tally.slices('byFunction'),
    byVariable: tally.slices('byVariable'),
    byCatcher: tally.slices('byCatcher'),
    notModelled: [...machine.chip.notStruck, ...EVERYWHERE],
  };
}
