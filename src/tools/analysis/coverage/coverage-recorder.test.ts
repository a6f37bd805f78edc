import { describe, expect, test } from 'vitest';
import { ENGINES, machineWith } from '../../../../test/support/machine.js';
import { CoverageRecorder } from './coverage-recorder.js';
import { toSisCov } from './sis-cov.js';
import { coverageTable } from './tables.js';

const SOURCE = `.type _start, #function
_start: mov 3, %l0
1:      deccc %l0
        bne 1b
         nop
        bne,a unused
         nop
        ba,a 2f
        nop
2:      wr %g0, 0xf80, %psr; nop; nop; nop; ta 0
.type unused, #function
unused: be 1b
         nop`;

describe.each(Object.entries(ENGINES))('%s', (_, engine) => {
  function record(source = SOURCE) {
    const machine = machineWith(source, engine);
    const recorder = new CoverageRecorder(machine);
    machine.run();
    return recorder;
  }
  const records = (lcov, name) =>
    lcov
      .split('\n')
      .filter((line) => line.startsWith(`${name}:`))
      .map((line) => line.slice(name.length + 1));

  test('lines, functions and both directions of each branch are counted; an annulled slot is not run', () => {
    const recorder = record();
    const lcov = recorder.byLine().toLcov();
    expect(records(lcov, 'DA').join(' ')).toBe('2,1 3,3 4,3 5,3 6,1 7,0 8,1 9,0 10,1 12,0 13,0');
    expect(
      records(lcov, 'BRDA')
        .map((text) => text.replace(/,\d+/, ''))
        .join(' '),
    ).toBe('4,0,2 4,1,1 6,0,0 6,1,1 12,0,- 12,1,-');
    expect([...records(lcov, 'FN'), ...records(lcov, 'FNDA')]).toEqual([
      '2,_start',
      '12,unused',
      '1,_start',
      '0,unused',
    ]);
    expect(['LH', 'LF', 'BRH', 'BRF', 'FNH', 'FNF'].flatMap((name) => records(lcov, name)).join()).toBe('7,11,3,6,1,2');
    expect(recorder.instructions()).toEqual({ hit: 11, found: 15 });
  });

  test("the .cov file has SIS's bits: 1 executed, 8 taken, 0x10 not taken", () => {
    expect(toSisCov(record().result())).toBe(`02000000 : 1 1 19 1 11 0 1 0 1 1 1 1 1 ${'0 '.repeat(19)}\n`);
  });

  test('by instruction, the lines are those of a disassembly', () => {
    const { coverage, listing } = record().byInstruction('a.lst');
    const counts = records(coverage.toLcov(), 'DA').map((text) => text.split(',').map(Number));
    const lines = listing.split('\n');
    expect(counts).toHaveLength(15);
    expect(counts.filter(([, count]) => count === 0).map(([line]) => lines[line - 1].trim().slice(0, 8))).toEqual([
      '02000014',
      '0200001c',
      '02000034',
      '02000038',
    ]);
  });

  test('a branch keeps its block number wherever its function is linked', () => {
    const moved = SOURCE.replace('_start:', 'nop; nop; _start:');
    expect(records(record(moved).byLine().toLcov(), 'BRDA')).toEqual(records(record().byLine().toLcov(), 'BRDA'));
  });
});

test('coverage with anything missing is never shown as 100%', () => {
  expect(coverageTable({ lines: { hit: 99_999, found: 100_000 } }).rows).toEqual([
    ['Lines', '99,999', '100,000', '99.9%'],
  ]);
});
