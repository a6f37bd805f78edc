import { cpSync, existsSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, test } from 'vitest';
import { progressLine } from '../src/cli/campaign/progress.js';
import { Campaign } from '../src/tools/faults/campaign/campaign.js';
import { DEFAULT_PLAN } from '../src/tools/faults/campaign/plan.js';
import { drawReport } from '../src/tools/faults/campaign/report.js';
import { formatRow, parseRow } from '../src/tools/faults/campaign/results.js';
import { summarise } from '../src/tools/faults/campaign/summary.js';
import { OutcomeCounts } from '../src/tools/faults/campaign/outcome-counts.js';
import { splitCsvLine } from '../src/formats/csv.js';
import { SymbolTable } from '../src/formats/executables/symbols.js';
import { ROOT, radsparc, scratchFolder, startRadsparc } from './support/cli.js';
import { programFor, workload } from './support/upsets.js';

const cwd = scratchFolder({ 'app.s': workload('erc32') });
const read = (...path: string[]) => readFileSync(join(cwd, ...path), 'utf8');
const PLAN = ['app.s', '--runs', '600', '--seed', '3', '--sites', 'registers,table=5', '--result', 'output,total'];
const campaign = (out: string, ...flags: string[]) => radsparc(['campaign', ...PLAN, '--out', out, ...flags], { cwd });

describe('a campaign', () => {
  let first;
  beforeAll(() => void (first = campaign('one', '--jobs', '1', '--rate', '1e-6')));

  test('writes a row for each run, in order, and a summary that agrees with them', () => {
    expect(first).toMatchObject({ status: 0, stderr: `radsparc: the report is ${join('one', 'report.html')}\n` });
    const rows = read('one/results.csv').trimEnd().split('\n').slice(1).map(parseRow);
    expect(rows.map(({ run }) => run)).toEqual([...Array(600).keys()]);

    const summary = JSON.parse(read('one/summary.json'));
    const failures = rows.filter(({ outcome }) => /stopped|crash|hang|wrong/.test(outcome)).length;
    expect(summary).toMatchObject({ runs: 600, failures: { count: failures }, unprotected: { runs: 150 } });
    // 135 registers with parity; PSR, WIM, TBR, Y and the PCs; 32 f registers; 18 words of 40 bits at weight 5.
    const weighedBits = 135 * 33 + (16 + 8 + 28 + 32 + 60) + 32 * 34 + 5 * 18 * 40;
    expect(summary.failuresPerDay.estimate).toBeCloseTo((1e-6 * weighedBits * failures) / 600, 12);
    expect(read('one/report.html')).toContain('not modelled');
  });

  test('gives the same bytes with two threads', () => {
    expect(campaign('two', '--jobs', '2').status).toBe(0);
    expect(read('two/results.csv')).toBe(read('one/results.csv'));
  });

  test('gives the same bytes after kill -9 and a resume', async () => {
    const { child, ended } = startRadsparc(['campaign', ...PLAN, '--out', 'killed', '--jobs', '1'], { cwd });
    const results = join(cwd, 'killed/results.csv');
    while (!existsSync(results) || statSync(results).size < 500) await sleep(2);
    child.kill('SIGKILL');
    await ended;
    // As if the kill had come in the middle of a row.
    truncateSync(results, statSync(results).size - 9);
    expect(campaign('killed').stderr).toMatch(/killed already holds \d+ of 600 runs/);
    expect(read('killed/results.csv')).toBe(read('one/results.csv'));
  });

  test("a row's flags replay it alone", () => {
    const line = read('one/results.csv')
      .split('\n')
      .find((row) => row.includes('detected-stopped'));
    const flags = splitCsvLine(line, ',').at(-1).split(' ');
    const { stderr } = radsparc(['run', 'app.s', '--engine', 'interpreter', '--report', 'run.json', ...flags], { cwd });
    expect(JSON.parse(read('run.json')).upsets.outcome).toBe('detected-stopped');
    expect(stderr).toMatch(/flipped[^]*first read[^]*caught it[^]*outcome: detected and stopped/);
  });

  test("another campaign's folder is refused and left as it is", () => {
    const before = ['results.csv', 'summary.json', 'campaign.json'].map((name) => read('one', name));
    expect(campaign('one', '--seed', '4')).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/different campaign \(see seed/),
    });
    expect(campaign('one', '--ram-read-waits', '1').stderr).toMatch(/different campaign \(see machine/);
    expect(['results.csv', 'summary.json', 'campaign.json'].map((name) => read('one', name))).toEqual(before);

    const foreign = scratchFolder({ 'results.csv': 'mine' });
    expect(campaign(foreign).status).toBe(2);
    expect(readFileSync(join(foreign, 'results.csv'), 'utf8')).toBe('mine');
  });

  test('results that somebody has edited are refused and left as they are', () => {
    cpSync(join(cwd, 'one'), join(cwd, 'edited'), { recursive: true });
    const edited = read('one/results.csv').replace(/\n5,.*/, '');
    writeFileSync(join(cwd, 'edited/results.csv'), edited);
    expect(campaign('edited').stderr).toMatch(/results.csv:7: the campaign did not write this line/);
    expect(read('edited/results.csv')).toBe(edited);
  });
});

// The release of commit 494976b wrote the samples. The stopped ones are cut after some of their rows.
describe('a folder of the first release', () => {
  const SAMPLES = join(ROOT, 'test/samples/campaign');
  const TINY = [join(ROOT, 'test/samples/programs/tiny.elf'), '--runs', '4'];
  const sampleFile = (...path: string[]) => readFileSync(join(SAMPLES, ...path), 'utf8');

  function open(sample: string, ...args: string[]) {
    const out = scratchFolder();
    cpSync(join(SAMPLES, sample), out, { recursive: true });
    const file = (name: string) => readFileSync(join(out, name), 'utf8');
    const isKept = () => ['campaign.json', 'results.csv'].every((name) => file(name) === sampleFile(sample, name));
    return { ...radsparc(['campaign', ...args, '--out', out]), file, isKept };
  }

  test('that is finished gives its report from its rows, though the timing has changed', () => {
    const { status, stdout, file, isKept } = open('finished', ...TINY);
    const [{ runs, outcomes, cleanRun, byFunction }, now] = [
      sampleFile('finished', 'summary.json'),
      file('summary.json'),
    ].map((text) => JSON.parse(text));
    expect([status, isKept()]).toEqual([0, true]);
    expect(now).toMatchObject({ runs, outcomes, cleanRun, byFunction });
    expect(stdout).toContain('Outcomes of 4 upsets');
    expect(file('report.html')).toContain('counts cycles differently');
  });

  test('that is unfinished keeps its rows, is reported as far as it got, and says how to start again', () => {
    const { status, stdout, stderr, file, isKept } = open('stopped', ...TINY);
    expect([status, isKept(), JSON.parse(file('summary.json')).runs]).toEqual([1, true, 2]);
    expect(stdout).toContain('Outcomes of 2 upsets');
    expect(stderr).toMatch(/cannot go on from 2 of 4 runs: .* counts cycles differently[^]*give another --out/);
  });

  test('is still refused to another campaign', () => {
    const { status, stderr, isKept } = open('stopped', ...TINY, '--seed', '2');
    expect([status, isKept()]).toEqual([2, true]);
    expect(stderr).toContain('a different campaign (see seed');
  });

  test('goes on if it is for the ERC32, whose timing is the same, to the rows that that release would have made', () => {
    const { status, stderr, file } = open(
      'erc32-stopped',
      join(SAMPLES, 'erc32.s'),
      '--runs',
      '12',
      '--sites',
      'l0,l1,total',
    );
    expect([status, file('results.csv')]).toEqual([0, sampleFile('erc32-results.csv')]);
    expect(stderr).toContain('already holds 5 of 12 runs');
  });
});

test('a bad plan, site or address is refused in one line, and makes no folder', () => {
  writeFileSync(join(cwd, 'plan.yaml'), 'runs: 5\r\nsites:\r\n  - f0\r\n  - tabel\r\n');
  const refusal = (...flags: string[]) => radsparc(['campaign', 'app.s', '--out', 'bad', ...flags], { cwd });
  expect(refusal('--plan', 'plan.yaml')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/^radsparc: plan.yaml:4: 'tabel' .*choose from .*\n$/),
  });
  expect(refusal('--plan', 'plan.yaml', '--sites', 'f40').stderr).toMatch(/^radsparc: --sites: 'f40'/);
  const { stderr } = refusal('--queue', 'redis://:hun/ter2@127.0.0.1');
  expect(stderr).toMatch(/not the address of a Redis server/);
  expect(stderr).not.toMatch(/hun|ter2/);
  expect(existsSync(join(cwd, 'bad'))).toBe(false);
});

test("symbols' names stay text in the CSV and the page", () => {
  const names = { mix: '=cmd|"calc",x\n', table: '<img src=x onerror=alert(1)>' };
  const plain = programFor('erc32', workload('erc32'));
  const symbols = new SymbolTable(
    plain.symbols.all.map((symbol) => ({ ...symbol, name: names[symbol.name] ?? symbol.name })),
  );
  const plan = { ...DEFAULT_PLAN, runs: 10, protection: 'on', sites: [{ name: names.table, weight: 1 }] } as const;
  const struck = new Campaign({ ...plain, name: '<b>.elf', symbols }, { chip: 'erc32' }, plan);
  const lines = Array.from({ length: 10 }, (_, run) => formatRow(struck.run(run), ''));
  expect(lines.join('\n')).toContain(`,"'=cmd|""calc"",x\\x0a",`);

  const tally = new OutcomeCounts();
  for (const line of lines) tally.add(parseRow(line));
  const page = drawReport(summarise(struck, tally));
  expect(page).toContain('&lt;img src=x');
  expect(page).not.toMatch(/<img|<b>/);
});

test('the progress bar gives the time left', () => {
  expect(progressLine(2500, 10_000, 2)).toBe('[#####---------------] 2,500 of 10,000 runs, 2.0/s, 1:02:30 left');
});
