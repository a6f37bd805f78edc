import { expect, test } from 'vitest';
import { intervalOfRatio, pValueOfRatio } from './proportions.js';

const of = (count: number, runs: number) => ({ count, runs });

test("36 of 40 against 16 of 80 gives the interval of Koopman's own example", () => {
  const { low, high } = intervalOfRatio(of(36, 40), of(16, 80));
  expect([low.toFixed(2), high.toFixed(2)]).toEqual(['2.94', '7.15']);
});

test("equal proportions are tested as by Pearson's chi-squared", () => {
  // 100 × (30 × 30 − 20 × 20)² / 50⁴ is 4, which is two standard deviations.
  expect(pValueOfRatio(of(30, 50), of(20, 50))).toBeCloseTo(0.0455, 4);
  expect([0, 7, 50].map((count) => pValueOfRatio(of(count, 50), of(count, 50)).toFixed(6))).toEqual(
    new Array(3).fill('1.000000'),
  );
});

test('a count of zero leaves one end of the interval open', () => {
  expect(intervalOfRatio(of(0, 100), of(10, 100)).low).toBe(0);
  expect(intervalOfRatio(of(0, 100), of(10, 100)).high).toBeLessThan(1);
  expect(intervalOfRatio(of(10, 100), of(0, 100)).high).toBe(Infinity);
});
