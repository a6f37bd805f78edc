import { describe, expect, test } from 'vitest';
import { ENGINES, label, machineWith } from '../../test/support/machine.js';
import { MASK_IU_ERRORS, withTraps } from '../../test/support/upsets.js';
import { inject } from '../tools/faults/strike.js';
import { Reg } from '../isa/decode.js';
import { Machine } from './machine.js';

const ERSR = 0x01f800b0;
/** Leaves tt in %g7 and the saved PC in %g6, and ends. */
const RECORD_TRAP = 'srl %l3, 4, %g7\n and %g7, 0xff, %g7\n mov %l1, %g6\n ta 0';

describe.each(Object.entries(ENGINES))('%s', (_, engine) => {
  /** Runs `before`, makes the upset, and runs `after`. */
  function strike(options, before: string, target: string | undefined, after: string) {
    const source = withTraps(
      `${before}\nhere: ${after}\n ba,a exit\n .align 8\ndata: .double 1.5\n .skip 8`,
      RECORD_TRAP,
    );
    const machine = machineWith(source, { ...engine, ...options });
    machine.addBreakpoint(label(machine, 'here'));
    machine.run({ untilCycle: 1000 });
    machine.removeBreakpoint(label(machine, 'here'));
    if (target) inject(machine, target);
    const stop = machine.run({ untilCycle: 5000 });
    const { cpu } = machine;
    const ftt = (machine.fpu.core.fsr >> 14) & 7;
    return { machine, stop, ftt, tt: cpu.register(7), at: cpu.register(6) - label(machine, 'here') };
  }

  describe('a TSC692E register', () => {
    const load = 'set data, %g4\n ld [%g4], %f4\n ld [%g4], %f5';
    const use = 'fadds %f4, %f4, %f6\n st %f6, [%g4 + 8]';

    test.each(['f4:0', 'f4:31', 'f4:2,3', 'f4:17,18', 'f4:32', 'f4:33'])('%s gives FTT 7 when it is used', (target) => {
      const { tt, ftt, machine } = strike({}, load, target, use);
      expect({ tt, ftt }).toEqual({ tt: 8, ftt: 7 });
      expect(machine.memory.readWord(ERSR) & 8).toBe(8);
    });

    test.each(['f4:2,4', 'f4:0,30', 'f4:1,3'])('%s goes unseen', (target) => {
      expect(strike({}, load, target, use)).toMatchObject({ tt: 0, ftt: 0 });
    });

    test('raises nothing if it is not used, or is written first', () => {
      expect(strike({}, load, 'f5:3', use).tt).toBe(0);
      expect(strike({}, load, 'f4:3', `ld [%g4], %f4\n${use}`).tt).toBe(0);
    });

    test('with a checker, two even bits halt the board when the result is stored', () => {
      const { stop, machine } = strike({ fpuChecker: true }, load, 'f4:20,22', use);
      expect(stop).toEqual({ reason: 'halted', cause: expect.stringContaining('FPU comparison error') });
      expect(machine.cpu.pc).toBe(label(machine, 'here') + 8);
      expect(machine.memory.readWord(ERSR) & 0x10).toBe(0x10);
    });

    test('a checker sees a compare that comes out differently, and nothing that stays inside the FPU', () => {
      const options = { fpuChecker: true };
      expect(strike(options, load, 'f4:20,22', 'fcmps %f4, %f5\n nop').stop.reason).toBe('halted');
      expect(strike(options, load, 'f4:20,22', 'fadds %f4, %f4, %f6\n st %f5, [%g4]').stop.reason).toBe('error-mode');
      expect(strike(options, load, 'f4:20,22', `fmovs %f5, %f4\n${use}`).stop.reason).toBe('error-mode');
    });
  });

  describe("the TSC691E's parity", () => {
    test('by default the MEC halts on a bad register, and notes it in ERSR', () => {
      const { stop, machine } = strike({}, '', 'l0:31', 'add %l0, 1, %l1');
      expect(stop).toEqual({ reason: 'halted', cause: expect.stringContaining('IU hardware error') });
      expect(machine.memory.readWord(ERSR)).toBe(0x2002);
    });

    test('with MCR bit 8 the MEC resets the board, and ERSR gives the cause', () => {
      const { machine } = strike({}, MASK_IU_ERRORS.replace('0x80,', '0x100,'), 'l0:31', 'add %l0, 1, %l1');
      expect(machine.memory.readWord(ERSR) & 0xc002).toBe(0x8002);
    });

    // Table 49 of its manual.
    test.each([
      ['l0:31', 'nop\n add %l0, 1, %l1', 0x65, 4],
      ['l0:32', 'nop\n st %l0, [%g0]', 0x65, 4],
      ['psr:9', 'nop', 0x64, 0],
      ['psr:22', 'nop\n be .+8\n nop', 0x64, 4],
      ['wim:3', 'nop\n save', 0x62, 4],
      ['y:0', 'nop\n rd %y, %l1', 0x61, 4],
      ['pc:5', 'nop', 0x62, 0],
      ['npc:5', 'nop', 0x61, 0],
    ])('%s raises its trap at the first use', (target, after, tt, at) => {
      const result = strike({}, MASK_IU_ERRORS, target, after);
      expect(result).toMatchObject({ tt, at });
      expect(result.machine.memory.readWord(0x01f80048) & 2).toBe(2);
    });

    test('a trap through a bad TBR ends in error mode with 0x62', () => {
      expect(strike({}, MASK_IU_ERRORS, 'tbr:20', 'ta 5').stop).toMatchObject({ reason: 'error-mode', tt: 0x62 });
    });

    test.each([
      ['l0:3,4', 'add %l0, 1, %l1'],
      ['l0:3', 'mov 1, %l0\n add %l0, 1, %l1'],
      ['l5:3', 'add %l0, 1, %l1'],
      ['y:0', 'wr %g0, %y\n rd %y, %l1'],
      ['psr:22', 'cmp %g0, 1\n be .+8\n nop'],
    ])('%s raises nothing before %j', (target, after) => {
      expect(strike({}, MASK_IU_ERRORS, target, after).tt).toBe(0);
    });

    test("the MEC's parity test gives 0x63 after an integer load, and FTT 5 for an FP load, which writes nothing", () => {
      const test = `${MASK_IU_ERRORS}\n set 1 << 18, %g6\n st %g6, [%g5 + 0xd0]`;
      expect(strike({}, test, undefined, 'ld [%g5], %l0\n nop')).toMatchObject({ tt: 0x63, at: 4 });
      const fp = strike({}, test, undefined, 'ld [%g5], %f0\n nop\n nop\n fmovs %f2, %f3');
      expect(fp).toMatchObject({ tt: 8, ftt: 5 });
      expect(fp.machine.fpu.readRegister(0)).toBe(0);
    });
  });

  describe("the UT699's register file", () => {
    const ut699 = { chip: 'ut699' };
    const use = 'add %l0, 0, %g4\n add %l0, 0, %g4\n rd %asr16, %g5';
    const count = ({ cpu }) => (cpu.register(5) >> 11) & 7;

    test.each(['l0:0', 'l0:31', 'l0:32', 'l0:38'])('%s is corrected and counted once', (target) => {
      const { machine, tt } = strike(ut699, 'mov 77, %l0', target, use);
      expect([tt, machine.cpu.register(4), count(machine)]).toEqual([0, 77, 1]);
    });

    test('two bits raise trap 0x20', () => {
      expect(strike(ut699, 'mov 77, %l0', 'l0:4,5', use)).toMatchObject({ tt: 0x20, at: 0 });
    });

    test('ASR16 bit 0 turns the check off', () => {
      const { machine } = strike(ut699, 'wr %g0, 1, %asr16\n mov 77, %l0', 'l0:1', use);
      expect([machine.cpu.register(4), count(machine)]).toEqual([79, 0]);
    });

    test('test mode spoils the check bits, which a forwarded operand does not meet', () => {
      const spoil = 'wr %g0, 0xa, %asr16\n mov 77, %l0\n wr %g0, %asr16';
      expect(count(strike(ut699, '', undefined, `${spoil}\n mov %l0, %g4\n rd %asr16, %g5`).machine)).toBe(0);
      expect(count(strike(ut699, '', undefined, `${spoil}\n nop; nop; nop\n${use}`).machine)).toBe(1);
    });

    test('the counter stops at 7', () => {
      expect(count(strike(ut699, 'set 7 << 11, %l0\n wr %l0, %asr16', 'l0:1', use).machine)).toBe(7);
    });

    test('ASR16 tells of BCH on the UT699, and of no protection on a plain LEON3', () => {
      expect(strike(ut699, '', undefined, use).machine.cpu.register(5)).toBe(3 << 14);
      expect(strike({ chip: 'leon3' }, '', undefined, use).machine.cpu.register(5)).toBe(0);
    });
  });

  test('a checkpoint carries bad check bits, and a restore takes them away', () => {
    const machine = machineWith('1: ba 1b\n add %l0, 1, %l1', engine);
    const healthy = machine.capture();
    inject(machine, 'l0:0');
    const struck = machine.capture();
    machine.restore(healthy);
    expect(machine.run({ untilCycle: 100 }).reason).toBe('limit');
    expect(machine.cpu.register(Reg.L1)).toBe(1);
    machine.restore(struck);
    expect(machine.run({ untilCycle: 100 }).reason).not.toBe('limit');
  });
});

test('only the ERC32 takes a checker', () => {
  expect(() => new Machine({ chip: 'ut699', fpuChecker: true })).toThrow('fpu-checker does not apply');
});
