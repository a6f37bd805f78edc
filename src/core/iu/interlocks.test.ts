// The LEON3's cycles and interlocks, from its manual and RTL. The ERC32's are in test/erc32-cycles.test.ts.
import { describe, expect, test } from 'vitest';
import { runLines } from '../../../test/support/cpu.js';
import { ENGINE_NAMES } from '../../../test/support/engines.js';
import { checkedInterlocks } from './interlocks.js';
import { LEON3FT } from './model.js';

describe.each(ENGINE_NAMES)('the UT699 on the %s', (engine) => {
  const run = (lines: string) => runLines(lines, { chip: 'ut699', engine });

  test.each([
    ['add %g0, 1, %o0', 1],
    ['ld [%g7], %o0', 1],
    ['ldd [%g7], %o0', 2],
    ['st %g0, [%g7]', 2],
    ['std %g0, [%g7]', 3],
    ['ldstub [%g7], %o0', 3],
    ['swap [%g7], %o0', 3],
    ['smul %g0, 1, %o0', 5],
    ['udiv %g0, 1, %o0', 35],
    ['ba,a 1f; nop; 1:', 2],
    ['set 1f, %o0; jmp %o0; nop; 1:', 2 + 4],
    ['set 1f, %o0; jmp %o0; std %g0, [%g7]; 1:', 2 + 4],
  ])('`%s` takes %i', (lines, cycles) => {
    expect(run(lines).spent('execution')).toBe(cycles);
  });

  test('a taken trap takes 6', () => {
    const done = run('ba,a 1f; nop; 1: ta 1');
    expect(done.spent('execution') + done.spent('traps')).toBe(2 + 6);
  });

  test.each([
    ['ld [%g7], %o0; add %o0, 1, %o1', 2],
    ['ld [%g7], %o0; nop; add %o0, 1, %o1', 1],
    ['ld [%g7], %o0; nop; nop; add %o0, 1, %o1', 0],
    ['ld [%g7], %o0; ld [%g7 + %o0], %o1', 2],
    ['ldd [%g7], %o0; add %o1, 1, %o1', 2],
    ['ld [%g7], %o0; st %o0, [%g7]', 1],
    ['ld [%g7], %o0; nop; st %o0, [%g7]', 0],
    ['ld [%g7], %o0; ld [%g7], %o1; inc %o0; inc %o1', 1],
    ['ld [%g7], %o0; save; inc %i0', 1],
    ['ld [%g7], %o0; save; inc %o0', 0],
    ['cmp %g0, 1; be .; nop', 2],
    ['cmp %g0, 1; nop; be .; nop', 1],
    ['cmp %g0, 1; bn .; nop', 0],
    ['cmp %g0, 1; te 1', 2],
    ['cmp %g0, 1; rd %psr, %o0', 2],
    ['ldd [%g7], %o0; add %o0, 1, %o1', 1],
    ['ldd [%g7], %o0; std %o0, [%g7]', 0],
    ['swap [%g7], %o0; inc %o0', 0],
    ['umul %g0, 1, %o0; inc %o0', 1],
    ['udiv %g0, 1, %o0; st %o0, [%g7]', 1],
    ['umulcc %g0, 1, %o0; bne .; nop', 3],
    ['umulcc %g0, 1, %o0; nop; nop; bne .; nop', 1],
    ['set 1f, %o1; jmp %o1; ld [%g7], %o0; 1: inc %o0', 0],
    ['wr %g0, %y; udiv %g0, 1, %o0', 2],
    ['wr %g0, %y; nop; udiv %g0, 1, %o0', 1],
  ])('`%s` is held for %i', (lines, cycles) => {
    expect(run(lines).spent('interlocks')).toBe(cycles);
  });
});

test.each([{ loadToUse: 3 }, { iccToUse: 4 }, { linkToUse: 1 }])(
  'a model with %j is refused, since the hazards cannot hold it',
  (change) => {
    expect(() => checkedInterlocks({ ...LEON3FT.interlocks, ...change })).toThrow(RangeError);
  },
);
