import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fuzz } from '../../../../test/support/fuzz.js';
import { SourceCoverage } from './lcov.js';

function rewritten(bytes) {
  const coverage = new SourceCoverage();
  coverage.addLcov(bytes);
  return coverage.toLcov();
}

test('a damaged LCOV file is refused, or gives one that can be read', async () => {
  const sample = readFileSync(new URL('../../../../test/samples/coverage.info', import.meta.url));
  const { accepted, refused } = await fuzz([sample], (bytes) => {
    const once = rewritten(bytes);
    expect(() => rewritten(Buffer.from(once))).not.toThrow();
  });
  expect(Math.min(accepted, refused)).toBeGreaterThan(10);
});
