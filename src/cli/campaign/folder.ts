/**
 * A campaign's folder. campaign.json says whose it is, and results.csv how far it has got.
 *
 * A row depends on its number alone, and is written at its own offset. So a kill can at worst leave the start of a
 * row, which is written over, and two commands in one folder write the same bytes.
 */
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { textLines } from '../../text/decoding.js';
import { InputError } from '../../text/input-error.js';
import { OutcomeCounts } from '../../tools/faults/campaign/outcome-counts.js';
import { RESULTS_HEADER, parseRow } from '../../tools/faults/campaign/results.js';
import { attempt, jsonText, makeFolder, readChunks, readText, writeFileAtomically } from '../files.js';
import type { Job } from './job.js';

export const FILES = {
  identity: 'campaign.json',
  results: 'results.csv',
  summary: 'summary.json',
  report: 'report.html',
};

const VERSION = 1;
const ELSEWHERE = 'give another --out, or remove the folder';

function identityOf(
  { entry, segments, symbols, options, devices, plan, clean }: Job,
  revision: number,
): Record<string, unknown> {
  const hash = createHash('sha256');
  hash.update(JSON.stringify([entry, segments.map(({ address, size, bytes }) => [address, size, bytes.length])]));
  for (const { bytes } of segments) hash.update(bytes);
  for (const { name, address, size } of symbols) hash.update(JSON.stringify([name, address, size]));
  // The engine has no bearing on the results.
  const machine = Object.fromEntries(
    Object.entries(options)
      .filter(([key]) => key !== 'engine')
      .sort(),
  );
  // Folders of the first timing name no revision.
  const timingRevision = revision === 1 ? undefined : revision;
  return { version: VERSION, program: hash.digest('hex'), machine, devices, ...plan, timingRevision, cleanRun: clean };
}

function readIdentity(path: string): Record<string, unknown> {
  const text = readText(path);
  try {
    return { ...JSON.parse(text) };
  } catch {
    throw new InputError('it is damaged, or not from a campaign', { file: path, hint: ELSEWHERE });
  }
}

function differingKeys(ours: Record<string, unknown>, theirs: Record<string, unknown>): string[] {
  return Object.keys({ ...ours, ...theirs }).filter((key) => JSON.stringify(ours[key]) !== JSON.stringify(theirs[key]));
}

function claim(folder: string, identity: Record<string, unknown>): void {
  const path = join(folder, FILES.identity);
  if (!fs.existsSync(path)) {
    const inTheWay = Object.values(FILES).find((name) => fs.existsSync(join(folder, name)));
    if (inTheWay)
      throw new InputError(`it has a ${inTheWay} that is not from this campaign`, { file: folder, hint: ELSEWHERE });
    makeFolder(folder);
    return writeFileAtomically(path, jsonText(identity));
  }
  const key = differingKeys(identity, readIdentity(path)).at(0);
  if (key === undefined) return;
  const what = key.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);
  throw new InputError(`it holds a different campaign (see ${what} in ${FILES.identity})`, {
    file: folder,
    hint: ELSEWHERE,
  });
}

/** An editor or a spreadsheet that saves the file changes its marks or line ends, and with them the offsets. */
function startsAsWritten(path: string): boolean {
  const [head] = readChunks(path);
  return Buffer.from(head).toString('latin1').startsWith(`${RESULTS_HEADER}\n`);
}

function count(line: string, tally: OutcomeCounts): boolean {
  const finding = parseRow(line);
  const isNext = finding?.run === tally.runs;
  if (isNext) tally.add(finding);
  return isNext;
}

/** Adds the rows of results.csv to the tally. Returns the bytes of its whole lines. */
function readRows(path: string, runs: number, tally: OutcomeCounts): number {
  const { size } = attempt('read it', path, () => fs.statSync(path));
  let length = 0;
  for (const line of textLines(readChunks(path), path)) {
    const end = length + Buffer.byteLength(line) + 1;
    // A power cut can leave zeros where the last rows were to be.
    if (end > size || line.includes('\0')) break;
    const place = {
      file: path,
      line: length === 0 ? 1 : tally.runs + 2,
      hint: 'move the file away, to do the runs again',
    };
    const fits =
      length === 0 ? line === RESULTS_HEADER && startsAsWritten(path) : tally.runs < runs && count(line, tally);
    if (!fits) throw new InputError('the campaign did not write this line', place);
    length = end;
  }
  return length;
}

export interface StoredRows {
  readonly cleanRun: Job['clean'];
  readonly tally: OutcomeCounts;
}

/** What the folder holds, if that is this very campaign, but as a release with other cycle counts has run it. */
export function rowsOfOtherTiming(folder: string, job: Job, timingRevision: number): StoredRows | undefined {
  const [path, results] = [FILES.identity, FILES.results].map((name) => join(folder, name));
  if (!fs.existsSync(path)) return undefined;
  const theirs = readIdentity(path);
  const keys = differingKeys(identityOf(job, timingRevision), theirs);
  if (keys.length === 0 || keys.some((key) => key !== 'timingRevision' && key !== 'cleanRun')) return undefined;
  const { cycles, instructions } = { ...(theirs.cleanRun as Job['clean']) };
  if (!Number.isSafeInteger(cycles) || !Number.isSafeInteger(instructions)) return undefined;
  const tally = new OutcomeCounts();
  if (fs.existsSync(results)) readRows(results, job.plan.runs, tally);
  return { cleanRun: { cycles, instructions }, tally };
}

export class CampaignFolder {
  /** Of the rows that are in the file. */
  readonly tally = new OutcomeCounts();
  private readonly path: string;
  private readonly descriptor: number;
  /** The bytes of whole lines. */
  private length = 0;

  /** Throws InputError if the folder is another campaign's. */
  constructor(folder: string, job: Job, timingRevision: number) {
    claim(folder, identityOf(job, timingRevision));
    this.path = join(folder, FILES.results);
    this.descriptor = this.attempt(() => fs.openSync(this.path, fs.constants.O_WRONLY | fs.constants.O_CREAT));
    this.length = readRows(this.path, job.plan.runs, this.tally);
    if (this.length === 0) this.write([RESULTS_HEADER]);
  }

  append(lines: readonly string[]): void {
    this.write(lines);
    for (const line of lines) count(line, this.tally);
  }

  finish(): void {
    this.attempt(() => {
      fs.ftruncateSync(this.descriptor, this.length);
      fs.closeSync(this.descriptor);
    });
  }

  private write(lines: readonly string[]): void {
    const bytes = Buffer.from(`${lines.join('\n')}\n`);
    this.attempt(() => {
      try {
        for (let done = 0; done < bytes.length;) {
          done += fs.writeSync(this.descriptor, bytes, done, bytes.length - done, this.length + done);
        }
      } catch (error) {
        fs.ftruncateSync(this.descriptor, this.length);
        throw error;
      }
    });
    this.length += bytes.length;
  }

  private attempt<T>(operation: () => T): T {
    return attempt('write it', this.path, operation);
  }
}
