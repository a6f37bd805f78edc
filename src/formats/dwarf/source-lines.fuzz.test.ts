import { deflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import {
  END_SEQUENCE,
  LNS,
  debugBytes,
  lineUnit,
  sectionsOf,
  setAddress,
  special,
  word,
} from '../../../test/support/dwarf.js';
import { damage, fuzzCases } from '../../../test/support/fuzz.js';
import { readSourceLines } from './source-lines.js';

const sequence = (address) => [
  setAddress(address),
  special(0, 2),
  special(2, 1),
  LNS.setFile,
  2,
  special(3, -1),
  LNS.advancePc,
  4,
  END_SEQUENCE,
];
const compress = (bytes) => Buffer.concat([Buffer.from([1, bytes.length, 1].flatMap(word)), deflateSync(bytes)]);

test('damaged debug information never throws, and gives ranges that are in order and inside the code', () => {
  let problems = 0;
  for (const { random, label } of fuzzCases(1500)) {
    const version = random.between(2, 5);
    const contents = debugBytes(
      version,
      lineUnit(version, sequence(0x40000000)),
      lineUnit(version, sequence(0x40000100)),
    );
    const isCompressed = random.chance(0.1);
    for (const name of isCompressed ? Object.keys(contents) : []) contents[name] = compress(contents[name]);
    const name = random.chance(0.5) ? '.debug_line' : random.pick(Object.keys(contents));
    contents[name] = damage(contents[name], random);

    const { ranges, problem } = readSourceLines(sectionsOf(contents, 0x40000000, isCompressed));
    const edges = [0x40000000, ...ranges.flatMap(({ start, end }) => [start, end]), 0x40001000];
    expect(edges, label).toEqual(edges.toSorted((a, b) => a - b));
    if (problem !== undefined) problems++;
  }
  expect(problems).toBeGreaterThan(250);
});
