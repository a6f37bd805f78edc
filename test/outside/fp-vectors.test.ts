/** Berkeley TestFloat's and IBM FPgen's cases, executed as instructions. */
import { describe, expect, test } from 'vitest';
import { ENGINES, label, machineWith } from '../support/machine.js';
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
      ba,a 2f; nop ! LDFSR is always interpreted, and compiled code is entered only after a jump.
    2: ldd [%g1], %f0; ldd [%g1 + 8], %f2
      ${mnemonic} ${operands}, %f4
      std %f4, [%g1 + 16]; st %fsr, [%g1 + 28]
      deccc %g2; bne 1b; add %g1, ${4 * WORDS_IN_A_CASE}, %g1
    done: ba done; nop
    .bss; .align 8
    cases: .skip ${4 * WORDS_IN_A_CASE * count}`;
}

/** The cases whose result or FSR differs, with what the machine gave. `aexc` is what the FSR starts with. */
function failures(cases: Case[], options: object, aexc: number) {
  const failed: (Case & { got: number[] })[] = [];
  let calls = 0;
  // Cases that round to nearest get a machine of their own: after other roundings the JIT stops trying the host's.
  const groups = new Map<string, Case[]>();
  for (const each of cases) {
    const key = `${each.mnemonic} ${each.rounding === 0}`;
    if (!groups.get(key)?.push(each)) groups.set(key, [each]);
  }
  for (const group of groups.values()) {
    const [{ mnemonic }] = group;
    const machine = machineWith(loop(mnemonic, group.length), options);
    const table = new DataView(new ArrayBuffer(4 * WORDS_IN_A_CASE * group.length));
    group.forEach(({ a, b, rounding }, index) =>
      [...a, ...b, 0x5a5a5a5a, 0, (rounding << 30) | (aexc << AEXC_SHIFT)].forEach((word, at) =>
        table.setUint32(4 * (WORDS_IN_A_CASE * index + at), word),
      ),
    );
    machine.memory.write(label(machine, 'cases'), new Uint8Array(table.buffer));
    const { fpu } = machine;
    const operate = fpu.operate.bind(fpu);
    fpu.operate = (instruction, address) => (calls++, operate(instruction, address));
    machine.addBreakpoint(label(machine, 'done'));
    expect(machine.run({ untilCycle: 1e9 }).reason).toBe('breakpoint');
    expect(machine.engineCounters()['instructions compiled'] > 0, 'the loop was compiled').toBe(
      options === ENGINES.jit,
    );

    const after = new DataView(machine.memory.read(label(machine, 'cases'), table.byteLength).buffer);
    group.forEach((each, index) => {
      const got = [4, 5, 7].map((at) => after.getUint32(4 * (WORDS_IN_A_CASE * index + at)));
      const fsr = ((each.rounding << 30) | VERSION | ((aexc | each.flags) << AEXC_SHIFT) | each.flags) >>> 0;
      if (got[0] !== each.result[0] || got[1] !== each.result[1] || got[2] !== fsr) failed.push({ ...each, got });
    });
  }
  // Those that never reached the FPU were done on the host's arithmetic.
  const inline = cases.length - calls;
  if (options !== ENGINES.jit) expect(inline).toBe(0);
  else if (aexc === NX) expect(inline).toBeGreaterThan(cases.length / 10);
  return failed;
}

const testFloat = testFloatCases();
const fpgen = fpgenCases();

test('all the cases were read', () => {
  expect([testFloat.length, fpgen.cases.length, fpgen.unflaggedSignallingNaNs]).toEqual([324_816, 39_680, 10]);
});

// With inexact already accrued, compiled code does ordinary FPops on the host's arithmetic.
describe.each([
  ['interpreter', 0],
  ['jit', 0],
  ['jit', NX],
])('the TSC692E on the %s, with aexc %d', (engine, aexc) => {
  test('agrees with every TestFloat case', () => {
    expect(failures(testFloat, ENGINES[engine], aexc).slice(0, 5)).toEqual([]);
  });

  test('agrees with FPgen, but raises no underflow for the ten results that round to the smallest normal', () => {
    const failed = failures(fpgen.cases, ENGINES[engine], aexc);
    expect(failed).toHaveLength(10);
    for (const { result, flags, got, source } of failed) {
      expect([got[0], got[0] & 0x7fffffff, flags, got[2] & 31], source).toEqual([result[0], 0x00800000, UF | NX, NX]);
    }
  });
});
