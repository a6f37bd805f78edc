import { expect, test } from 'vitest';
import { Random } from './random.js';

const draw = (random: Random, count: number) => Array.from({ length: count }, () => random.uint32());

test('from the state 1, 2, 3, 4 the generator gives what the definition of xoshiro128** does', () => {
  const random = new Random(0);
  random['state'].set([1, 2, 3, 4]);
  expect(draw(random, 4)).toEqual([11520, 0, 5927040, 70819200]);
});

test('seeds and streams that differ anywhere give other numbers', () => {
  const seeds = [[0], [1], [2 ** 32], [0, 1], [1, 0], [1, 1]];
  expect(new Set(seeds.map(([seed, ...streams]) => new Random(seed, ...streams).uint32())).size).toBe(seeds.length);
  expect(draw(new Random(7, 3), 5)).toEqual(draw(new Random(7, 3), 5));
});

test('the first number of successive streams is spread evenly over a range beyond 32 bits', () => {
  const counts = new Array(10).fill(0);
  for (let run = 0; run < 10_000; run++) counts[Math.floor(new Random(1, run).below(1e13) / 1e12)]++;
  // The 99.9th percentile of chi-squared with 9 degrees of freedom.
  expect(counts.reduce((sum, count) => sum + (count - 1000) ** 2 / 1000, 0)).toBeLessThan(27.88);
});
