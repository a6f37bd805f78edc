import { optionsFor, runOn, runOnReference } from './engines.js';
import { label, machineWith } from './machine.js';

const REGISTER_NUMBERS = Object.fromEntries(Array.from({ length: 32 }, (_, n) => ['goli'[n >> 3] + (n & 7), n]));

/**
 * Runs a few lines up to their end or their first trap, which halts in error mode or stops at the trap table. `data`
 * is a 4 KiB-aligned area of zeros, and %g7 points at it. For `engine` and `handsOver`, see `runOn`.
 */
export function runLines(
  lines: string,
  { engine = 'reference', handsOver = [], ...options } = {},
  prepare = (machine) => void machine,
) {
  const machine = machineWith(
    `set table, %g7; wr %g7, %tbr; set data, %g7; ba,a start; .balign 32; start: ${lines}
     end: nop; .balign 4096; table: .skip 4096; data: .skip 16384`,
    { ...options, ...optionsFor(engine) },
  );
  runOnReference(machine, [label(machine, 'start')]);
  prepare(machine);

  const vectors = Array.from({ length: 256 }, (_, tt) => label(machine, 'table') + 16 * tt);
  const before = machine.statistics();
  const stop = runOn(engine, machine, [label(machine, 'end'), ...vectors], handsOver);
  const { cpu } = machine;
  const after = machine.statistics();
  return {
    machine,
    stop,
    /** The trap that ended the run, or 0. */
    tt: cpu.pc === label(machine, 'end') ? 0 : (cpu.tbr >> 4) & 0xff,
    icc: (cpu.psr >> 20) & 15,
    cycles: after.cycles - before.cycles,
    /** The cycles that the lines spent on one cause. */
    spent: (cause: string) => after.breakdown[cause] - before.breakdown[cause],
    register: (name: string) => cpu.register(REGISTER_NUMBERS[name]),
    address: (name: string) => label(machine, name),
  };
}
