import { describe, expect, test } from 'vitest';
import { explain } from '../src/machine/explain/explain.js';
import { ENGINES, machineWith } from './support/machine.js';

const UNHANDLED = 'ta 0; nop; nop; nop';
const vector = (handler: string) => `ba ${handler}; nop; nop; nop`;

const WINDOW_HANDLERS = `
overflow:
  rd %wim, %l3; mov %g1, %l7; srl %l3, 1, %g1; sll %l3, 7, %l3; or %g1, %l3, %g1
  save; wr %g1, %wim; nop; nop; nop
  std %l0, [%sp]; std %l2, [%sp + 8]; std %l4, [%sp + 16]; std %l6, [%sp + 24]
  std %i0, [%sp + 32]; std %i2, [%sp + 40]; std %i4, [%sp + 48]; std %i6, [%sp + 56]
  restore; mov %l7, %g1
 jmp %l1; rett %l2
skip: jmp %l2; rett %l2 + 4`;

/** `main` under a small runtime whose trap table, like BCC's, has `ta 0` wherever `handlers` has nothing. */
function program(main: string, handlers: Record<number, string> = {}) {
  const all = { 5: 'overflow', ...handlers };
  const table = Array.from({ length: 256 }, (_, tt) => (tt in all ? vector(all[tt]) : UNHANDLED));
  return `table: ${table.join('\n')}
    ${WINDOW_HANDLERS}
    .global _start
    _start: set table, %g4; wr %g4, %tbr; nop; nop; nop
    call main; nop
    mov 1, %g1; ta 0
    .type main, #function
    main: ${main}`;
}

describe.each(Object.entries(ENGINES))('on the %s', (_, engine) => {
  function ending(source: string, chip = 'erc32') {
    const machine = machineWith(source, { chip, ...engine });
    const explanation = explain(machine, machine.run({ untilInstruction: 1_000_000 }));
    return { ...explanation, functions: explanation.backtrace.map(({ symbol }) => symbol?.replace(/\+.*/, '')) };
  }

  test.each([
    ['RTEMS passes it in %g3', 'mov 9, %o0; mov 1, %g1; mov 5, %g2; mov 42, %g3; ta 0', 42],
    ['BCC leaves it in %o0, whatever %g2 holds', 'mov 5, %g2; mov 9, %g3; retl; mov 7, %o0', 7],
    ['BCC 2 leaves by ta 1', 'mov 3, %o0; ta 1; mov 1, %g1; ta 0', 3],
    ['a bare ta 0 has none', 'mov 9, %o0; clr %g1; ta 0', 0],
    ['-1 is 255', 'retl; mov -1, %o0', 255],
    ['256 does not pass for success', 'retl; mov 256, %o0', 1],
  ])('the exit status: %s', (_, main, exitCode) => {
    expect(ending(program(main))).toMatchObject({ reason: 'exit', exitCode });
  });

  test('ta 0 exits even with no trap table, or with traps off', () => {
    const exit = 'mov 4, %o0; mov 1, %g1; ta 0';
    expect(ending(exit)).toMatchObject({ reason: 'exit', exitCode: 4 });
    expect(ending(`wr 0x80, %psr; nop; nop; nop; ${exit}`, 'ut699')).toMatchObject({ reason: 'exit', exitCode: 4 });
  });

  test('a fault that was handled does not spoil a later exit', () => {
    const main = 'unimp; wr 0x87, %psr; nop; nop; nop; clr %o0; mov 1, %g1; ta 0';
    expect(ending(program(main, { 2: 'skip' }))).toMatchObject({ reason: 'exit', exitCode: 0 });
  });

  test('a handler may exit on purpose', () => {
    const main = 'unimp; leave: mov 1, %g1; mov 5, %g2; mov 6, %g3; ta 0';
    expect(ending(program(main, { 2: 'leave' }))).toMatchObject({ reason: 'exit', exitCode: 6 });
  });

  test('an RTEMS fatal error is not 0 even if its code is', () => {
    const { reason, exitCode, summary } = ending(program('mov 1, %g1; mov 4, %g2; mov 0, %g3; ta 0'));
    expect({ reason, exitCode }).toEqual({ reason: 'exit', exitCode: 1 });
    expect(summary).toContain('RTEMS_FATAL_SOURCE_APPLICATION');
  });

  test('an RTEMS fatal exception is traced to the trap that began it', () => {
    const main = `ld [%g0 + 2], %o0
      fatal: wr %l0, 0xa7, %psr; nop; nop; nop; save; mov 1, %g1; mov 9, %g2; mov %sp, %g3; ta 0`;
    const { trap, functions, exitCode, text } = ending(program(main, { 7: 'fatal' }));
    expect([trap?.type, functions, exitCode]).toEqual([7, ['main', '_start'], 1]);
    expect(text).toContain('RTEMS_FATAL_SOURCE_EXCEPTION');
  });

  test("a failed RTEMS assertion is quoted, with the guest's control characters made harmless", () => {
    const main = `mov 1, %g1; mov 7, %g2; set context, %g3; ta 0
      context: .word file, 12, 0, expression
      file: .asciz "a.c"
      expression: .asciz "x\\033[2J"`;
    expect(ending(program(main)).cause).toBe('the assertion "x\\x1b[2J" failed at a.c:12');
  });

  test.each([
    ['erc32', 'umul %o0, %o1, %o2', 0x02, /V8 multiply.*V7 chip.*-mcpu=cypress/],
    ['ut699', 'casa [%sp] 10, %o1, %o2', 0x02, /--chip leon3/],
    ['erc32', 'set 0x02000102, %o0; ld [%o0], %o1', 0x07, /0x02000102.* not a multiple of 4/],
    ['ut699', 'set 0x40010004, %o0; ldd [%o0], %o2', 0x07, /0x40010004.* not a multiple of 8/],
    ['erc32', 'st %g0, [%g0 + 8]', 0x09, /a null pointer.*0x00000008/],
    ['ut699', 'st %g0, [%g0 + 8]; nop', 0x2b, /a null pointer: a store just before/],
    ['ut699', 'set 0xa0000000, %o0; ld [%o0], %o1', 0x09, /a bad pointer.*0xa0000000/],
    ['leon3', 'udiv %o0, %g0, %o1', 0x2a, /division by zero/],
    ['erc32', 'wr 0xa0, %psr; nop; nop; nop; fmovs %f0, %f1', 0x04, /PSR.EF is 0/],
    ['erc32', 'ta 5', 0x85, /__builtin_trap/],
  ])('on the %s, %s crashes with its own trap and a cause', (chip, main, type, cause) => {
    const explanation = ending(program(main), chip);
    expect(explanation).toMatchObject({ reason: 'crash', exitCode: 70, trap: { type }, functions: ['main', '_start'] });
    expect(explanation.cause).toMatch(cause);
  });

  test('a deferred floating-point trap names the FPop that raised it', () => {
    const main = `set values, %o0; ld [%o0], %f1; ld [%o0 + 4], %fsr; nop; nop; nop
      divide: fdivs %f1, %f0, %f2
      st %f2, [%o0]
      values: .word 0x3f800000, 1 << 24`;
    expect(ending(program(main)).cause).toMatch(/^fdivs %f1, %f0, %f2 at \w+ <divide> had a division by zero/);
  });

  test('a crash with no trap table names the first trap', () => {
    expect(ending('nop; ld [%g0 + 1], %o0')).toMatchObject({ reason: 'crash', trap: { type: 7 }, pc: 0x02000004 });
  });

  test('a call through a null pointer names the caller', () => {
    const { cause, functions } = ending(program('save %sp, -96, %sp; call %g0; nop'));
    expect(cause).toMatch(/null pointer/);
    expect(functions).toEqual([undefined, 'main', '_start']);
  });

  test('a backtrace runs through the windows and on through the stack', () => {
    const main = `save %sp, -96, %sp; call deep; mov 30, %o0
      .type deep, #function
      deep: save %sp, -96, %sp; subcc %i0, 1, %o0; be 1f; nop; call deep; nop
      1: call leaf; nop
      .type leaf, #function
      leaf: unimp`;
    const { functions, text } = ending(program(main));
    expect(functions).toEqual(['leaf', ...Array(30).fill('deep'), 'main', '_start']);
    expect(text).toContain('13 more frames');
  });

  test("a finished call's return address is no frame", () => {
    const main = `save %sp, -96, %sp; call done; nop; unimp
      .type done, #function
      done: retl; nop`;
    expect(ending(program(main)).functions).toEqual(['main', '_start']);
  });

  test('a stack that runs out of memory is blamed, not the window handler', () => {
    const main = 'set 0x02000000, %sp; .type deep, #function; deep: save %sp, -96, %sp; call deep; nop';
    const { cause, functions, reason } = ending(program(main));
    expect([reason, functions[0]]).toEqual(['crash', 'deep']);
    expect(cause).toMatch(/stack has overflowed/);
  });

  test('a limit says where the program was', () => {
    const explanation = ending(program('ba main; nop'));
    expect(explanation).toMatchObject({ reason: 'limit', exitCode: 124, functions: ['main', '_start'] });
  });
});
