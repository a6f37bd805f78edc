/** The library's way to run a campaign, with the checks of its arguments. */
import { checkProgram } from '../formats/executables/arguments.js';
import type { Program } from '../formats/executables/program.js';
import { chipFor } from '../machine/choose-chip.js';
import type { MachineOptions } from '../machine/options.js';
import * as check from '../text/arguments.js';
import { parseDuration, parseInteger } from '../text/quantity.js';
import { Campaign } from '../tools/faults/campaign/campaign.js';
import type { Row } from '../tools/faults/campaign/campaign.js';
import { OutcomeCounts } from '../tools/faults/campaign/outcome-counts.js';
import * as values from '../tools/faults/campaign/plan-values.js';
import { DEFAULT_PLAN, PROTECTION_CHOICES } from '../tools/faults/campaign/plan.js';
import type { PlanSettings, TimeWeight } from '../tools/faults/campaign/plan.js';
import { drawReport } from '../tools/faults/campaign/report.js';
import { summarise } from '../tools/faults/campaign/summary.js';
import type { Summary } from '../tools/faults/campaign/summary.js';
import { locate } from '../tools/faults/locate.js';

/** Each member means what the flag of its name does: see docs/guide/faults.md. */
export interface CampaignPlan {
  readonly runs?: number;
  readonly seed?: number;
  /** As in `['registers', 'memory=0.1']`. */
  readonly sites?: string | readonly string[];
  /** As in `2` or `'1=9,2=1'`. */
  readonly bursts?: number | string | readonly string[];
  /** `from` and `to` are cycles, or times with a unit. */
  readonly times?: readonly {
    readonly from?: number | string;
    readonly to?: number | string;
    readonly weight?: number;
  }[];
  readonly during?: string | readonly string[];
  readonly result?: string | readonly string[];
  readonly protection?: 'sample' | 'both' | 'on' | 'off';
  /** With its unit, as in `'2s'`. */
  readonly timeLimit?: string;
  readonly hangFactor?: number;
  readonly rate?: number;
  /** What waits at the console from the start. */
  readonly input?: string | Uint8Array;
  /** The text of a file of timed input. */
  readonly timedInput?: string;
}

export interface CampaignResults {
  /** One for each run, in order. */
  readonly rows: readonly Row[];
  /** What summary.json holds. */
  readonly summary: Summary;
  /** What report.html holds. */
  readonly html: string;
}

/** Reads a value by the rules of its flag. A list stands for its items with commas between them. */
function asFlag<T>(parse: (text: string) => T): check.Check<T> {
  return (value, name) => {
    const items = [value].flat().map((item) => (typeof item === 'number' ? String(item) : check.text(item, name)));
    return locate({ file: name }, () => parse(items.join()));
  };
}

const names = asFlag((text) => values.parseWeighted(text).map(({ name }) => name));
const checkStretch = check.options<TimeWeight>({
  from: asFlag(String),
  to: asFlag(String),
  weight: asFlag(values.parseWeight),
});

const checkPlan = check.options<PlanSettings>({
  runs: asFlag(values.parseRuns),
  seed: asFlag(parseInteger),
  sites: asFlag(values.parseWeighted),
  bursts: asFlag((text) =>
    values.parseWeighted(text).map(({ name, weight }) => ({ bits: values.parseBurst(name), weight })),
  ),
  times(value, name) {
    const stretches = check
      .listOf(checkStretch)(value, name)
      .map((each) => ({ ...each, weight: each.weight ?? 1 }));
    return stretches.length > 0 ? stretches : check.refuse(value, name, 'a list with a stretch of time in it');
  },
  during: names,
  result: names,
  protection: check.oneOf(PROTECTION_CHOICES),
  timeLimit: asFlag(parseDuration),
  hangFactor: asFlag(values.parseHangFactor),
  rate: asFlag(values.parseRate),
  input: (value, name) => Array.from(check.bytesOrText(value, name), (byte) => String.fromCharCode(byte)).join(''),
  timedInput: check.text,
});

/** Does a whole campaign on this thread, with the rows that `radsparc campaign` gives. `onRow` hears each at once. */
export function runCampaign(
  program: Program,
  options?: Partial<MachineOptions>,
  plan?: CampaignPlan,
  onRow?: (row: Row) => void,
): CampaignResults {
  checkProgram(program, "runCampaign's program");
  const given = check.having<Partial<MachineOptions>>('an object')(options ?? {}, "runCampaign's options");
  const { rate, ...settings } = { ...DEFAULT_PLAN, ...checkPlan(plan, "runCampaign's plan") };
  check.optional(check.callback)(onRow, "runCampaign's onRow");
  const machineOptions = { ...given, chip: given.chip ?? chipFor(program) };
  const campaign = new Campaign(program, machineOptions, settings, (key) => ({ file: `${key} in runCampaign's plan` }));
  const tally = new OutcomeCounts();
  const rows = Array.from({ length: settings.runs }, (_, run) => {
    const row = campaign.run(run);
    tally.add(row);
    onRow?.(row);
    return row;
  });
  const summary = summarise(campaign, tally, rate);
  return { rows, summary, html: drawReport(summary) };
}
