import { expect, test } from 'vitest';
import { OUTCOME_NAMES } from '../outcome.js';
import { formatComparison } from './comparison-text.js';
import { compareSummaries } from './comparison.js';

/** As the first release wrote it, with no warnings. */
function summary(failures: number, { bits = 100, seconds = 1, plan = {}, ...rest } = {}) {
  const counts = { crash: failures, 'no-effect': 1000 - failures };
  return {
    version: 1,
    machine: { chip: 'erc32' },
    plan,
    cleanRun: { seconds },
    population: [{ weighedBits: bits }],
    runs: 1000,
    outcomes: Object.fromEntries(OUTCOME_NAMES.map((name) => [name, { count: counts[name] ?? 0 }])),
    failures: { count: failures },
    ...rest,
  };
}

const compare = (a, b) => compareSummaries({ name: 'a', summary: a }, { name: 'b', summary: b });

test.each([
  ['half the failures', summary(50), 'better', 0.5],
  ['twice the failures', summary(200), 'worse', 2],
  ['a few failures fewer', summary(90), 'not-significant', 0.9],
  ['half the share, but twice the bits', summary(50, { bits: 200 }), 'not-significant', 1],
  ['the same share, but twice the time', summary(100, { seconds: 2 }), 'worse', 2],
  ['the same share, in half as much time awake', summary(100, { timeShare: 0.5 }), 'better', 0.5],
])('against 100 failures in 1,000, a campaign with %s', (_, after, verdict, ratio) => {
  const comparison = compare(summary(100), after);
  const { estimate, low, high } = comparison.failureRatio;
  expect([comparison.verdict, low < 1 && high > 1]).toEqual([verdict, verdict === 'not-significant']);
  expect(estimate).toBeCloseTo(ratio);
});

test('programs that never end are compared for each second, with a warning if their plans differ', () => {
  const [a, b] = [1, 2].map((seconds) => summary(100, { seconds, plan: { timeLimit: seconds } }));
  expect(compare(a, b)).toMatchObject({ exposureRatio: 1, warnings: [expect.stringContaining('(time-limit)')] });
});

test('campaigns without failures are put in words', () => {
  expect(formatComparison(compare(summary(0), summary(0)))).toMatch(/Neither has a failure.\nThe difference is not/);
  expect(formatComparison(compare(summary(0), summary(20)))).toMatch(/Only b has failures.\n.*b is worse/);
});

test('a damaged summary is refused by the name of its field', () => {
  expect(() => compare(summary(1), summary(1001))).toThrow(/^b: this is not the summary.*count' is out of range/);
  expect(() => compare([], summary(1))).toThrow(/^a: this is not the summary/);
});
