import { describe, expect, test } from 'vitest';
import { machineWith } from '../../../../test/support/machine.js';
import { tablesAsText } from '../table.js';
import { FpAnalyser } from './fp-analyser.js';
import { fpTables } from './tables.js';

// The handler empties the queue and runs the trapped instruction again.
const FRAME = (body) => `
  set table, %g1; wr %g1, %tbr; set 0x10e0, %g1; wr %g1, %psr; set numbers, %g5; nop; nop
  ld [%g5], %f0; ld [%g5 + 4], %f1; ld [%g5 + 8], %f2; ld [%g5 + 12], %f3; nop; nop; nop
  ${body}
  wr %g0, 0xf80, %psr; nop; nop; nop; ta 0
  .align 4096
table: .skip 0x80
1: st %fsr, [%g5 + 40]; ld [%g5 + 40], %l3; sll %l3, 18, %l3; tst %l3; bneg,a 1b; std %fq, [%g5 + 40]
  jmp %l1; rett %l2
  .data; .align 8
numbers: .word 0, 0x3f800000, 0x40400000, 0x7f7fffff
denormal: .word 0x00000001
nan: .word 0x7fc00000
all_traps: .word 0x0f800000`;
const [ZERO, ONE, THREE, LARGEST] = ['%f0', '%f1', '%f2', '%f3'];
const SETTLE = 'st %fsr, [%g5 + 32]';

function analyse(body, options) {
  const machine = machineWith(FRAME(body), options);
  const analyser = new FpAnalyser(machine);
  expect(machine.run({ untilCycle: 1e5 }).reason).toBe('error-mode');
  const analysis = analyser.result();
  const stalls = Object.values(analysis.stallCycles).reduce((a, b) => a + b);
  expect(stalls).toBe(machine.statistics().breakdown.fpuStalls);
  expect(analysis.stalls.reduce((sum, { cycles }) => sum + cycles, 0)).toBe(stalls);
  return analysis;
}

const places = (events) => events.map(({ place, count, traps }) => [place.name, count, traps]);

describe.each(['erc32', 'ut699', 'leon3'])('%s', (chip) => {
  test('each flag has the places that raised it, first first, and their counts', () => {
    const { flags, operations } = analyse(
      `mov 3, %l0
      third: fdivs ${ONE}, ${THREE}, %f4; deccc %l0; bne third; nop
      exact: fadds ${ONE}, ${ONE}, %f5
      pole: fdivs ${ONE}, ${ZERO}, %f6
      huge: fmuls ${LARGEST}, ${THREE}, %f7
      small: fdivs %f4, ${LARGEST}, %f8`,
      { chip },
    );
    expect(operations).toBe(7);
    expect(places(flags.inexact)).toEqual([
      ['third', 3, 0],
      ['huge', 1, 0],
      ['small', 1, 0],
    ]);
    expect(places(flags.divideByZero)).toEqual([['pole', 1, 0]]);
    expect(places(flags.overflow)).toEqual([['huge', 1, 0]]);
    expect(places(flags.underflow)).toEqual([['small', 1, 0]]);
    expect(flags.invalid).toEqual([]);
    expect(flags.underflow[0]).toMatchObject({
      instruction: 'fdivs %f4, %f3, %f8',
      operands: ['0.33333334', '3.4028235e+38'],
    });
  });

  test('a NaN is born where it is made, not where it passes or where a conversion is invalid', () => {
    const analysis = analyse(
      `convert: fstoi ${LARGEST}, %f9; fmovs %f9, %f10
      birth: fdivs ${ZERO}, ${ZERO}, %f4
      carry: fadds %f4, ${ONE}, %f5`,
      { chip },
    );
    expect(analysis.firstNan).toMatchObject({ place: { name: 'birth' }, isBornHere: true, operands: ['0', '0'] });
    expect(places(analysis.nanBirths)).toEqual([['birth', 1, 0]]);
    expect(tablesAsText(fpTables(analysis, 5))).toMatch(
      /born in birth \(source:\d+\), at cycle \d+: fdivs %f0, %f0, %f4 of 0 and 0/,
    );
  });

  test('a NaN from memory is traced to its load', () => {
    const { firstNan, nanBirths } = analyse(`load: ld [%g5 + 20], %f4\nuse: fadds ${ONE}, %f4, %f5`, { chip });
    expect(firstNan).toMatchObject({ place: { name: 'use' }, isBornHere: false, loadedAt: { name: 'load' } });
    expect(nanBirths).toEqual([]);
  });

  test('a flag that traps is laid at its own FPop, not at the one that takes the trap, and makes no NaN', () => {
    const { flags, firstNan } = analyse(
      `ld [%g5 + 24], %fsr; nop; nop; nop\nculprit: fdivs ${ZERO}, ${ZERO}, %f4; nop\nvictim: ${SETTLE}`,
      { chip },
    );
    expect(places(flags.invalid)).toEqual([['culprit', 1, 1]]);
    expect(firstNan).toBeUndefined();
  });

  test('only the UT699 traps on a denormal operand', () => {
    const body = `ld [%g5 + 16], %f4; mov 2, %l0\ntiny: fadds %f4, ${ONE}, %f5; ${SETTLE}; deccc %l0; bne tiny; nop`;
    const expected = [{ place: { name: 'tiny' }, count: 2, traps: 2, operands: ['1e-45', '1'] }];
    expect(analyse(body, { chip }).denormalTraps).toMatchObject(chip === 'ut699' ? expected : []);
  });
});

test.each([
  ['erc32', 'busy', `fdivs ${ONE}, ${THREE}, %f4\nwaiter: fadds ${ONE}, ${ONE}, %f5`],
  ['erc32', 'result', `fdivs ${ONE}, ${THREE}, %f4\nwaiter: st %f4, [%g5 + 32]`],
  ['erc32', 'load', `ld [%g5], %f4\nwaiter: fadds %f4, ${ONE}, %f5`],
  ['erc32', 'overwrite', `fdivs ${ONE}, ${THREE}, %f4\nwaiter: ld [%g5], ${THREE}`],
  ['erc32', 'compare', `waiter: fcmps ${ONE}, ${THREE}`],
  ['erc32', 'status', `fdivs ${ONE}, ${THREE}, %f4\nwaiter: ${SETTLE}`],
  ['ut699', 'busy', `fdivs ${ONE}, ${THREE}, %f4\nwaiter: fdivs ${ONE}, ${ONE}, %f5`],
  ['ut699', 'result', `fmuls ${ONE}, ${THREE}, %f4\nwaiter: fadds %f4, ${ONE}, %f5`],
  ['ut699', 'compare', `fcmps ${ONE}, ${THREE}; nop\nwaiter: fbe 1f; nop; 1:`],
])('%s: a stall is put down to "%s"', (chip, cause, body) => {
  // The first pass fills the instruction cache.
  const twice = `mov 2, %l0; 2: ${body}\n.rept 30\nnop\n.endr\ndeccc %l0; bne 2b; nop`;
  const { stallCycles, stalls } = analyse(twice, { chip });
  expect(Object.keys(stallCycles).filter((name) => stallCycles[name] > 0)).toEqual([cause]);
  expect(stalls.map(({ place }) => place.name)).toEqual(['waiter']);
});

test("with fast timing an FPop's own time is the only stall", () => {
  // Table 7 of the TSC692E manual: FDIVs typically takes 20 cycles, of which the integer unit counts one.
  const { stallCycles } = analyse(`fdivs ${ONE}, ${THREE}, %f4`, { timing: 'fast' });
  expect(stallCycles.operation).toBe(19);
});
