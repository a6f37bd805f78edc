// Expected values are worked out from the SPARC V8 manual, appendix B.
import { describe, expect, test } from 'vitest';
import { runLines } from '../../../test/support/cpu.js';
import { ENGINE_NAMES } from '../../../test/support/engines.js';

const [N, Z, V, C] = [8, 4, 2, 1];

describe.each(ENGINE_NAMES)('on the %s', (engine) => {
  const run = (lines: string, chip = 'leon3', handsOver = []) => runLines(lines, { chip, engine, handsOver });
  // Loaded from memory, so that the JIT cannot work the result out beforehand.
  const operate = (name: string, a: number, b: number, y = 0, before = '', handsOver = []) =>
    run(
      `set ${a}, %o0; set ${b}, %o1; std %o0, [%g7]; set ${y}, %o2; wr %o2, %y; ${before}
         ldd [%g7], %o0; ${name} %o0, %o1, %o2`,
      'leon3',
      handsOver,
    );

  test.each([
    ['addcc', 0x7fffffff, 1, 0x80000000, N | V],
    ['addcc', 0xffffffff, 1, 0, Z | C],
    ['addcc', 0x80000000, 0x80000000, 0, Z | V | C],
    ['subcc', 0, 1, 0xffffffff, N | C],
    ['subcc', 0x80000000, 1, 0x7fffffff, V],
    ['andcc', 0xff00ff00, 0x0ff00ff0, 0x0f000f00, 0],
    ['orcc', 0xff00ff00, 0x0ff00ff0, 0xfff0fff0, N],
    ['xorcc', 0xff00ff00, 0x0ff00ff0, 0xf0f0f0f0, N],
    ['add', 0xffffffff, 3, 2, 0],
    ['sub', 3, 5, 0xfffffffe, 0],
    ['andncc', 0xff00ff00, 0x0ff00ff0, 0xf000f000, N],
    ['orncc', 0, 0xffffffff, 0, Z],
    ['xnorcc', 0x0000ffff, 0x00ff00ff, 0xff0000ff, N],
    ['sll', 1, 33, 2, 0],
    ['srl', 0x80000000, 31, 1, 0],
    ['sra', 0x80000000, 31, 0xffffffff, 0],
    ['taddcc', 4, 8, 12, 0],
    ['taddcc', 4, 1, 5, V],
    ['tsubcc', 2, 4, 0xfffffffe, N | V | C],
  ])('%s of %i and %i', (name, a, b, result, icc) => {
    const done = operate(name, a, b);
    expect([done.register('o2'), done.icc]).toEqual([result, icc]);
  });

  test.each([
    ['addxcc', 0xffffffff, 0, 0, Z | C],
    ['addxcc', 0x7fffffff, 0, 0x80000000, N | V],
    ['subxcc', 0, 0, 0xffffffff, N | C],
    ['subxcc', 5, 0xffffffff, 5, C],
  ])('%s of %i and %i takes in a carry', (name, a, b, result, icc) => {
    const done = operate(name, a, b, 0, 'cmp %g0, 1');
    expect([done.register('o2'), done.icc]).toEqual([result, icc]);
  });

  test.each([
    ['umul', 0xffffffff, 0xffffffff, 0xfffffffe, 1],
    ['smul', 0xffffffff, 0xffffffff, 0, 1],
    ['smul', 0x80000000, 0x7fffffff, 0xc0000000, 0x80000000],
    ['umul', 0x12345678, 0x9abcdef0, 0x0b00ea4e, 0x242d2080],
  ])('%s of %i and %i leaves the high word in Y', (name, a, b, high, low) => {
    const done = operate(name, a, b);
    expect([done.machine.cpu.y, done.register('o2')]).toEqual([high, low]);
  });

  test.each([
    ['udivcc', 1, 0, 2, 0x80000000, N],
    ['udivcc', 0xfffffffe, 0xffffffff, 0xffffffff, 0xffffffff, N],
    ['udivcc', 2, 0, 2, 0xffffffff, N | V],
    ['sdivcc', 0xffffffff, -7, 2, 0xfffffffd, N],
    ['sdivcc', 0, 0x80000000, 1, 0x7fffffff, V],
    ['sdivcc', 0xffffffff, 0x7fffffff, 1, 0x80000000, N | V],
  ])('%s of %i:%i by %i truncates, and saturates', (name, y, a, b, result, icc) => {
    const done = operate(name, a, b, y, '', icc & V ? [name] : []);
    expect([done.register('o2'), done.icc]).toEqual([result, icc]);
  });

  test('33 steps of MULScc multiply', () => {
    const done = run(
      `set 0x12345, %o0; wr %o0, %y; set -3, %o1; andcc %g0, %g0, %o4
       .rept 32; mulscc %o4, %o1, %o4; .endr; mulscc %o4, %g0, %o4`,
      'erc32',
    );
    expect([done.register('o4'), done.machine.cpu.y]).toEqual([0xffffffff, (-3 * 0x12345) >>> 0]);
  });

  test.each([
    ['be', 1 | 0],
    ['be,a', 1 | 0],
    ['bne', 1 | 2],
    ['bne,a', 0 | 2],
    ['ba', 1 | 0],
    ['ba,a', 0 | 0],
    ['bn', 1 | 2],
    ['bn,a', 0 | 2],
  ])('%s after equal operands runs its delay slot (1) and the next instruction (2): %i', (branch, ran) => {
    expect(run(`cmp %g0, 0; ${branch} 1f; or %o0, 1, %o0; or %o0, 2, %o0; 1: nop`).register('o0')).toBe(ran);
  });

  /** For each value of the condition codes, a bit that is set if the branch was taken. The first is the highest. */
  function takenBy(branches: string[], setCodes: string, values: number) {
    const tests = branches.map((branch, n) => `sll %l${n}, 1, %l${n}; ${setCodes}; ${branch},a 2f; inc %l${n}; 2:`);
    const done = run(`1: ${tests.join('\n')}; inc %o0; cmp %o0, ${values}; bne 1b; nop`);
    return branches.map((_, n) => done.register(`l${n}`));
  }
  const truthTable = (values: number, holds) =>
    Array.from({ length: values }, (_, codes) => holds(codes)).reduce(
      (bits, isTaken) => 2 * bits + (isTaken ? 1 : 0),
      0,
    );

  test('Bicc tests the condition codes as section B.21 says', () => {
    const isLess = (icc) => !(icc & N) !== !(icc & V);
    const conditions = {
      'be bne': (icc) => icc & Z,
      'ble bg': (icc) => icc & Z || isLess(icc),
      'bl bge': isLess,
      'bleu bgu': (icc) => icc & (C | Z),
      'bcs bcc': (icc) => icc & C,
      'bneg bpos': (icc) => icc & N,
      'bvs bvc': (icc) => icc & V,
    };
    const setIcc = 'sll %o0, 20, %o1; wr %o1, 0xa0, %psr; nop; nop; nop';
    const [branches, opposites] = [0, 1].map((n) => Object.keys(conditions).map((pair) => pair.split(' ')[n]));
    const taken = Object.values(conditions).map((holds) => truthTable(16, holds));
    expect(takenBy(branches, setIcc, 16)).toEqual(taken);
    expect(takenBy(opposites, setIcc, 16)).toEqual(taken.map((bits) => bits ^ 0xffff));
  });

  // The bits stand for equal, less, greater and unordered.
  test.each([
    { fbu: 0b0001, fbg: 0b0010, fbug: 0b0011, fbl: 0b0100, fbul: 0b0101, fblg: 0b0110, fbne: 0b0111 },
    { fbe: 0b1000, fbue: 0b1001, fbge: 0b1010, fbuge: 0b1011, fble: 0b1100, fbule: 0b1101, fbo: 0b1110 },
  ])('FBfcc tests the condition codes as section B.22 says: %j', (taken) => {
    const setFcc = 'sll %o0, 10, %o1; st %o1, [%g7]; ld [%g7], %fsr; nop; nop; nop';
    expect(takenBy(Object.keys(taken), setFcc, 4)).toEqual(Object.values(taken));
  });

  test('CALL and JMPL write their own address, and SETHI clears the low ten bits', () => {
    const done = run(`mov -1, %o2; first: call 1f; sethi 0x3fffff, %o2; unimp 0
      1: set 2f - 8, %o0; second: jmpl %o0 + 8, %o1; nop; unimp 0; 2: nop`);
    expect([done.tt, ...['o7', 'o1', 'o2'].map(done.register)]).toEqual([
      0,
      done.address('first'),
      done.address('second'),
      0xfffffc00,
    ]);
  });

  test('a write to a state register stores the XOR of its operands, in the bits that exist', () => {
    const done = run(`set 0x12345ff0, %o0; wr %o0, 0x33, %y; wr %o0, 0x33, %wim; wr %o0, 0x33, %tbr
      set 0x00a000f0, %o0; wr %o0, 0x550, %psr; nop; nop; nop; rd %y, %g1; rd %wim, %g2; rd %tbr, %g3; rd %psr, %g4`);
    expect(['g1', 'g2', 'g3', 'g4'].map(done.register)).toEqual([0x12345fc3, 0xc3, 0x12345000, 0xf3a005a0]);
  });

  test('RETT moves up a window, turns traps on, and returns to the previous mode', () => {
    const { machine, tt } = run(
      'wr %g0, %wim; wr %g0, 0x80, %psr; set 1f, %g1; jmp %g1; rett %g1 + 4; unimp 0; 1: nop; nop',
    );
    expect([tt, machine.cpu.psr & 0xff]).toEqual([0, 0x21]);
  });

  test('a branch in a delay slot runs one instruction at the first target', () => {
    expect(run('ba 1f; ba 2f; or %o0, 1, %o0; 1: or %o0, 2, %o0; or %o0, 4, %o0; 2: nop').register('o0')).toBe(2);
  });

  test('memory is big-endian, and narrow loads extend as they say', () => {
    const done = run(`set 0x8182f3f4, %o0; st %o0, [%g7]; stb %g0, [%g7 + 2]
      ldub [%g7], %o1; ldsb [%g7 + 1], %o2; lduh [%g7 + 2], %o3; ldsh [%g7], %o4`);
    expect(['o1', 'o2', 'o3', 'o4'].map(done.register)).toEqual([0x81, 0xffffff82, 0x00f4, 0xffff8182]);
  });

  test.each([
    ['', ''],
    ['a', ' 0xb'],
  ])('a halfword and a double go to their own bytes, by ld%s and st', (a, asi) => {
    const done = run(`set 0x01020304, %o0; set 0x05060708, %o1; std${a} %o0, [%g7]${asi}; add %g7, 2, %g1
      sth${a} %o1, [%g1]${asi}; ldd${a} [%g7]${asi}, %o2; ld [%g7 + 4], %o4`);
    expect(['o2', 'o3', 'o4'].map(done.register)).toEqual([0x01020708, 0x05060708, 0x05060708]);
  });

  test('the even f register of a pair goes with the lower address', () => {
    const done = run(`mov 1, %o0; mov 2, %o1; std %o0, [%g7]; ldd [%g7], %f0; st %f0, [%g7 + 8]; ld [%g7 + 4], %f2
      ld [%g7], %f3; std %f2, [%g7 + 16]; ld [%g7 + 8], %o0; ld [%g7 + 16], %o2; ld [%g7 + 20], %o3`);
    expect(['o0', 'o2', 'o3'].map(done.register)).toEqual([1, 2, 1]);
  });

  test('SWAP, LDSTUB and CASA exchange with memory', () => {
    const done = run(`mov 5, %o0; st %o0, [%g7]; mov 6, %o1; swap [%g7], %o1; mov 9, %o2; casa [%g7] 0xb, %o0, %o2
      mov 7, %o3; casa [%g7] 0xb, %o2, %o3; ldstub [%g7 + 3], %o4; ld [%g7], %o5`);
    expect(['o1', 'o2', 'o3', 'o4', 'o5'].map(done.register)).toEqual([5, 6, 6, 7, 0xff]);
  });

  test('SAVE adds in the old window and writes in the new; the outs of window 0 are the ins of window 7', () => {
    const done = run('mov 40, %o0; mov 1, %l0; save %o0, %l0, %o0');
    expect([done.machine.cpu.cwp, done.register('i0'), done.register('o0')]).toEqual([7, 40, 41]);
  });

  test('RESTORE adds in the old window and writes in the new', () => {
    const done = run('save; mov 40, %i0; mov 2, %l0; restore %i0, %l0, %o1; add %o0, %o1, %o2');
    expect([done.machine.cpu.cwp, done.register('o1'), done.register('o2')]).toEqual([0, 42, 82]);
  });

  test('on the ERC32 every ASR is Y, and LDD ignores bit 0 of rd', () => {
    const done = run('wr %g0, 9, %asr17; rd %asr3, %o0; st %o0, [%g7]; .word 0xd619c000', 'erc32');
    expect([done.machine.cpu.y, done.register('o2'), done.register('o3')]).toEqual([9, 9, 0]);
  });

  test('the UT699 tells its build in ASR17', () => {
    expect(run('rd %asr17, %o0', 'ut699').register('o0')).toBe(0x1587);
  });
});
