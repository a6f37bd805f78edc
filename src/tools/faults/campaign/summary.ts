/** A campaign's findings, as summary.json holds them. */
import type { ChipName } from '../../../boards/board.js';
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

const LEON3_LATCHES = [
  "the integer unit's seven pipeline stages and the write buffer",
  'the ancillary state registers, the cache control register and the LRU bits',
  "the GRFPU's pipeline, and all of its queue but the oldest entry",
];

/** The ERC32's counts are from ESA's report WSD/JG/320/NL. */
const NOT_MODELLED: Readonly<Record<ChipName, readonly string[]>> = {
  erc32: [
    "the integer unit's 852 data-path latches and 585 temporaries, but for two of its program counters",
    "the FPU's data path (756 latches) beyond two operands and a result, and its temporaries (406) beyond the FSR and the queue",
    'the parity bits of the control registers, and upsets on the buses',
  ],
  ut699: LEON3_LATCHES,
  leon3: LEON3_LATCHES,
};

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
  readonly version: 1;
  readonly program: string;
  readonly machine: MachineOptions;
  readonly plan: Plan;
  readonly cleanRun: { readonly cycles: number; readonly instructions: number; readonly seconds: number };
  readonly population: readonly GroupSize[];
  readonly rate?: number;
  readonly upsetsPerDay?: number;
  readonly unprotected?: Totals;
  readonly byGroup: readonly Slice[];
  readonly byRegister: readonly Slice[];
  readonly byFunction: readonly Slice[];
  readonly byVariable: readonly Slice[];
  readonly byCatcher: readonly Slice[];
  readonly notModelled: readonly string[];
}

/** `rate` is in upsets for each bit of weight 1 and each day. */
export function summarise(
  { machine, plan, clean, population }: Campaign,
  tally: OutcomeCounts,
  rate?: number,
): Summary {
  const [all] = tally.slices('all');
  const upsetsPerDay = rate && rate * population.groups.reduce((sum, { weighedBits }) => sum + weighedBits, 0);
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
    version: 1,
    program: machine.program?.name ?? '',
    machine: { ...machine.options, engine: undefined },
    plan,
    cleanRun: { cycles: clean.cycles, instructions: clean.instructions, seconds: clean.cycles / machine.clock.hertz },
    population: population.groups,
    rate,
    upsetsPerDay,
    ...totalsOf(all),
    unprotected: all.unprotected && totalsOf(all.unprotected),
    byGroup: tally.slices('byGroup'),
    byRegister: tally.slices('byRegister'),
    byFunction: tally.slices('byFunction'),
    byVariable: tally.slices('byVariable'),
    byCatcher: tally.slices('byCatcher'),
    notModelled: [...NOT_MODELLED[machine.chip.name], ...EVERYWHERE],
  };
}
