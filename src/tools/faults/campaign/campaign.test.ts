import { describe, expect, test } from 'vitest';
import { plainRun, programFor, withTraps, workload } from '../../../../test/support/upsets.js';
import { formatBits } from '../upset.js';
import { Campaign } from './campaign.js';
import { DEFAULT_PLAN } from './plan.js';

const weights = (...names: string[]) => names.map((name) => ({ name, weight: 1 }));
const rowsOf = (campaign: Campaign, count: number) => Array.from({ length: count }, (_, run) => campaign.run(run));

function campaignOn(chip, plan = {}, options = {}, source = workload(chip)) {
  return new Campaign(programFor(chip, source), { chip, ...options }, { ...DEFAULT_PLAN, ...plan });
}

describe.each([
  ['erc32', {}, {}],
  ['erc32', { fpuChecker: true }, { timeLimit: 0.001 }],
  ['ut699', {}, {}],
])('on the %s with %j and %j', (chip, options, extra) => {
  const live = ['table', 'mix', 'round', 'l0', 'l1', 'l2', 'g4', 'sp', 'f0', 'f2', 'y', 'wim', 'psr', 'fsr'];
  const lines = chip === 'ut699' ? ['icache.way0.line4.word1', 'icache.way0.line4.tag', 'dcache.way0.line17.tag'] : [];
  const sites = [...weights(...live, ...lines), { name: 'registers', weight: 0.05 }, { name: 'memory', weight: 0.002 }];
  const bursts = [1, 2].map((bits) => ({ bits, weight: 1 }));
  const plan = { sites, bursts, protection: 'both', result: ['output', 'exit-status', 'total'], ...extra };

  test('each row has the outcome of a plain run from the start on the interpreter', () => {
    const campaign = campaignOn(chip, plan, options);
    const limit = Math.round((campaign.timeLimitNs / 1e9) * campaign.machine.clock.hertz);
    const outcomes = new Set();
    for (const { site, bits, cycle, outcome, caughtBy, unprotectedOutcome } of rowsOf(campaign, 12)) {
      const upset = `${site}:${formatBits(bits)}@${cycle}`;
      const [on, off] = [false, true].map((unprotected) =>
        plainRun(campaign.machine.program, { chip, ...options, engine: 'interpreter' }, [upset], {
          limit,
          unprotected,
          result: plan.result,
        }),
      );
      expect([upset, on.outcome, on.caughtBy ?? '', off.outcome]).toEqual([
        upset,
        outcome,
        caughtBy,
        unprotectedOutcome,
      ]);
      outcomes.add(outcome).add(unprotectedOutcome);
    }
    expect(outcomes.size).toBeGreaterThanOrEqual(3);
  });

  test('skipping to the next use of a site changes no row, and nor does the order of runs', () => {
    const everywhere = { ...plan, sites: [...sites, ...(chip === 'ut699' ? [{ name: 'caches', weight: 0.02 }] : [])] };
    const withoutSurvey = campaignOn(chip, { ...everywhere, runs: 1 }, options);
    const backwards = Array.from({ length: 100 }, (_, run) => withoutSurvey.run(99 - run)).reverse();
    expect(rowsOf(campaignOn(chip, everywhere, options), 100)).toEqual(backwards);
  });
});

test('a run ends as soon as it has rejoined the clean one', () => {
  const source = withTraps('set 100000, %l0\nloop: mov 1, %l1\n deccc %l0\n bne loop\n nop\n clr %g3');
  const campaign = campaignOn(
    'erc32',
    { sites: weights('l1'), times: [{ to: '1000', weight: 1 }], protection: 'on' },
    {},
    source,
  );
  expect(campaign.run(0).outcome).toBe('no-effect');
  expect(campaign.machine.cycles).toBeLessThan(campaign.clean.cycles / 50);
});

test('upsets are drawn evenly over bits and time, or by their weights', () => {
  const draws = (plan) => {
    const { population } = campaignOn('erc32', plan);
    return Array.from({ length: 4000 }, (_, run) => population.draw(run)).map(({ cycle, target }) => ({
      cycle,
      ...target(),
    }));
  };
  const share = (items, holds) => items.filter(holds).length / items.length;

  // 135 registers of 33 bits, and 32 of 34.
  const even = draws({ sites: weights('integer-registers', 'fp-registers'), times: [{ to: '1000', weight: 1 }] });
  expect(share(even, ({ site }) => site.group === 'fp-registers')).toBeCloseTo(1088 / (1088 + 4455), 1);
  expect(share(even, ({ cycle }) => cycle < 250)).toBeCloseTo(0.25, 1);

  const weighed = draws({
    sites: [
      { name: 'f0', weight: 3 },
      { name: 'f1', weight: 1 },
      { name: 'f2', weight: 0 },
    ],
    bursts: [
      { bits: 1, weight: 9 },
      { bits: 3, weight: 1 },
    ],
    times: [
      { to: '100', weight: 9 },
      { from: '100', to: '1000', weight: 1 },
    ],
  });
  expect(share(weighed, ({ site }) => site.name === 'f0')).toBeCloseTo(0.75, 1);
  expect(share(weighed, ({ site }) => site.name === 'f2')).toBe(0);
  expect(share(weighed, ({ bits }) => bits.length === 3 && bits[2] === bits[0] + 2)).toBeCloseTo(0.1, 1);
  expect(share(weighed, ({ cycle }) => cycle < 100)).toBeCloseTo(0.5, 1);
});

test('a program that never ends has hung when its output dries up', () => {
  const source = withTraps(
    'set 0x01f800e0, %g4\nagain: mov 100, %l0\n1: deccc %l0\n bne 1b\n nop\n ba again\n st %g0, [%g4]',
  );
  const { outcome } = plainRun(programFor('erc32', source), { chip: 'erc32' }, ['l0:29,30@1000'], { limit: 20_000 });
  expect(outcome).toBe('hang');
});

test('a program that fails or goes on for ever without an upset is refused', () => {
  expect(() => campaignOn('erc32', {}, {}, 'unimp 0')).toThrow('fails without any upset');
  expect(() => campaignOn('erc32', {}, { clockHz: 1000 }, '1: ba,a 1b')).toThrow('give --time-limit');
});

test('a run that faults all the time stays out of compiled code, and is judged as a plain one', () => {
  const body = 'set _start, %l4\n set 100000, %l0\n1: ld [%l4], %l1\n deccc %l0\n bne 1b\n nop\n and %l4, 3, %g3';
  const source = withTraps(body, 'jmp %l2\n rett %l2 + 4');
  const eager = { compileThreshold: 100 };
  const plan = { sites: weights('l4'), bursts: [{ bits: 8, weight: 1 }], protection: 'off' };
  const campaign = campaignOn('erc32', { ...plan, times: [{ from: '100', to: '200', weight: 1 }] }, eager, source);
  const run = Array.from({ length: 1000 }).findIndex((_, n) => campaign.population.draw(n).target().bits[0] === 0);
  const { site, cycle, outcome } = campaign.run(run);
  const plain = plainRun(campaign.machine.program, { chip: 'erc32', ...eager }, [`${site}:0-7@${cycle}`], {
    limit: campaign.machine.cycles,
    unprotected: true,
  });
  const exitsOf = (machine) => machine.engineCounters()['exits: device or misaligned address'];
  expect(outcome).toBe(plain.outcome);
  expect(exitsOf(campaign.machine)).toBeLessThan(exitsOf(plain.machine) / 10);
});
