import { expect, test } from 'vitest';
import { OutcomeCounts, rateOf } from './outcome-counts.js';

// Newcombe, "Two-sided confidence intervals for the single proportion" (1998), the score method.
test.each([
  [81, 263, 0.2553, 0.3662],
  [15, 148, 0.0624, 0.1605],
  [0, 20, 0, 0.1611],
  [1, 29, 0.0061, 0.1718],
])('%i of %i has the interval %f to %f', (count, runs, low, high) => {
  expect(rateOf(count, runs).low).toBeCloseTo(low, 4);
  expect(rateOf(count, runs).high).toBeCloseTo(high, 4);
});

test('slices count their own runs, with the most failures first', () => {
  const tally = new OutcomeCounts();
  const add = (name: string, outcome, unprotectedOutcome = undefined) =>
    tally.add({
      run: 0,
      site: 'f0',
      group: 'fp-registers',
      function: name,
      variable: '',
      caughtBy: '',
      outcome,
      unprotectedOutcome,
    });
  add('quiet', 'latent');
  add('quiet', 'corrected', 'crash');
  add('__proto__', 'hang');
  expect(tally.slices('byFunction')).toMatchObject([
    { name: '__proto__', runs: 1, failures: { count: 1 }, unprotected: undefined },
    { name: 'quiet', runs: 2, failures: { count: 0 }, unprotected: { runs: 1, failures: { share: 1 } } },
  ]);
  expect(tally.slices('byVariable')).toEqual([]);
});
