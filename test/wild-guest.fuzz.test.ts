/** No guest program can crash the host: whatever it does, the run ends alike on both engines, and is explained. */
import { describe, expect, test } from 'vitest';
import { hex } from '../src/text/numbers.js';
import type { Random } from '../src/math/random.js';
import { explain } from '../src/machine/explain/explain.js';
import { reportOf } from '../src/machine/report.js';
import { fuzzCases } from './support/fuzz.js';
import { CHIP_NAMES, ENGINES, machineWith, recordConsole } from './support/machine.js';

const CYCLES = 20_000;

const MEC = [0x01f80000];
/** FTMCTRL, APBUART, IRQMP, GPTIMER, the clock gate, GRGPIO and AHBSTAT. */
const APB = [0, 1, 2, 3, 6, 9, 15].map((slot) => 0x80000000 + slot * 0x100);

/** Every trap skips its instruction, so that a program gets far. */
const runtime = (body: string[]) => `
  table: .rept 256; jmp %l2; rett %l2 + 4; nop; nop; .endr
  .global _start
  _start: set table, %g1; wr %g1, %tbr; wr %g0, %wim; nop; nop; nop
  ${body.join('\n')}
  ba _start; nop`;

function deviceAccess(random: Random, chip: string) {
  const [units, words] = chip === 'erc32' ? [MEC, 60] : [APB, 20];
  const value = random.pick([random.uint32(), random.below(16), random.below(4096), 1 << random.below(32), -1]);
  const access = random.chance(0.7)
    ? 'st %g2, [%g1]'
    : random.pick(['ld [%g1], %g2', 'ldub [%g1], %g2', 'stb %g2, [%g1]', 'std %g2, [%g1]', 'swap [%g1], %g2']);
  return `set ${hex(random.pick(units) + 4 * random.below(words))}, %g1; set ${hex(value)}, %g2; ${access}`;
}

/** Calls and branches would soon leave the program, so most words are arithmetic, loads and stores. */
function instruction(random: Random) {
  if (random.chance(0.2)) return `set table + ${4 * random.below(2048)}, %r${random.below(32)}`;
  return `.word ${hex(random.chance(0.97) ? random.uint32() | (1 << 31) : random.uint32())}`;
}

describe.each(CHIP_NAMES)('on the %s', (chip) => {
  test.each([
    ['random device accesses', deviceAccess],
    ['random instructions', instruction],
  ])('%s end alike on both engines, with an explanation', (_, line) => {
    for (const { random, label } of fuzzCases(10)) {
      const source = runtime(Array.from({ length: 40 }, () => line(random, chip)));
      const timing = random.pick(['accurate', 'fast']);
      const [wanted, got] = Object.values(ENGINES).map((engine) => {
        try {
          const machine = machineWith(source, { chip, timing, ramSize: 2 ** 20, promSize: 2 ** 17, ...engine });
          const output = recordConsole(machine);
          machine.console.send(Buffer.from('some input'));
          const report = reportOf(machine, explain(machine, machine.run({ untilCycle: CYCLES })));
          return { report, output: output(), devices: machine.capture().devices };
        } catch (cause) {
          throw new Error(`${label}: ${cause}`, { cause });
        }
      });
      expect(got, label).toEqual(wanted);
    }
  });
});
