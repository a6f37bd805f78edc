/** A campaign whose rows come from a release that counts cycles differently. It is reported, but never added to. */
import { join } from 'node:path';
import { grouped } from '../../text/numbers.js';
import type { Campaign } from '../../tools/faults/campaign/campaign.js';
import { summarise } from '../../tools/faults/campaign/summary.js';
import type { Summary } from '../../tools/faults/campaign/summary.js';
import { note } from '../terminal.js';
import { FILES } from './folder.js';
import type { StoredRows } from './folder.js';

/** The exit status of a campaign that has not made all its runs, and cannot. */
const UNFINISHED = 1;

const OTHER_TIMING = 'made by a release of radsparc that counts cycles differently';

/** `report` writes and prints the summary. Returns the exit status. */
export function reportOtherRelease(
  campaign: Campaign,
  { cleanRun, tally }: StoredRows,
  { out, rate }: { out: string; rate: number | undefined },
  report: (summary: Summary) => void,
): number {
  const { machine, plan } = campaign;
  const isFinished = tally.runs === plan.runs;
  const sofar = `${grouped(tally.runs)} of ${grouped(plan.runs)} runs`;
  if (tally.runs > 0) {
    const summary = summarise(campaign, tally, rate);
    const warnings = [
      `the runs were ${OTHER_TIMING}, so the flags in ${FILES.results} repeat them only with that release`,
      ...(isFinished ? [] : [`the campaign is unfinished, with ${sofar}`]),
      ...summary.warnings,
    ];
    report({ ...summary, warnings, cleanRun: { ...cleanRun, seconds: cleanRun.cycles / machine.clock.hertz } });
  }
  if (isFinished) return 0;
  note(`${out} cannot go on from ${sofar}: it was ${OTHER_TIMING}, and rows of two timings must not be mixed`);
  note(`its rows are kept in ${join(out, FILES.results)}; to start again, give another --out, or remove the folder`);
  return UNFINISHED;
}
