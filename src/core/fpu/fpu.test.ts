import { describe, expect, test } from 'vitest';
import { ENGINE_NAMES, optionsFor, runOn } from '../../../test/support/engines.js';
import { label, machineWith } from '../../../test/support/machine.js';
import { Reg } from '../../isa/decode.js';
import { Trap } from '../../isa/traps.js';
import { Counter, Slot } from '../../state/state.js';
import { FpuSlot } from './core.js';

const [NX, DZ, UF, OF, NV] = [1, 2, 4, 8, 16];
const [AEXC, TEM, NS, QNE, UNTOUCHED] = [5, 23, 1 << 22, 1 << 13, 0x5a5a5a5a];
const ftt = (fsr: number) => (fsr >> 14) & 7;

test("the core's slots lie in the room that the state leaves for them", () => {
  expect(FpuSlot.Mode).toBe(Slot.FpuPrivate);
  expect(FpuSlot.End).toBeLessThanOrEqual(Slot.Tick);
});

describe.each(ENGINE_NAMES)('on the %s', (engine) => {
  /** Runs `code` with a in f0 and f1, b in f2 and f3, and a marker in f4, until it ends or takes an FP trap. */
  function run(code: string, { a = [0], b = [0], fsr = 0, prepare = undefined, handsOver = [], ...options } = {}) {
    const machine = machineWith(`_start: ${code}\ndone: nop; .align 8; data: .skip 16`, {
      ...options,
      ...optionsFor(engine),
    });
    const { fpu, cpu } = machine;
    [a[0], a[1] ?? 0, b[0], b[1] ?? 0, UNTOUCHED].forEach((value, register) => fpu.writeRegister(register, value));
    fpu.loadFsr(fsr);
    cpu.setRegister(1, label(machine, 'data'));
    prepare?.(machine);
    const start = cpu.pc;
    const stops = [label(machine, 'done'), cpu.tbr + 16 * Trap.FpException];
    runOn(engine, machine, stops, handsOver);
    expect(stops).toContain(cpu.pc);
    const trapAt = cpu.pc === stops[0] ? undefined : (cpu.register(Reg.L1) - start) / 4;
    const result = [4, 5].map((register) => fpu.readRegister(register) >>> 0);
    const queue = fpu.queue.map(({ address }) => (address - start) / 4);
    return { machine, result, fsr: fpu.core.fsr >>> 0, trapAt, queue, stalls: cpu.counters[Counter.FpuStallCycles] };
  }

  /** Generated code does FPops itself only once inexact has accrued, and even then no arithmetic on NaNs. */
  const runInexact = (code: string, options = {}) => run(code, { fsr: NX << AEXC, ...options });

  describe('the TSC692E', () => {
    test('has version 4, and LDFSR writes only the fields of Table 5', () => {
      expect(run('nop').fsr).toBe(0x00080000);
      expect(run('nop', { fsr: -1 }).fsr).toBe(0xcf880fff);
    });

    test.each([
      ['fadds %f0, %f2, %f4', [0xffc00001], [0x7fc00002], [0x7fc00001, 0], 0],
      ['fmuld %f0, %f2, %f4', [0x3ff00000], [0xfff80000, 5], [0x7ff80000, 5], 0],
      ['fmuls %f0, %f2, %f4', [0x7fc00001], [0x7f800001], [0x7fff0000, 0], NV],
      ['fsubd %f0, %f2, %f4', [0x7ff00000], [0x7ff00000], [0x7fffe000, 0], NV],
      ['fstod %f2, %f4', [0], [0xffc00009], [0x7ff80001, 0x20000000], 0],
      ['fdtos %f2, %f4', [0], [0x7ff80001], [0x7fff0000, 0], 0],
      ['fstoi %f2, %f4', [0], [0xffc00000], [0x80000000, 0], NV],
      ['fdtoi %f2, %f4', [0], [0x7ff00000, 1], [0x7fffffff, 0], NV],
      ['fnegs %f2, %f4', [0], [0x7f800001], [0xff800001, 0], 0],
      ['fmovs %f2, %f4', [0], [0xff800001], [0xff800001, 0], 0],
      ['fabss %f2, %f4', [0], [0xff800001], [0x7f800001, 0], 0],
    ])('%s gives the NaN or integer of Tables 8 and 9', (code, a, b, result, flags) => {
      const name = code.split(' ')[0];
      const outcome = runInexact(code, { a, b, handsOver: ['fnegs', 'fmovs', 'fabss'].includes(name) ? [] : [name] });
      expect([outcome.result, outcome.fsr & 31]).toEqual([result, flags]);
    });

    // With a = 6 and b = 4. FiTOs and FiTOd take b as the integer 4.
    test.each([
      ['fadds', 0x41200000, 'faddd', 0x40240000],
      ['fsubs', 0x40000000, 'fsubd', 0x40000000],
      ['fmuls', 0x41c00000, 'fmuld', 0x40380000],
      ['fdivs', 0x3fc00000, 'fdivd', 0x3ff80000],
      ['fsqrts', 0x40000000, 'fsqrtd', 0x40000000],
      ['fstod', 0x40100000, 'fdtos', 0x40800000],
      ['fstoi', 4, 'fdtoi', 4],
      ['fitos', 0x40800000, 'fitod', 0x40100000],
    ])('%s gives %i and %s gives %i for ordinary operands', (single, singleResult, double, doubleResult) => {
      const resultOf = (name: string, a: number, b: number) => {
        const operands = /add|sub|mul|div/.test(name) ? '%f0, %f2' : '%f2';
        return runInexact(`${name} ${operands}, %f4`, { a: [a], b: [name.startsWith('fito') ? 4 : b] }).result[0];
      };
      expect([resultOf(single, 0x40c00000, 0x40800000), resultOf(double, 0x40180000, 0x40100000)]).toEqual([
        singleResult,
        doubleResult,
      ]);
    });

    test('ignores the low bit of a register number for a double', () => {
      expect(run('.word 0x8ba04843', { a: [0x3ff00000], b: [0x40000000] }).result).toEqual([0x40080000, 0]);
    });

    test.each([
      ['fcmps', [0x3f800000], [0x3f800000], 0, 0],
      ['fcmps', [0xbf800000], [0], 1, 0],
      ['fcmpd', [0x3ff00000, 1], [0x3ff00000], 2, 0],
      ['fcmps', [0x7fc00000], [0], 3, 0],
      ['fcmpes', [0x7fc00000], [0], 3, NV],
      ['fcmps', [0], [0x7f800001], 3, NV],
    ])('%s sets FCC by Table 10', (name, a, b, fcc, flags) => {
      const { fsr } = runInexact(`${name} %f0, %f2`, { a, b, handsOver: fcc === 3 ? [name] : [] });
      expect([(fsr >> 10) & 3, fsr & 31]).toEqual([fcc, flags]);
    });

    test('rewrites cexc with each FPop and accrues aexc', () => {
      expect(run('fdivs %f0, %f2, %f4; fmovs %f0, %f5', { a: [0x3f800000] }).fsr & 0x3ff).toBe(DZ << 5);
    });

    test('defers an enabled exception: unrelated instructions pass, and the destination and aexc are kept', () => {
      const code = 'fdivs %f0, %f2, %f4; ld [%g1], %f8; st %f4, [%g1]';
      const { trapAt, queue, result, fsr } = run(code, { a: [0x3f800000], fsr: DZ << TEM });
      expect({ trapAt, queue, result: result[0] }).toEqual({ trapAt: 2, queue: [0], result: UNTOUCHED });
      expect(fsr).toBe((DZ << TEM) | 0x80000 | (1 << 14) | QNE | DZ);
    });

    test('traps on a branch once the exception is signalled', () => {
      expect(run('faddq %f0, %f0, %f0; nop; nop; fbe done; nop').trapAt).toBe(3);
    });

    test('keeps inexact beside a trapped overflow, and does not trap an exact denormal', () => {
      const overflow = run('fmuls %f0, %f0, %f4; fmovs %f0, %f0', { a: [0x7f000000], fsr: OF << TEM });
      expect(overflow.fsr & 31).toBe(OF | NX);
      expect(run('fadds %f0, %f0, %f4; fmovs %f0, %f0', { a: [1], fsr: UF << TEM })).toMatchObject({
        trapAt: undefined,
        result: [2, 0],
      });
    });

    test.each(['fsmuld %f0, %f2, %f4', 'fqtos %f0, %f4', '.word 0x81a03fe0'])(
      '%s is unimplemented, and holds what follows',
      (code) => {
        const { trapAt, fsr, queue } = run(`${code}; ld [%g1], %f20`);
        expect([trapAt, ftt(fsr), queue]).toEqual([1, 3, [0]]);
      },
    );

    test('traps at once on STDFQ with an empty queue, and stays in execution mode', () => {
      const { trapAt, fsr, machine } = run('std %fq, [%g1]');
      expect([trapAt, ftt(fsr), machine.fpu.mode]).toEqual([0, 4, 'execution']);
    });

    function inExceptionMode({ fpu: { core }, cpu }) {
      core.enqueue(cpu.pc - 4, 0x91a00860);
      core.raise(3);
      core.acknowledge();
      cpu.slots[Slot.FpuAttention] = 1;
    }

    test('drops an FPop in exception mode, and reports a sequence error on the next instruction', () => {
      const { trapAt, fsr, queue, result, stalls } = run('fmovs %f0, %f4; st %fsr, [%g1]', {
        prepare: inExceptionMode,
      });
      expect([trapAt, ftt(fsr), queue, result[0], stalls]).toEqual([1, 4, [-1], UNTOUCHED, 2]);
    });

    test('leaves exception mode by STDFQ, and clears FTT only with the next FPop', () => {
      const { machine, fsr } = run('std %fq, [%g1]; st %fsr, [%g1 + 8]; fmovs %f0, %f4', { prepare: inExceptionMode });
      const [address, word, stored] = [0, 4, 8].map((at) => machine.memory.readWord(label(machine, 'data') + at));
      expect([address, word, stored, fsr]).toEqual([0x01fffffc, 0x91a00860, 0x0008c000, 0x00080000]);
    });
  });

  describe("the TSC692E's timing", () => {
    const [one, three] = [{ a: [0x3ff00000] }, { b: [0x40080000] }];

    // Table 7. A dependent instruction right behind stalls for the count and one more.
    test.each([
      ['fdivd %f0, %f2, %f4', 6, 35, 56],
      ['fsqrtd %f2, %f4', 6, 65, 80],
      ['fmuld %f0, %f2, %f4', 7, 9, 32],
      ['fitos %f2, %f4', 5, 6, 13],
      ['fmovs %f2, %f4', 2, 2, 2],
    ])('%s takes %d, %d or %d cycles', (code, ...counts) => {
      const stalls = ['minimum', 'typical', 'maximum'].map(
        (fpuCycles) => runInexact(`${code}; st %f4, [%g1]`, { ...one, ...three, fpuCycles }).stalls,
      );
      expect(stalls).toEqual(counts.map((count) => count + 1));
    });

    test('by operand, a zero takes the minimum and a denormal or a NaN the maximum', () => {
      const operands = [one.a, [0], [0, 1], [0x7ff80000]];
      const stalls = operands.map(
        (a) => run('fdivd %f0, %f2, %f4; st %f4, [%g1]', { a, ...three, fpuCycles: 'by-operand' }).stalls,
      );
      expect(stalls).toEqual([36, 7, 57, 57]);
    });

    test.each([
      ['an unrelated load and store pass an FPop', 'fdivs %f0, %f2, %f4; ld [%g1], %f8; st %f0, [%g1]', 0],
      ['a load waits for an FPop that reads its register', 'fadds %f0, %f2, %f4; ld [%g1], %f2', 5],
      ['a use right behind a load waits a cycle', 'ld [%g1], %f0; st %f0, [%g1]', 1],
      ['that cycle does not delay the FPop itself', 'ld [%g1], %f0; fadds %f0, %f2, %f4; st %f4, [%g1]', 5],
      ['STFSR right behind LDFSR waits two cycles', 'ld [%g1], %fsr; st %fsr, [%g1]', 2],
      ['a compare freezes the pipeline', 'fcmps %f0, %f2; nop', 5],
    ])('%s', (_, code, stalls) => expect(runInexact(code, { b: [0x40000000] }).stalls).toBe(stalls));
  });

  describe("the TSC692E's parity", () => {
    const flip = (name: string, ...bits: number[]) => ({
      prepare: ({ fpu }) =>
        bits.forEach((bit) =>
          fpu
            .latches()
            .find((latch) => latch.name === name)
            .flip(bit),
        ),
    });
    const USE = 'fadds %f0, %f2, %f4; st %fsr, [%g1]';

    test.each([[[5]], [[2, 3]], [[33]]])('bits %j of a source give FTT 7, with the FPop in the queue', (bits) => {
      const { trapAt, fsr, queue, result } = run(USE, flip('f2', ...bits));
      expect([trapAt, ftt(fsr), queue, result[0]]).toEqual([1, 7, [0], UNTOUCHED]);
    });

    test('two even bits pass unseen', () => {
      expect(run(USE, flip('f2', 2, 4))).toMatchObject({ trapAt: undefined, result: [0x14, 0] });
    });

    test('a register is checked only when it is used, and is mended by a write', () => {
      expect(run(USE, flip('f9', 1)).trapAt).toBeUndefined();
      expect(run(`ld [%g1], %f2; ${USE}`, flip('f2', 1)).trapAt).toBeUndefined();
    });

    test('a store of a damaged register or FSR traps itself', () => {
      expect(run('std %f2, [%g1]', flip('f3', 0))).toMatchObject({ trapAt: 0, queue: [], fsr: 0x0009c000 });
      expect(run('st %fsr, [%g1]', flip('fsr', 5))).toMatchObject({ trapAt: 0, fsr: 0x0009c020 });
    });
  });

  describe('the GRFPU', () => {
    test.each(['ut699', 'leon3'])('on the %s has version 2, NS and FsMULd, and prefers the second NaN', (chip) => {
      expect(run('nop', { chip, fsr: -1 }).fsr).toBe(0xcfc40fff);
      expect(run('fsmuld %f0, %f2, %f4', { chip, a: [0x7f000000], b: [0x40000000] }).result).toEqual([0x47f00000, 0]);
      expect(run('fadds %f0, %f2, %f4', { chip, a: [0x7fc00001], b: [0x7fc00002] }).result[0]).toBe(0x7fc00002);
      expect(run('fstoi %f2, %f4', { chip, b: [0x7fc00000] }).result[0]).toBe(0x7fffffff);
    });

    test('on the ut699 leaves a denormal operand unfinished, even beside a NaN, but moves and compares it', () => {
      const { trapAt, fsr } = run('fadds %f0, %f2, %f4; st %fsr, [%g1]', { chip: 'ut699', a: [1], b: [0x7fc00000] });
      expect([trapAt, ftt(fsr)]).toEqual([1, 2]);
      const passed = run('fnegs %f0, %f4; fcmps %f0, %f2; st %fsr, [%g1]', { chip: 'ut699', a: [1] });
      expect(passed).toMatchObject({ trapAt: undefined, result: [0x80000001, 0], fsr: 0x00040800 });
    });

    test('takes a denormal operand as zero when NS is set', () => {
      const { result } = run('fmuls %f0, %f2, %f4', { chip: 'ut699', a: [0x80400000], b: [0x7f000000], fsr: NS });
      expect(result[0]).toBe(0x80000000);
    });

    test('on the ut699 flushes a result that is tiny before rounding; on the leon3 it is rounded', () => {
      const operands = { a: [0x80800001], b: [0x3f7ffffe] };
      const outcomes = ['ut699', 'leon3'].map((chip) => run('fmuls %f0, %f2, %f4', { chip, ...operands }));
      expect(outcomes.map(({ result, fsr }) => [result[0], fsr & 31])).toEqual([
        [0x80000000, UF | NX],
        [0x80800000, NX],
      ]);
    });

    test('on the leon3 computes with denormals, and traps an exact one if underflow is enabled', () => {
      const code = 'fadds %f0, %f0, %f4; st %fsr, [%g1]';
      expect(run(code, { chip: 'leon3', a: [1] }).result[0]).toBe(2);
      expect(run(code, { chip: 'leon3', a: [1], fsr: UF << TEM })).toMatchObject({ trapAt: 1, queue: [0] });
    });

    test('shows a trapped overflow alone, and queues up to three FPops', () => {
      const code = 'fdivs %f0, %f2, %f4; fmovs %f0, %f6; fmovs %f0, %f7; fmovs %f0, %f8';
      const { trapAt, queue, fsr } = run(code, { chip: 'ut699', a: [0x7f000000], b: [0x00800000], fsr: OF << TEM });
      expect([trapAt, queue, fsr & 31]).toEqual([3, [0, 1, 2], OF]);
    });

    test.each([
      ['independent FPops issue every cycle', 'faddd %f0, %f2, %f4; fmuld %f0, %f2, %f6', 0],
      ['an add has a latency of 4', 'faddd %f0, %f2, %f4; faddd %f4, %f2, %f6', 3],
      ['FDIVd has a latency of 17', 'fdivd %f0, %f2, %f4; faddd %f4, %f2, %f6', 16],
      ['the divider takes a new FSQRTs every 22 cycles', 'fsqrts %f0, %f4; fsqrts %f0, %f6', 21],
    ])('%s', (_, code, stalls) => {
      // The second time round, the code is in the cache.
      const once = runInexact(code, { chip: 'ut699', a: [0x3ff80000], b: [0x40080000] });
      const { machine } = once;
      machine.clock.advanceTo(machine.cycles + 200);
      machine.cpu.jumpTo(label(machine, '_start'));
      runOn(engine, machine, [label(machine, 'done')]);
      expect(machine.cpu.counters[Counter.FpuStallCycles] - once.stalls).toBe(stalls);
    });
  });
});
