/** The ratio of two binomial proportions, by Koopman's score method (Biometrics 40, 1984). It stays sound near 0. */

/** The normal distribution's quantile for 95% confidence. */
export const Z_95 = 1.959964;

export interface Sample {
  readonly count: number;
  readonly runs: number;
}

/** The chance that a normal value is further than `z` deviations from its mean. Abramowitz and Stegun, 7.1.26. */
function twoTails(z: number): number {
  const x = Math.abs(z) / Math.SQRT2;
  const t = 1 / (1 + 0.3275911 * x);
  const terms = [0.254829592, -0.284496736, 1.421413741, -1.453152027, 1.061405429];
  return Math.min(terms.reduceRight((sum, term) => (sum + term) * t, 0) * Math.exp(-x * x), 1);
}

/** By how many standard deviations the samples put `one / other` above `ratio`. */
function score(one: Sample, other: Sample, ratio: number): number {
  // The likeliest proportions with that ratio are the smaller root of a quadratic.
  const a = ratio * (one.runs + other.runs);
  const b = ratio * (one.runs + other.count) + one.count + other.runs;
  const c = one.count + other.count;
  const q = (2 * c) / (b + Math.sqrt(Math.max(b * b - 4 * a * c, 0)));
  const p = ratio * q;
  const variance = (p * (1 - p)) / one.runs + (ratio * ratio * q * (1 - q)) / other.runs;
  return variance > 0 ? (one.count / one.runs - (ratio * other.count) / other.runs) / Math.sqrt(variance) : 0;
}

/** The two-sided p-value for `one / other` being `ratio`. For a ratio of 1 this is Pearson's chi-squared test. */
export function pValueOfRatio(one: Sample, other: Sample, ratio = 1): number {
  const z = score(one, other, ratio);
  return z === 0 ? 1 : twoTails(z);
}

const LARGEST_LOG_RATIO = 40;
const BISECTIONS = 60;

/** The 95% confidence interval of `one / other`: the ratios that the test does not reject. */
export function intervalOfRatio(one: Sample, other: Sample): { low: number; high: number } {
  const ratioWithScore = (z: number): number => {
    let [low, high] = [-LARGEST_LOG_RATIO, LARGEST_LOG_RATIO];
    for (let step = 0; step < BISECTIONS; step++) {
      const middle = (low + high) / 2;
      if (score(one, other, Math.exp(middle)) > z) low = middle;
      else high = middle;
    }
    return Math.exp(low);
  };
  return {
    low: one.count === 0 ? 0 : ratioWithScore(Z_95),
    high: other.count === 0 ? Infinity : ratioWithScore(-Z_95),
  };
}
