/** The ERC32's cycles with the MEC, as measured on ESA's VHDL board model. r and w are the RAM's wait states. */
import { describe, expect, test } from 'vitest';
import { ENGINE_NAMES, optionsFor, runOn, runOnReference } from './support/engines.js';
import { label, machineWith } from './support/machine.js';

const stb = (r: number, w: number) => (w === 0 ? 6 + 2 * r : r === 0 ? 7 : 6 + 3 * r);

// prettier-ignore
const ROWS: [code: string, cycles: (r: number, w: number) => number][] = [
  ['add %g2, 1, %g3',                     (r) => 1 + r],
  ['sethi 1, %g3',                        (r) => 1 + r],
  ['save',                                (r) => 1 + r],
  ['restore',                             (r) => 1 + r],
  ['rd %y, %g3',                          (r) => 1 + r],
  ['wr %g2, %y',                          (r) => 1 + r],
  ['tn 1',                                (r) => 1 + r],
  ['fmovs %f0, %f1',                      (r) => 1 + r],
  // These count their delay slot too, whether it runs or is annulled.
  ['bne end; nop',                        (r) => 2 * (1 + r)],
  ['be end; nop',                         (r) => 2 * (1 + r)],
  ['be,a end; nop',                       (r) => 2 * (1 + r)],
  ['ba,a end; nop',                       (r) => 2 * (1 + r)],
  ['call end; nop',                       (r) => 2 * (1 + r)],
  ['jmp %g4; nop',                        (r) => 2 + 2 * r + (1 + r)],
  ['ld [%g1], %g3',                       (r) => 2 + 2 * r],
  ['ldub [%g1], %g3',                     (r) => 2 + 2 * r],
  ['ldsh [%g1], %g3',                     (r) => 2 + 2 * r],
  ['ld [%g1], %f0',                       (r) => 2 + 2 * r],
  ['ld [%g1], %fsr',                      (r) => 2 + 2 * r],
  ['ldd [%g1], %g2',                      (r) => 3 + 3 * r],
  ['ldd [%g1], %f0',                      (r) => 3 + 3 * r],
  ['st %g2, [%g1]',                       (r, w) => 3 + r + w],
  ['st %f0, [%g1]',                       (r, w) => 3 + r + w],
  ['st %fsr, [%g1]',                      (r, w) => 3 + r + w],
  ['std %g2, [%g1]',                      (r, w) => 5 + r + 2 * w],
  ['std %f0, [%g1]',                      (r, w) => 5 + r + 2 * w],
  ['stb %g2, [%g1]',                      stb],
  ['sth %g2, [%g1]',                      stb],
  ['swap [%g1], %g3',                     (r, w) => 4 + 2 * r + w],
  ['ldstub [%g1], %g3',                   (r, w) => stb(r, w) + 1 + r],
];

// prettier-ignore
const INTERLOCKS: [code: string, cycles: number][] = [
  ['ld [%g1], %g3; add %g3, 1, %g2', 2 + 1 + 1],
  ['ld [%g1], %g3; nop; add %g3, 1, %g2', 2 + 1 + 1],
  ['ldd [%g1], %g2; add %g3, 1, %g2', 3 + 1 + 1],
  ['call end; add %o7, 1, %g2', 1 + 1 + 1],
  ['jmpl %g4, %g3; add %g3, 1, %g2', 2 + 1 + 1],
];

/** The typical column of table 7 in the TSC692E manual. */
// prettier-ignore
const TYPICAL = {
  'fabss %f0': 2, 'fmovs %f0': 2, 'fnegs %f0': 2, 'fadds %f0, %f2': 4, 'faddd %f0, %f2': 4, 'fsubs %f0, %f2': 4,
  'fsubd %f0, %f2': 4, 'fmuls %f0, %f2': 5, 'fmuld %f0, %f2': 9, 'fdivs %f0, %f2': 20, 'fdivd %f0, %f2': 35,
  'fsqrts %f0': 37, 'fsqrtd %f0': 65, 'fdtoi %f0': 7, 'fdtos %f0': 3, 'fitod %f0': 6, 'fitos %f0': 6, 'fstod %f0': 2,
  'fstoi %f0': 6,
};

const TYPICAL_COMPARES = { fcmps: 4, fcmpd: 4, fcmpes: 4, fcmped: 4 };

/** Generated code does FP arithmetic itself only once this flag is set. */
const INEXACT_ACCRUED = 0x20;

const WAITS = [0, 1, 2, 3].flatMap((r) => [0, 1, 2, 3].map((w) => [r, w]));

describe.each(ENGINE_NAMES)('on the %s', (engine) => {
  /** Cycles from `start` to `end`, for each setting, which the program writes to the MEC itself. */
  function measure(code: string, settings: number[][], before = '') {
    const machine = machineWith(
      `wr %g0, %wim; set 0x01f80018, %g1; st %g5, [%g1]
       set 0x02000000, %g1; wr %g1, %tbr; set data, %g1; set end, %g4; cmp %g0, 1
       ldd [%g1 + 8], %f0; ldd [%g1 + 8], %f2; ${before}
       nop; nop; nop
       start: ${code}
       end: nop; nop
       .align 8
       data: .word 0, 0, 0x3ff80000, 0`,
      optionsFor(engine),
    );
    machine.fpu.loadFsr(INEXACT_ACCRUED);
    const beginning = machine.capture();
    return settings.map(([r, w]) => {
      machine.restore(beginning);
      machine.cpu.setRegister(5, r | (w << 2));
      runOnReference(machine, [label(machine, 'start')]);
      const start = machine.cycles;
      runOn(engine, machine, [label(machine, 'end')]);
      expect(machine.cpu.pc).toBe(label(machine, 'end'));
      return machine.cycles - start;
    });
  }

  test.each(ROWS)('%s', (code, cycles) => {
    expect(measure(code, WAITS)).toEqual(WAITS.map(([r, w]) => cycles(r, w)));
  });

  test('JMPL and RETT', () => {
    const cycles = measure('jmp %g4; rett %g4 + 4', WAITS, 'wr %g0, 0xc0, %psr');
    expect(cycles).toEqual(WAITS.map(([r]) => 2 * (2 + 2 * r)));
  });

  test('a taken Ticc, up to the first instruction of its handler', () => {
    expect(measure('ta 1; .align 2048; .skip 16', WAITS)).toEqual(WAITS.map(([r]) => 4 + 4 * r));
  });

  test('STDFQ', () => {
    const enterExceptionMode = 'fsmuld %f0, %f0, %f2; nop; nop; nop; nop; st %fsr, [%g1]; .align 128';
    const cycles = measure('std %fq, [%g1]', WAITS, enterExceptionMode);
    expect(cycles).toEqual(WAITS.map(([r, w]) => 5 + r + 2 * w));
  });

  test.each(INTERLOCKS)('%s takes %i cycles with its interlock', (code, cycles) => {
    expect(measure(code, [[0, 0]])).toEqual([cycles]);
  });

  test.each(Object.entries(TYPICAL))(
    'a chain of %s issues every %i + 2 cycles, wait states or not',
    (fpop, typical) => {
      const settings = [0, 1].map((r) => [r, r]);
      const [two, three] = [2, 3].map((length) => measure(`${fpop}, %f4;`.repeat(length), settings));
      expect(three.map((cycles, index) => cycles - two[index])).toEqual([typical + 2, typical + 2]);
    },
  );

  test.each(Object.entries(TYPICAL_COMPARES))('%s freezes the pipeline for %i + 1 cycles', (compare, typical) => {
    const [frozen, free] = [`${compare} %f0, %f2`, 'nop'].map((first) => measure(`${first}; nop; nop`, [[0, 0]])[0]);
    expect(frozen - free).toBe(typical + 1);
  });
});
