import { expect, test } from 'vitest';
import { busyMachine } from '../../../test/support/busy-machine.js';
import { fuzz, fuzzCases } from '../../../test/support/fuzz.js';
import { descriptionOf, withDescription } from '../../../test/support/snapshot.js';
import { InputError } from '../../text/input-error.js';
import { explain } from '../explain/explain.js';
import { restoreSnapshot, saveSnapshot } from './snapshot.js';

const SMALL = { ramSize: 2 ** 18, promSize: 2 ** 17 };
const VALUES = [
  0,
  1,
  2,
  -1,
  0.5,
  255,
  2 ** 31,
  2 ** 32 - 1,
  2 ** 40,
  1e300,
  true,
  false,
  null,
  undefined,
  'x',
  [],
  {},
  [1],
  { 0: 1 },
];

const SAMPLES = [
  ['erc32', { uartMode: 'exact', fpuChecker: true }],
  ['erc32', {}],
  ['ut699', { uartMode: 'exact' }],
  ['leon3', { timing: 'fast' }],
].map(([chip, options]) => {
  const machine = busyMachine(chip, 400, { ...SMALL, ...options });
  machine.console.send(Uint8Array.of(1, 2));
  machine.run({ untilInstruction: 300 });
  return saveSnapshot(machine);
});

/** What is accepted must run, too. */
function restoreAndRun(bytes: Uint8Array) {
  const machine = restoreSnapshot(bytes, { engine: 'interpreter' });
  explain(machine, machine.run({ untilCycle: machine.cycles + 15_000 }));
}

test('damaged snapshots are refused', async () => {
  const { refused } = await fuzz(SAMPLES, restoreAndRun, 300);
  expect(refused).toBeGreaterThan(250);
});

test('a snapshot with a good checksum and bad values is refused, or runs', () => {
  const outcomes = new Set();
  for (const { random, label } of fuzzCases(150)) {
    const sample = random.pick(SAMPLES);
    const description = descriptionOf(sample);
    const edits = [];
    for (let left = random.between(1, 2); left > 0; left--) {
      const path = [random.chance(0.4) ? 'devices' : random.pick(Object.keys(description))];
      let parent = description;
      for (
        let part;
        (part = parent[path.at(-1)]) instanceof Object && Object.keys(part).length > 0 && random.chance(0.95);
      ) {
        parent = part;
        path.push(random.pick(Object.keys(part)));
      }
      parent[path.at(-1)] = structuredClone(random.pick(VALUES));
      edits.push(`${path.join('.')} = ${JSON.stringify(parent[path.at(-1)])}`);
    }
    try {
      restoreAndRun(withDescription(sample, description));
      outcomes.add('ran');
    } catch (cause) {
      if (!(cause instanceof InputError)) throw new Error(`${label}: ${edits.join(', ')}`, { cause });
      outcomes.add('refused');
    }
  }
  expect(outcomes.size).toBe(2);
});
