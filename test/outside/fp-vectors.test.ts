/** Berkeley TestFloat's and IBM FPgen's cases, executed as instructions. */
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { holdToReference, optionsFor, workOf } from '../support/engines.js';
import type { EngineName } from '../support/engines.js';
import { label, machineWith } from '../support/machine.js';
import { describeWithData } from '../support/reference-data.js';
import { fpgenCases, testFloatCases } from './fp-vectors.js';
import type { Case } from './fp-vectors.js';

const [NX, UF] = [1, 4];
const AEXC_SHIFT = 5;
const VERSION = 4 << 17;
const WORDS_IN_A_CASE = 8;

/** Each case is rs1, rs2, the result, the FSR to load and the FSR after. */
function loop(mnemonic: string, count: number) {
  const operands = /^f(add|sub|mul|div)/.test(mnemonic) ? '%f0, %f2' : '%f2';
  return `
    _start: set cases, %g1; set ${count}, %g2
    1: ld [%g1 + 24], %fsr; ldd [%g1 + 16], %f4
      ldd [%g1], %f0; ldd [%g1 + 8], %f2
      ${mnemonic} ${operands}, %f4
      std %f4, [%g1 + 16]; st %fsr, [%g1 + 28]
      deccc %g2; bne 1b; add %g1, ${4 * WORDS_IN_A_CASE}, %g1
    wr %g0, 0x80, %psr; nop; nop; nop; ta 0
    .bss; .align 8
    cases: .skip ${4 * WORDS_IN_A_CASE * count}`;
}

/** The cases whose result or FSR differs, with what the machine gave. `aexc` is what the FSR starts with. */
function failures(cases: Case[], engine: EngineName, aexc: number) {
  const failed: (Case & { got: number[] })[] = [];
  // Cases that round to nearest get a machine of their own: after other roundings the JIT stops trying the host's.
  const groups = new Map<string, Case[]>();
  for (const each of cases) {
    const key = `${each.mnemonic} ${each.rounding === 0}`;
    if (!groups.get(key)?.push(each)) groups.set(key, [each]);
  }
  for (const group of groups.values()) {
    const [{ mnemonic, rounding }] = group;
    let calls = 0;
    const machine = machineWith(loop(mnemonic, group.length), optionsFor(engine));
    if (engine === 'reference') holdToReference(machine);
    const table = new DataView(new ArrayBuffer(4 * WORDS_IN_A_CASE * group.length));
    group.forEach(({ a, b, rounding }, index) => {
      const words = [a[0], a[1], b[0], b[1], 0x5a5a5a5a, 0, (rounding << 30) | (aexc << AEXC_SHIFT)];
      for (let at = 0; at < words.length; at++) table.setUint32(4 * (WORDS_IN_A_CASE * index + at), words[at]);
    });
    const start = label(machine, 'cases');
    machine.memory.write(start, new Uint8Array(table.buffer));
    // `machine.fpu` is only the library's checked face of it.
    const { fpu } = machine.engine.target;
    const operate = fpu.operate.bind(fpu);
    fpu.operate = (instruction, address) => (calls++, operate(instruction, address));
    expect(machine.run({ untilCycle: 1e9 })).toMatchObject({ reason: 'error-mode', tt: 0x80 });
    const work = workOf(machine);
    // Of the ten instructions in the loop, LDFSR, STFSR and the FPop may be the reference's.
    expect(work[engine] / machine.instructions, `the share of the ${engine} in ${mnemonic}`).toBeGreaterThan(0.55);
    if (engine === 'jit') expect(work.interpreter, 'instructions that the JIT interpreted').toBeLessThan(500);

    // The FPops that never reached the FPU were done by generated code, on the host's arithmetic.
    const inline = (group.length - calls) / group.length;
    if (engine === 'reference') expect(inline).toBe(0);
    else if (aexc === NX && rounding === 0)
      expect(inline, `the share of ${mnemonic} done inline`).toBeGreaterThan(0.25);

    group.forEach((each, index) => {
      const got = [4, 5, 7].map((at) => machine.memory.readWord(start + 4 * (WORDS_IN_A_CASE * index + at)));
      const fsr = ((each.rounding << 30) | VERSION | ((aexc | each.flags) << AEXC_SHIFT) | each.flags) >>> 0;
      if (got[0] !== each.result[0] || got[1] !== each.result[1] || got[2] !== fsr) failed.push({ ...each, got });
    });
  }
  return failed;
}

describeWithData('floating-point vectors', 'vectors', (folder) => {
  const testFloat = testFloatCases(join(folder, 'testfloat'));
  const fpgen = fpgenCases(join(folder, 'fpgen'));

  test('all the cases were read', () => {
    expect([testFloat.length, fpgen.cases.length, fpgen.unflaggedSignallingNaNs]).toEqual([324_816, 39_680, 10]);
  });

  // With inexact already accrued, generated code does ordinary FPops on the host's arithmetic.
  describe.each([
    ['reference', 0],
    ['interpreter', NX],
    ['jit', 0],
    ['jit', NX],
  ])('the TSC692E on the %s, with aexc %d', (engine, aexc) => {
    test('agrees with every TestFloat case', () => {
      expect(failures(testFloat, engine, aexc).slice(0, 5)).toEqual([]);
    });

    test('agrees with FPgen, but raises no underflow for the ten results that round to the smallest normal', () => {
      const failed = failures(fpgen.cases, engine, aexc);
      expect(failed).toHaveLength(10);
      for (const { result, flags, got, source } of failed) {
        expect([got[0], got[0] & 0x7fffffff, flags, got[2] & 31], source).toEqual([result[0], 0x00800000, UF | NX, NX]);
      }
    });
  });
});
