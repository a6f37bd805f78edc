/** Campaigns for a program that sleeps between its steps and takes commands. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Machine } from '../src/machine/machine.js';
import { Campaign } from '../src/tools/faults/campaign/campaign.js';
import { SpanRecorder } from '../src/tools/faults/campaign/eligible-cycles.js';
import { OutcomeCounts } from '../src/tools/faults/campaign/outcome-counts.js';
import { DEFAULT_PLAN } from '../src/tools/faults/campaign/plan.js';
import { summarise } from '../src/tools/faults/campaign/summary.js';
import { Experiment } from '../src/tools/faults/experiment.js';
import { radsparc, scratchFolder } from './support/cli.js';
import { programFor, withTraps } from './support/upsets.js';

/** Each byte from the console wakes it. It works for a while in two functions, and answers with the byte plus `offset`. */
const SOURCE = `! chip: ut699
${withTraps(
  `     set 0x80000100, %g4
        mov 7, %o0
        st %o0, [%g4 + 8]
        mov 4, %o0
        st %o0, [%g4 + 0x140]
nap:    wr %g0, %asr19
        nop
awoken: call short
         ld [%g4], %o0
        call long
         nop
        set offset, %o1
        ld [%o1], %o1
        add %o0, %o1, %o0
        ba nap
         st %o0, [%g4]
short:  mov 100, %o1
1:      deccc %o1
        bne 1b
         nop
        retl
         nop
long:   mov 300, %o1
1:      deccc %o1
        bne 1b
         nop
        retl
         nop
unused: nop
offset: .word 1
        .type offset, #object
        .size offset, 4`,
  'jmp %l1\n rett %l2',
)}`;
const PROGRAM = programFor('ut699', SOURCE);
const INPUT = '1ms every 1ms until 4ms console "a"';
const OPTIONS = { chip: 'ut699', ramSize: 1 << 20 } as const;

function campaignWith(plan) {
  const sites = [{ name: 'offset', weight: 1 }];
  const whole = { ...DEFAULT_PLAN, runs: 40, sites, protection: 'off', timeLimit: 0.005, timedInput: INPUT, ...plan };
  return new Campaign(PROGRAM, OPTIONS, whole);
}

const rowsOf = (campaign, length) => Array.from({ length }, (_, run) => campaign.run(run));
const functionsOf = (rows) => new Set(rows.map((row) => row.function));

test('the clean run answers its timed input, and sleep belongs to no function', () => {
  const campaign = campaignWith({});
  const [{ values, cycles }] = campaign.clean.outputs;
  expect(String.fromCharCode(...values)).toBe('bbbb');
  expect(cycles.map((cycle) => Math.floor(cycle / 66_000))).toEqual([1, 2, 3, 4]);
  expect(rowsOf(campaign, 20).filter((row) => row.function === '(asleep)').length).toBeGreaterThan(16);
});

test('upsets that are confined to waking time share it out by cycles, and the daily rate counts that time alone', () => {
  const campaign = campaignWith({ during: ['awake'] });
  const { idle } = campaign.machine.statistics().breakdown;
  expect(campaign.population.timeShare / (1 - idle / campaign.clean.cycles)).toBeCloseTo(1, 1);
  const rows = rowsOf(campaign, 200);
  const share = (name) => rows.filter((row) => row.function === name).length / rows.length;
  expect([share('(asleep)'), Math.round(4 * share('short')), Math.round(4 * share('long'))]).toEqual([0, 1, 3]);

  const tally = new OutcomeCounts();
  tally.add(rows[0]);
  expect(summarise(campaign, tally, 0.5).upsetsPerDay).toBeCloseTo(0.5 * 39 * campaign.population.timeShare);
});

test("upsets can be confined to functions, within the plan's times", () => {
  const rows = rowsOf(campaignWith({ during: ['short', 'awoken'], times: [{ from: '3.5ms', weight: 1 }] }), 60);
  expect(functionsOf(rows)).toEqual(new Set(['short', 'awoken']));
  expect(new Set(rows.map(({ cycle }) => Math.floor(cycle / 66_000)))).toEqual(new Set([4]));
});

test.each([
  ['missing', /no function 'missing'/],
  ['offset', /no function 'offset'/],
  ['unused', /spends no time in unused/],
])('upsets cannot be confined to %s', (name, message) => {
  expect(() => campaignWith({ during: [name] })).toThrow(message);
});

test('a sample stands for the spans when there are too many to keep', () => {
  const recorder = new SpanRecorder(1000);
  for (let span = 0; span < 100_000; span++) recorder.add(10 * span, 10 * span + 2);
  const eligible = recorder.finish(1e6);
  const count = eligible.before(1e6);
  expect([eligible.share, count <= 2000, eligible.at(count - 1) % 10]).toEqual([0.2, true, 1]);
  expect(eligible.before(5e5) / count).toBeCloseTo(0.5, 1);
});

test('packets count as output', () => {
  const source = `
        set 0x80000a00, %g4
        mov 2, %o0
        st %o0, [%g4]
1:      ld [%g4 + 4], %o0
        srl %o0, 21, %o0
        cmp %o0, 5
        bne 1b
         set table, %o0
        st %o0, [%g4 + 0x28]
        mov 1, %o0
        st %o0, [%g4 + 0x20]
        ba,a .
        .align 1024
table:  .word 0x1000, 0, 4, payload, 0
payload: .word 0x20010203`;
  const plan = { sites: [{ name: 'payload', weight: 1 }], times: [{ to: '10', weight: 1 }], timeLimit: 0.0005 };
  const whole = { ...DEFAULT_PLAN, ...plan, runs: 10, protection: 'off', timedInput: '1s spw0 00' };
  const campaign = new Campaign(programFor('ut699', source), OPTIONS, whole);
  const rows = rowsOf(campaign, 6).filter(({ bits }) => bits[0] < 32);
  expect([campaign.warnings, new Set(rows.map(({ outcome }) => outcome))]).toEqual([[], new Set(['wrong-result'])]);
});

function machineWithInput() {
  const machine = new Machine(OPTIONS);
  machine.load(PROGRAM);
  for (const after of ['1ms', '2ms', '3ms']) machine.console.send('a', { after });
  return machine;
}

test('a driver without breakpoints can have the arrival at a symbol foreseen', () => {
  const machine = machineWithInput();
  const experiment = new Experiment(machine, ['o0:2@long#2', 'o0:0@unused'], { unprotected: true });
  experiment.foreseeArrivals(300_000);
  const { events, missed } = experiment.story(machine.run({ untilCycle: 300_000 }), 300_000);
  expect([Math.floor(events[0].cycle / 66_000), missed]).toEqual([2, ['o0:0@unused']]);
  expect(events[0].text).toContain('<long>');
});

describe('on the command line', () => {
  const plan = 'runs: 200\ntime-limit: 5ms\ntimed-input: in.txt\nduring: awake\nprotection: off\nsites: offset\n';
  const folder = scratchFolder({ 'echo.s': SOURCE, 'in.txt': INPUT, 'plan.yaml': plan });
  const command = (...args: string[]) => radsparc(args, { cwd: folder });

  test('--inject strikes at the nth arrival at a symbol', () => {
    const upsets = ['--inject', 'o0:2@long#3', '--inject', 'o0:1@short+4', '--unprotected'];
    const { stdout, stderr } = command('run', 'echo.s', '--timed-input', 'in.txt', '--time-limit', '5ms', ...upsets);
    expect([stdout, stderr]).toEqual(['dbfb', expect.stringContaining('outcome: silent wrong result')]);
  });

  test('a row replays with its input, and two campaigns are compared', () => {
    const campaign = (...args: string[]) =>
      command('campaign', 'echo.s', '--plan', 'plan.yaml', '--jobs', '1', ...args);
    expect([campaign('--out', 'off').status, campaign('--protection', 'on', '--out', 'on').status]).toEqual([0, 0]);
    const rows = readFileSync(join(folder, 'off/results.csv'), 'utf8').split('\n');
    const flags = rows.find((row) => row.includes('wrong-result')).split(',')[11];
    const replay = command('run', 'echo.s', ...flags.trim().split(' '));
    expect(replay.stderr).toContain('outcome: silent wrong result');

    const { status, stdout } = command('compare', 'off', 'on/summary.json', '--report', 'verdict.json');
    expect([status, stdout]).toEqual([0, expect.stringMatching(/\(protection\)[^]*is significant.*is better/)]);
    expect(JSON.parse(readFileSync(join(folder, 'verdict.json'), 'utf8')).failureRatio.estimate).toBe(0);
    expect(command('compare', 'off', '.')).toMatchObject({ status: 2, stderr: expect.stringContaining('no campaign') });
  });
});
