import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fuzz } from '../../../test/support/fuzz.js';
import { readProgram } from './read-program.js';

const sample = (name: string) => readFileSync(new URL(`../../../test/samples/programs/${name}`, import.meta.url));

const AOUT = Buffer.from(
  '010301070000000400000004000000100000000c020000000000000000000000' +
    '91d02000cafef00d' +
    '000000040500000002000000000000075f6d00',
  'hex',
);

function readAll(bytes: Uint8Array) {
  const { segments, symbols, entry } = readProgram(bytes);
  symbols.describe(entry);
  for (const { address, bytes, size } of segments) {
    expect(address >= 0 && bytes.length <= size && address + size <= 2 ** 32).toBe(true);
  }
}

test.each([
  ['ELF', sample('tiny.elf')],
  ['a.out', AOUT],
  ['S-record', sample('tiny.srec')],
  ['Intel HEX', sample('tiny.hex')],
])('a damaged %s file is read or refused', async (_, original) => {
  const { refused } = await fuzz([original], readAll, 2000);
  expect(refused).toBeGreaterThan(0);
});
