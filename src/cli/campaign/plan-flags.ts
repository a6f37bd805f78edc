/** A campaign's plan, from its flags and its plan file. */
import { dirname, isAbsolute, join } from 'node:path';
import type { InputFiles } from '../../tools/faults/campaign/plan-file.js';
import { DEFAULT_PLAN } from '../../tools/faults/campaign/plan.js';
import type { Locator, Plan, PlanSettings } from '../../tools/faults/campaign/plan.js';
import { readBytes, readText } from '../files.js';

/** Here the two kinds of input are paths. */
export interface PlanFlags extends Omit<PlanSettings, 'times'> {
  readonly plan?: string;
}

export interface PlannedCampaign {
  readonly plan: Plan;
  readonly rate: number | undefined;
  readonly locator: Locator;
  /** The flags that give `radsparc run` the same input. */
  readonly inputFlags: readonly string[];
}

/** Those that a plan file names are found from its own folder. A flag for either kind replaces both. */
function inputFilesOf(flags: PlanFlags, named: InputFiles = {}): InputFiles {
  if ((flags.input ?? flags.timedInput) !== undefined) return flags;
  const find = (file: string | undefined): string | undefined =>
    file === undefined || isAbsolute(file) ? file : join(dirname(flags.plan ?? ''), file);
  return { input: find(named.input), timedInput: find(named.timedInput) };
}

export async function planOf(flags: PlanFlags): Promise<PlannedCampaign> {
  const path = flags.plan;
  const file =
    path === undefined
      ? undefined
      : (await import('../../tools/faults/campaign/plan-file.js')).readPlan(readText(path, 'planBytes'), path);
  const { rate, runs, seed, sites, bursts, times, result, protection, timeLimit, hangFactor, during } = {
    ...DEFAULT_PLAN,
    ...file?.settings,
    ...flags,
  };
  const { input, timedInput } = inputFilesOf(flags, file?.inputFiles);
  return {
    plan: {
      ...{ runs, seed, sites, bursts, times, result, protection, timeLimit, hangFactor, during },
      input: input === undefined ? undefined : Buffer.from(readBytes(input, 'textBytes')).toString('latin1'),
      timedInput: timedInput === undefined ? undefined : readText(timedInput),
    },
    rate,
    locator(key, index) {
      if (key === 'timedInput') return { file: timedInput };
      return file && !(key in flags) ? file.locator(key, index) : { file: `--${key}` };
    },
    inputFlags: [
      ...(input === undefined ? [] : ['--input', input]),
      ...(timedInput === undefined ? [] : ['--timed-input', timedInput]),
    ],
  };
}
