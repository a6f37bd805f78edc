// Trap types and priorities are those of the TSC691E and LEON3 manuals.
import { describe, expect, test } from 'vitest';
import { runLines } from '../../../test/support/cpu.js';
import { ENGINE_NAMES } from '../../../test/support/engines.js';

const USER = 'wr %g0, 0x20, %psr;';
const NO_FPU = 'wr %g0, 0xa0, %psr;';
const TRAPS_OFF = 'wr %g0, 0x80, %psr;';
const LDA_WITH_IMMEDIATE = '.word 0xd0802000';

describe.each(ENGINE_NAMES)('on the %s', (engine) => {
  const run = (lines: string, chip: string, prepare?) => runLines(lines, { chip, engine }, prepare);

  test.each([
    ['UNIMP', 'unimp 0', 2, 2],
    ['a V8 multiply', 'umul %g0, %g0, %g0', 2, 0],
    ['CASA', 'casa [%g7] 0xb, %g0, %g0', 2, 2],
    ['LDD with an odd rd', '.word 0xd619c000', 0, 2],
    ['RDPSR in user mode', `${USER} rd %psr, %g0`, 3, 3],
    ['an illegal and privileged LDA', `${USER} ${LDA_WITH_IMMEDIATE}`, 2, 3],
    ['an illegal and privileged WRPSR', `${USER} wr %g0, 8, %psr`, 2, 3],
    ['RETT with traps on', 'rett %g7', 2, 2],
    ['RETT with traps on in user mode', `${USER} rett %g7`, 2, 3],
    ['a misaligned LDF with the FPU off', `${NO_FPU} ld [%g7 + 1], %f0`, 4, 4],
    ['FBfcc with the FPU off', `${NO_FPU} fbn .`, 4, 4],
    ['a coprocessor branch', 'cbn .', 0x24, 0x24],
    ['SAVE into an invalid window', 'wr %g0, 0x80, %wim; save', 5, 5],
    ['RESTORE into an invalid window', 'restore', 6, 6],
    ['a misaligned jump', 'jmp %g7 + 2; nop', 7, 7],
    ['a misaligned load from nowhere', 'set 0x70000001, %o0; ld [%o0], %o0', 7, 7],
    ['a load from nowhere', 'set 0xa0000000, %o0; ld [%o0], %o0', 9, 9],
    ['a store to nowhere', 'set 0xa0000000, %o0; st %g0, [%o0]; nop', 9, 0x2b],
    ['a fetch from nowhere', 'set 0xa0000000, %o0; jmp %o0; nop', 1, 1],
    ['TSUBccTV of a tagged operand', 'tsubcctv %g0, 1, %g0', 0xa, 0xa],
    ['Ticc, whose number wraps at 128', 'mov 130, %o0; cmp %g0, 0; tne 1; te %o0 + 3', 0x85, 0x85],
  ])('%s', (_name, lines, onErc32, onUt699) => {
    expect([run(lines, 'erc32').tt, run(lines, 'ut699').tt]).toEqual([onErc32, onUt699]);
  });

  describe.each(['erc32', 'ut699'])('%s', (chip) => {
    test('a trap opens the next window whatever WIM says, and keeps PC, nPC and the mode', () => {
      const done = run(`wr %g0, 0x80, %wim; ${USER} ba away; slot: ta 5; nop; away: nop`, chip);
      expect(done.machine.cpu.psr & 0xff).toBe(0x87);
      expect([done.register('l1'), done.register('l2')]).toEqual([done.address('slot'), done.address('away')]);
    });

    test('a trap with traps off is error mode', () => {
      expect(run(`${TRAPS_OFF} unimp 0`, chip).stop).toMatchObject({ reason: 'error-mode', tt: 2 });
    });

    test('RETT into an invalid window is error mode', () => {
      expect(run(`${TRAPS_OFF} jmp %g7; rett %g7 + 4`, chip).stop).toMatchObject({ reason: 'error-mode', tt: 6 });
    });

    test.each([
      [5, 5, 0],
      [6, 5, 0x16],
      [15, 15, 0x1f],
    ])('level %i against PIL %i', (level, pil, tt) => {
      const raise = ({ cpu }) => {
        cpu.psr &= ~0x20;
        cpu.setInterruptLevel(level);
      };
      expect(run(`wr %g0, ${(pil << 8) | 0xa0}, %psr; nop; nop; nop; nop`, chip, raise).tt).toBe(tt);
    });
  });

  test('a LEON3 takes no interrupt for two cycles after WRPSR', () => {
    const raise = ({ cpu }) => {
      cpu.psr |= 0xf00;
      cpu.setInterruptLevel(1);
    };
    const done = run('wr %g0, 0xa0, %psr; nop; nop; third: nop; nop', 'ut699', raise);
    expect(done.register('l1')).toBe(done.address('third'));
  });

  test('with ASR17.SVT every trap goes to the first vector', () => {
    const done = run('set 0x2000, %o0; wr %o0, %asr17; ta 3', 'ut699');
    expect([done.machine.cpu.pc, done.tt]).toEqual([done.address('table'), 0x83]);
  });

  test('with ASR17.DWT a store error raises nothing', () => {
    expect(run('set 0x4000, %o0; wr %o0, %asr17; set 0xa0000000, %o0; st %g0, [%o0]; nop', 'ut699').tt).toBe(0);
  });

  test.each([
    [1, 'st %g7, [%g7 + 4]', 0xb],
    [1, 'ld [%g7 + 4], %o0', 0],
    [2, 'ld [%g7 + 4], %o0', 0xb],
    [3, 'ld [%g7 + 8], %o0', 0],
  ])('a hardware watchpoint on 8 bytes with enable bits %i, at `%s`', (enable, access, tt) => {
    const done = run(`wr %g7, %asr24; wr %g0, -8 + ${enable}, %asr25; ${access}`, 'ut699');
    expect([done.tt, done.machine.memory.readWord(done.address('data') + 4)]).toEqual([tt, 0]);
  });

  test('a hardware watchpoint on a fetch stops the instruction', () => {
    const done = run('set here + 1, %o0; wr %o0, %asr26; wr %g0, -4, %asr27; here: mov 1, %g1', 'ut699');
    expect([done.tt, done.register('g1')]).toEqual([0xb, 0]);
  });
});
