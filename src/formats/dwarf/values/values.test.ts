import { expect, test } from 'vitest';
import { DATA, SAMPLE, programWith, smallMemory } from '../../../../test/support/dwarf-entries.js';
import { DebugInfo } from '../info/debug-info.js';
import { typeName } from './c-type.js';
import { findPlace } from './places.js';
import { readNumber, readString, readValue, writeValue } from './values.js';

function sample(contents: object = SAMPLE) {
  const [info, memory] = [new DebugInfo(programWith(contents)), smallMemory()];
  return { info, memory, at: (path: string) => findPlace(info, memory, path) };
}

test('a struct is written as the SPARC ABI lays it out, and is read back through its own pointer', () => {
  const { memory, at } = sample();
  writeValue(memory, at('state'), { next: DATA, gains: [1, -2.5], trim: -2, mode: 'ON', name: 'ab' });
  expect(memory.bytes.toString('hex', 0, 24)).toBe(
    '40001000 3f800000 c0200000 03c00000 00000001 61620000'.replaceAll(' ', ''),
  );
  expect(readValue(memory, at('*state.next->next'))).toEqual({
    next: DATA,
    gains: [1, -2.5],
    trim: -2,
    mode: 'ON',
    name: [97, 98, 0, 0],
  });
  expect([readNumber(memory, at('state.mode')), readString(memory, at('state.next.name'))]).toEqual([1, 'ab']);
});

test('writing a bit field, or some members, leaves the rest', () => {
  const { memory, at } = sample();
  memory.bytes.fill(0xff);
  writeValue(memory, at('state.trim'), 0);
  writeValue(memory, at('state'), { mode: 7 });
  expect(memory.bytes.toString('hex', 8, 24)).toBe('fffffffffc1fffff00000007ffffffff');
  expect([readValue(memory, at('state.mode')), readValue(memory, at('ticks'))]).toEqual([7, -1n]);
});

test.each([
  [1, '3fff'],
  [-2.5, 'c0004'],
  [2 ** -1074, '3bcd'],
  [Number.MAX_VALUE, '43fefffffffffffff'],
  [-0, '8'],
  [Infinity, '7fff'],
  [NaN, '7fff8'],
])('%s is a long double in the 128-bit format of IEEE 754', (value, digits) => {
  const { memory, at } = sample();
  writeValue(memory, at('precise'), value);
  expect(memory.bytes.toString('hex', 32, 48)).toBe(digits.padEnd(32, '0'));
  expect(readValue(memory, at('precise'))).toBe(value);
});

test.each([
  [{ trim: 16 }, '16 does not fit .trim (int : 5); give a whole number from -16 to 15'],
  [{ trim: 0.5 }, 'give a whole number'],
  [{ mode: 'UP' }, 'choose from OFF, ON'],
  [{ gains: [1, 2, 3] }, 'give an array of at most 2 elements'],
  [{ gains: [1, '2'] }, "'2' does not fit .gains[1] (float)"],
  [{ gains: [1e39] }, 'it is too large'],
  [{ name: 'orbit' }, 'give at most 4 bytes'],
  [{ gain: 1 }, "node has no member 'gain'; choose from next, gains, trim, mode, name"],
])('nothing is written if a part of the value is %j', (part, message) => {
  const { memory, at } = sample();
  expect(() => writeValue(memory, at('state'), { next: 4, ...part })).toThrow(message);
  expect(memory.bytes.some(Boolean)).toBe(false);
});

test.each([
  ['stat', "has no variable 'stat'"],
  ['state.gains[2]', 'state.gains[2]: float [2] has no element 2'],
  ['state.next->trim', 'the pointer is null'],
  ['ticks[0]', 'const long long is neither an array nor a pointer'],
  ['state.gains[', "cannot read '['"],
])('the path %s is refused', (path, message) => {
  expect(() => sample().at(path)).toThrow(message);
});

test('types, functions and enumerators are found by name', () => {
  const { info } = sample();
  expect(typeName(info.function('step').type, 'step')).toBe('int step(struct node *)');
  expect(['node', 'struct node', 'signed long long', 'node **'].map((name) => info.type(name).size)).toEqual([
    24, 24, 8, 4,
  ]);
  expect([info.enumerator('ON'), info.type('union node'), info.function('state')]).toEqual([1, undefined, undefined]);
});

test('a program without debug information is told to use -g', () => {
  expect(() => sample({}).at('state')).toThrow('use an ELF file built with -g');
});
