/** `radsparc campaign` from start to end: hands out batches, and writes their rows in order. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { grouped } from '../../text/numbers.js';
import { tablesAsText } from '../../tools/analysis/table.js';
import { Campaign } from '../../tools/faults/campaign/campaign.js';
import type { Row } from '../../tools/faults/campaign/campaign.js';
import { drawReport } from '../../tools/faults/campaign/report.js';
import { formatRow, replayFlags } from '../../tools/faults/campaign/results.js';
import { summarise } from '../../tools/faults/campaign/summary.js';
import type { Summary } from '../../tools/faults/campaign/summary.js';
import { dailyTable, outcomeTables } from '../../tools/faults/campaign/tables.js';
import { modulesIn } from '../devices/identity.js';
import { statusAfter } from '../exit.js';
import { jsonText, writeFileAtomically } from '../files.js';
import { linuxFlagsOf } from '../linux-flags.js';
import { flagsOf, programAndOptions, promFileOf } from '../machine-flags.js';
import { withSymbolFiles } from '../symbols-flag.js';
import type { SymbolsFlags } from '../symbols-flag.js';
import { note, print, warn } from '../terminal.js';
import { tuneV8 } from '../v8-tuning.js';
import { CampaignFolder, FILES, rowsOfOtherTiming } from './folder.js';
import { MOST_BATCH_RUNS, jobOf } from './job.js';
import type { Batch, Executor, Job } from './job.js';
import { reportOtherRelease } from './other-release.js';
import { planOf } from './plan-flags.js';
import type { PlanFlags } from './plan-flags.js';
import { Progress } from './progress.js';
import { parseRedisAddress } from './redis-address.js';

export interface CampaignFlags extends PlanFlags, SymbolsFlags {
  readonly out: string;
  readonly link?: readonly string[];
  readonly jobs: number;
  readonly queue?: string;
}

/** A batch simulates about this many instructions at most, which is a few seconds' work. */
const BATCH_INSTRUCTIONS = 2e9;
/** So that even a small campaign is shared out, and shows progress. */
const FEWEST_BATCHES = 50;

function* batchesFrom(first: number, { plan: { runs }, clean }: Job): Generator<Batch> {
  const size = Math.ceil(Math.min(MOST_BATCH_RUNS, BATCH_INSTRUCTIONS / clean.instructions, runs / FEWEST_BATCHES));
  for (let run = first; run < runs; run += size) yield { first: run, count: Math.min(size, runs - run) };
}

async function* rowsInOrder(executor: Executor, batches: Iterable<Batch>): AsyncGenerator<Row[]> {
  const underWay: Promise<Row[]>[] = [];
  for (const batch of batches) {
    const rows = executor.run(batch);
    // A failure is reported when its turn comes.
    rows.catch(() => {});
    underWay.push(rows);
    if (underWay.length >= executor.width) yield underWay.shift() as Promise<Row[]>;
  }
  yield* underWay;
}

function report(summary: Summary, out: string): void {
  writeFileAtomically(join(out, FILES.summary), jsonText(summary));
  writeFileAtomically(join(out, FILES.report), drawReport(summary));
  for (const warning of summary.warnings) print(`Warning: ${warning}.\n`);
  print(tablesAsText([...outcomeTables(summary), ...(summary.rate ? [dailyTable(summary)] : [])]));
  note(`the report is ${join(out, FILES.report)}`);
}

/** Returns the exit status. */
export async function runCampaign(paths: readonly string[], flags: CampaignFlags): Promise<number> {
  const address = flags.queue === undefined ? undefined : parseRedisAddress(flags.queue);
  const { plan, rate, locator, inputFlags } = await planOf(flags);
  const { program: loaded, options: given } = await programAndOptions(paths, flags);
  const options = flags.link ? { ...given, links: flags.link.join(',') } : given;
  const program = await withSymbolFiles(loaded, options.chip, flags);
  const promFile = await promFileOf(flags);
  if (promFile !== undefined && !existsSync(promFile)) warn(`there is no ${promFile}, so each run starts without it`);
  tuneV8();
  const campaign = new Campaign(program, options, plan, locator);
  const job = jobOf(campaign, program);
  const { timingRevision } = campaign.machine.cpu.model;
  const stored = rowsOfOtherTiming(flags.out, job, timingRevision);
  if (stored)
    return reportOtherRelease(campaign, stored, { out: flags.out, rate }, (summary) => report(summary, flags.out));
  const say = (message: string): void => {
    progress?.clear();
    note(message);
  };
  let progress: Progress | undefined = undefined;
  const executor = address
    ? await (await import('./queue.js')).openQueue(address, job, say)
    : new (await import('./threads.js')).Threads(job, flags.jobs, modulesIn(options));

  const folder = new CampaignFolder(flags.out, job, timingRevision);
  const { tally } = folder;
  const sofar = (): string => `${grouped(tally.runs)} of ${grouped(plan.runs)} runs`;
  // A long campaign is better stopped now than doubted at its end.
  for (const warning of campaign.warnings) warn(warning);
  if (tally.runs > 0) note(`${flags.out} already holds ${sofar()}`);
  progress = new Progress(plan.runs, tally.runs);
  for (const signal of ['SIGINT', 'SIGTERM'] as const) {
    process.once(signal, () => {
      say(`stopped after ${sofar()}; the same command goes on from there`);
      process.exit(statusAfter(signal));
    });
  }

  // The engine is left to whoever replays.
  const symbolFlags = flags.symbols?.flatMap((path) => ['--symbols', path]) ?? [];
  const promFlags = promFile === undefined ? [] : ['--prom-file', promFile];
  const sharedFlags = replayFlags(
    [
      ...flagsOf({ ...options, engine: undefined }),
      ...symbolFlags,
      ...promFlags,
      ...linuxFlagsOf(flags),
      ...inputFlags,
    ],
    plan,
    campaign.timeLimitNs,
  );
  try {
    for await (const rows of rowsInOrder(executor, batchesFrom(tally.runs, job))) {
      folder.append(rows.map((row) => formatRow(row, sharedFlags)));
      progress.update(tally.runs);
    }
  } finally {
    progress.clear();
  }
  folder.finish();
  report(summarise(campaign, tally, rate), flags.out);
  await executor.close();
  return 0;
}
