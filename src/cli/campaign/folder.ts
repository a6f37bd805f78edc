/**
 * A campaign's folder. campaign.json says whose it is, and results.csv how far it has got.
 *
 * A row depends on its number alone, and is written at its own offset. So a kill can at worst leave the start of a
 * row, which is written over, and two commands in one folder write the same bytes.
 */
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { RESULTS_HEADER, parseRow } from '../../tools/faults/campaign/results.js';
import { OutcomeCounts } from '../../tools/faults/campaign/outcome-counts.js';
import { InputError } from '../../text/input-error.js';
import { textLines } from '../../text/decoding.js';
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

function identityOf({ entry, segments, symbols, options, devices, plan, clean }: Job): Record<string, unknown> {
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
  return { version: VERSION, program: hash.digest('hex'), machine, devices, ...plan, cleanRun: clean };
}

function readIdentity(path: string): Record<string, unknown> {
  const text = readText(path);
  try {
    return { ...JSON.parse(text) };
  } catch {
    throw new InputError('it is damaged, or not from a campaign', { file: path, hint: ELSEWHERE });
  }
}

function claim(folder: string, job: Job): void {
  const path = join(folder, FILES.identity);
  const identity = identityOf(job);
  if (!fs.existsSync(path)) {
    const inTheWay = Object.values(FILES).find((name) => fs.existsSync(join(folder, name)));
    if (inTheWay)
      throw new InputError(`it has a ${inTheWay} that is not from this campaign`, { file: folder, hint: ELSEWHERE });
    makeFolder(folder);
    return writeFileAtomically(path, jsonText(identity));
  }
  const theirs = readIdentity(path);
  const differs = (key: string): boolean => JSON.stringify(identity[key]) !== JSON.stringify(theirs[key]);
  const key = Object.keys({ ...identity, ...theirs }).find(differs);
  if (key === undefined) return;
  const what = key.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);
  throw new InputError(`it holds a different campaign (see ${what} in ${FILES.identity})`, {
    file: folder,
    hint: ELSEWHERE,
  });
}

export class CampaignFolder {
  /** Of the rows that are in the file. */
  readonly tally = new OutcomeCounts();
  private readonly path: string;
  private readonly descriptor: number;
  /** The bytes of whole lines. */
  private length = 0;

  /** Throws InputError if the folder is another campaign's. */
  constructor(
    private readonly folder: string,
    job: Job,
  ) {
    claim(folder, job);
    this.path = join(folder, FILES.results);
    this.descriptor = this.attempt(() => fs.openSync(this.path, fs.constants.O_WRONLY | fs.constants.O_CREAT));
    this.readRows(job.plan.runs);
    if (this.length === 0) this.write([RESULTS_HEADER]);
  }

  append(lines: readonly string[]): void {
    this.write(lines);
    for (const line of lines) this.count(line);
  }

  finish(summary: string, report: string): void {
    this.attempt(() => {
      fs.ftruncateSync(this.descriptor, this.length);
      fs.closeSync(this.descriptor);
    });
    writeFileAtomically(join(this.folder, FILES.summary), summary);
    writeFileAtomically(join(this.folder, FILES.report), report);
  }

  private readRows(runs: number): void {
    const { size } = fs.fstatSync(this.descriptor);
    for (const line of textLines(readChunks(this.path), this.path)) {
      const end = this.length + Buffer.byteLength(line) + 1;
      // A power cut can leave zeros where the last rows were to be.
      if (end > size || line.includes('\0')) break;
      const place = {
        file: this.path,
        line: this.length === 0 ? 1 : this.tally.runs + 2,
        hint: 'move the file away, to do the runs again',
      };
      const fits =
        this.length === 0
          ? line === RESULTS_HEADER && this.startsAsWritten()
          : this.tally.runs < runs && this.count(line);
      if (!fits) throw new InputError('the campaign did not write this line', place);
      this.length = end;
    }
  }

  /** An editor or a spreadsheet that saves the file changes its marks or line ends, and with them the offsets. */
  private startsAsWritten(): boolean {
    const [head] = readChunks(this.path);
    return Buffer.from(head).toString('latin1').startsWith(`${RESULTS_HEADER}\n`);
  }

  private count(line: string): boolean {
    const finding = parseRow(line);
    const isNext = finding?.run === this.tally.runs;
    if (isNext) this.tally.add(finding);
    return isNext;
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
