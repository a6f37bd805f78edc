import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fuzz } from '../../test/support/fuzz.js';
import { assemble } from './assemble.js';

const sample = readFileSync(new URL('../../test/samples/gnu-syntax.s', import.meta.url), 'utf8');
// Short samples let the damage reach past the first problem.
const samples = [sample, ...sample.split(/^! part.*/m)];

test('damaged source assembles or is refused with its line', async () => {
  const read = (bytes: Uint8Array) => assemble(new TextDecoder().decode(bytes), { origin: 0 });
  const { accepted, refused } = await fuzz(samples, read, 600);
  expect(accepted).toBeGreaterThan(0);
  expect(refused).toBeGreaterThan(0);
});
