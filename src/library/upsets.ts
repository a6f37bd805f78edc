/** The library's functions that feed a run and judge campaigns, with the checks of their arguments. */
import { checkMachine } from '../machine/arguments.js';
import type { Machine } from '../machine/machine.js';
import * as timed from '../machine/timed-input.js';
import * as check from '../text/arguments.js';
import { compareSummaries } from '../tools/faults/campaign/comparison.js';
import type { CampaignComparison } from '../tools/faults/campaign/comparison.js';

/** Sends lines such as `10ms console "go\n"`, with their times counted from now. Throws InputError, with the line. */
export function sendTimedInput(machine: Machine, text: string): void {
  timed.sendTimedInput(checkMachine(machine, "sendTimedInput's machine"), check.text(text, "sendTimedInput's text"));
}

/** Whether the second campaign fails less or more often than the first. Each is a summary, as in summary.json. */
export function compareCampaigns(before: object, after: object): CampaignComparison {
  return compareSummaries({ name: 'before', summary: before }, { name: 'after', summary: after });
}
