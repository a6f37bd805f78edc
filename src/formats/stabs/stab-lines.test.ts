import { expect, test } from 'vitest';
import { sectionsOf, word } from '../../../test/support/dwarf.js';
import { damage, fuzzCases } from '../../../test/support/fuzz.js';
import { readProgram } from '../executables/read-program.js';
import { readStabLines } from './stab-lines.js';

const [FUN, SLINE, SO, SOL] = [0x24, 0x44, 0x64, 0x84];
const CODE = 0x40000000;

/** Each stab is its type, name, line and value. The strings start with `start` zeros. */
function encode(stabs, start = 1) {
  let strings = '\0'.repeat(start);
  const table = stabs.flatMap(([type, name, line, value]) => {
    const offset = name === '' ? 0 : (strings += `${name}\0`).length - name.length - 1;
    return [...word(offset), type, 0, line >> 8, line & 0xff, ...word(value)];
  });
  return { table, strings: [...Buffer.from(strings)] };
}

/** Each object file's stabs follow a header that gives the size of its strings. */
function elfSections(...files) {
  const parts = files.map((stabs) => encode(stabs));
  return {
    '.stab': Uint8Array.from(
      parts.flatMap(({ table, strings }) => [...word(0), ...word(0), ...word(strings.length), ...table]),
    ),
    '.stabstr': Uint8Array.from(parts.flatMap(({ strings }) => strings)),
  };
}

const cFile = (lineBase) => [
  [SO, '/flight/', 0, CODE],
  [SO, 'main.c', 0, CODE],
  [FUN, 'main:F1', 3, CODE + 8],
  [SLINE, '', 3, lineBase],
  [SLINE, '', 4, lineBase],
  [SOL, '../io.h', 0, CODE + 12],
  [SLINE, '', 90, lineBase + 4],
  [FUN, '', 0, 12],
  [FUN, 'dropped:f1', 7, 0],
  [SLINE, '', 7, 0],
  [FUN, '', 0, 4],
  [SO, '', 0, CODE + 32],
];
const ASSEMBLY_FILE = [
  [SO, 'start.s', 0, CODE + 32],
  [SLINE, '', 2, CODE + 32],
  [SO, '', 0, CODE + 36],
];
const C_LINES = ['8-12 /flight/main.c:4', '12-20 /io.h:90'];

const linesOf = (sections) =>
  readStabLines(sections).ranges.map(({ start, end, file, line }) => `${start - CODE}-${end - CODE} ${file}:${line}`);

test("in ELF, a line's address counts from its function, and each object file has its own strings", () => {
  expect(linesOf(sectionsOf(elfSections(cFile(0), ASSEMBLY_FILE)))).toEqual([...C_LINES, '32-36 start.s:2']);
});

test("in a.out, the stabs are among the symbols, and a line's address is absolute", () => {
  const { table, strings } = encode(cFile(CODE + 8), 4);
  const header = [0x00030107, 64, 0, 0, table.length, CODE, 0, 0].flatMap(word);
  const file = [...header, ...Array(64).fill(0), ...table, ...word(strings.length), ...strings.slice(4)];
  expect(linesOf(readProgram(Uint8Array.from(file)).sections)).toEqual(C_LINES);
});

test('damaged stabs never throw, and give ranges that are in order and inside the code', () => {
  let problems = 0;
  for (const { random, label } of fuzzCases(1000)) {
    const contents = elfSections(cFile(0), ASSEMBLY_FILE);
    const name = random.pick(Object.keys(contents));
    const { ranges, problem } = readStabLines(sectionsOf({ ...contents, [name]: damage(contents[name], random) }));
    const edges = [CODE, ...ranges.flatMap(({ start, end }) => [start, end]), CODE + 4096];
    expect(edges, label).toEqual(edges.toSorted((a, b) => a - b));
    if (problem !== undefined) problems++;
  }
  expect(problems).toBeGreaterThan(100);
});
