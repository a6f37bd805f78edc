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
import { readSourceLines } from './source-lines.js';

const RAM = 0x40000000;
const rows = ({ ranges }, base = RAM) =>
  ranges.map(({ start, end, file, line }) => [start - base, end - base, file, line]);
const oneLine = (address, line, instructions = 2) => [
  setAddress(address),
  special(0, line - 1),
  LNS.advancePc,
  instructions,
  END_SEQUENCE,
];

const PROGRAM = [
  [setAddress(RAM), special(0, 2)],
  [special(2, 1), LNS.setColumn, 0x85, 1],
  // Two rows at one address.
  [special(1, 1), LNS.setFile, 2, LNS.advanceLine, 0xc8, 1, LNS.copy],
  [LNS.setFile, 1, LNS.advanceLine, 0xb7, 0x7e, LNS.constAddPc, LNS.copy],
  [LNS.fixedAdvancePc, 0, 8, special(0, -3), LNS.advancePc, 1, END_SEQUENCE],
];
const ROWS = [
  [0, 8, '/flight/src/main.c', 3],
  [8, 12, '/flight/src/main.c', 4],
  [12, 92, '/usr/include/io.h', 205],
  [92, 100, '/flight/src/main.c', 4],
  [100, 104, '/flight/src/main.c', 1],
];

test.each([2, 3, 4, 5])('DWARF %i gives whole paths, and the last of the rows at an address', (version) => {
  const lines = readSourceLines(sectionsOf(debugBytes(version, lineUnit(version, PROGRAM))));
  expect(lines.problem).toBeUndefined();
  expect(rows(lines)).toEqual(ROWS);
  expect(lines.ranges[2].openingFile).toBe('/flight/src/main.c');
});

test("compressed sections are read, in ELF's form and in GNU's older one", () => {
  const plain = Object.entries(debugBytes(5, lineUnit(5, PROGRAM)));
  const packed = (name, header, bytes) => [name, Buffer.concat([Buffer.from(header.flat()), deflateSync(bytes)])];
  const elf = plain.map(([name, bytes]) => packed(name, [word(1), word(bytes.length), word(1)], bytes));
  const gnu = plain.map(([name, bytes]) =>
    packed(name.replace('.', '.z'), [word(0x5a4c4942), word(0), word(bytes.length)], bytes),
  );
  expect(rows(readSourceLines(sectionsOf(Object.fromEntries(elf), RAM, true)))).toEqual(ROWS);
  expect(rows(readSourceLines(sectionsOf(Object.fromEntries(gnu))))).toEqual(ROWS);
});

test.each([
  [[word(1), word(2 ** 31), word(1)], 'over the limit of 256 MiB'],
  [[word(1), word(10), word(1)], 'the compressed section .debug_line is damaged'],
  [[word(2), word(1000), word(1)], 'not with zlib'],
])('a compressed section that is not what it says is reported', (header, problem) => {
  const bytes = Buffer.concat([Buffer.from(header.flat()), deflateSync(Buffer.alloc(1000))]);
  expect(readSourceLines(sectionsOf({ '.debug_line': bytes }, RAM, true)).problem).toContain(problem);
});

test('the rows of functions that the linker discarded are left out, even in a PROM at address 0', () => {
  const unit = (base) => lineUnit(4, oneLine(0, 5, 100), oneLine(base, 2), oneLine(0, 6), oneLine(base + 8, 3));
  for (const base of [RAM, 0]) {
    const lines = readSourceLines(sectionsOf(debugBytes(4, unit(base)), base));
    expect(rows(lines, base).map(([start, , , line]) => [start, line])).toEqual([
      [0, 2],
      [8, 3],
    ]);
  }
});

test('a damaged unit is reported, and the others are kept', () => {
  const units = [
    lineUnit(4, oneLine(RAM, 2)),
    lineUnit(9),
    lineUnit(4, LNS.setFile, 7, oneLine(RAM + 8, 3)),
    lineUnit(3, oneLine(RAM + 16, 4)),
  ];
  const lines = readSourceLines(sectionsOf(debugBytes(4, ...units)));
  expect(lines.ranges.map(({ line }) => line)).toEqual([2, 4]);
  expect(lines.problem).toMatch(/^\.debug_line has a unit of version 9, not 2 to 5, at offset 0x/);
});

test('without a readable .debug_info, paths are relative', () => {
  const lines = readSourceLines(
    sectionsOf({ ...debugBytes(3, lineUnit(3, PROGRAM)), '.debug_abbrev': new Uint8Array(1) }),
  );
  expect(lines.ranges[0].file).toBe('src/main.c');
  expect(lines.problem).toContain('.debug_abbrev lacks abbreviation 2');
});

test('compressed sections count towards their limit together', () => {
  const claiming = (size: number) => Buffer.concat([Buffer.from([1, size, 1].flatMap(word)), deflateSync('x')]);
  const sections = sectionsOf({ '.debug_line': claiming(1), '.debug_info': claiming(256 << 20) }, RAM, true);
  expect(readSourceLines(sections).problem).toContain('over the limit of 256 MiB');
});

test('units that name one long folder over and over are left out past 64 MiB of paths', () => {
  const unit = lineUnit(5, oneLine(RAM, 2));
  const contents = {
    '.debug_line': Buffer.concat(Array(10_000).fill(Buffer.from(unit))),
    '.debug_line_str': Buffer.alloc(5000, 'f'),
  };
  expect(readSourceLines(sectionsOf(contents)).problem).toContain('over the limit of 64 MiB in the names');
});
