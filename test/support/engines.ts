/** Runs code on one of the three engines, and proves that this engine did the work. */
import { expect } from 'vitest';
import { Mark } from '../../src/memory/bank.js';
import { PAGE_BYTES } from '../../src/memory/pages.js';
import { runMode } from '../../src/engines/codegen/mode.js';
import { Counter } from '../../src/state/state.js';
import { instructionAt, isHandedOver, isRareTrap } from './hand-overs.js';
import { ENGINES } from './machine.js';

export const ENGINE_NAMES = ['reference', 'interpreter', 'jit'] as const;
export type EngineName = (typeof ENGINE_NAMES)[number];

/** The machine's options for an engine. The reference also needs `holdToReference`. */
export function optionsFor(engine: EngineName) {
  return ENGINES[engine === 'reference' ? 'interpreter' : engine];
}

/** Only the reference interpreter can report each instruction. Returns a function that lets the machine go again. */
export function holdToReference(machine): () => void {
  return machine.observe({ beforeInstruction() {} });
}

/** How many instructions each engine has completed. It is valid until the first `restore`; differences always are. */
export function workOf(machine): Record<EngineName, number> {
  const counters = machine.engineCounters();
  const interpreter = counters['instructions interpreted in WebAssembly'];
  const jit = counters['instructions run in compiled code'] ?? 0;
  return { reference: machine.instructions - interpreter - jit, interpreter, jit };
}

function runToBreakpoints(machine, stops: number[], untilCycle: number) {
  for (const address of stops) machine.addBreakpoint(address);
  const stop = machine.run({ untilCycle });
  for (const address of stops) machine.removeBreakpoint(address);
  return stop;
}

/** Runs on the reference until it arrives at one of the addresses. */
export function runOnReference(machine, stops: number[], untilCycle = machine.cycles + 1e6) {
  const release = holdToReference(machine);
  const stop = runToBreakpoints(machine, stops, untilCycle);
  release();
  return stop;
}

/**
 * Runs on the reference and goes back, to learn where and when the run ends. The first store to a page is always the
 * reference's, so the pages that the run stores to are left ready for plain stores.
 */
function rehearse(machine, stops: number[]) {
  const start = machine.capture();
  const stores: number[] = [];
  const detach = machine.observe({ access: (address, _size, isWrite) => isWrite && stores.push(address) });
  runOnReference(machine, stops);
  detach();
  const end = { cycle: machine.cycles, pc: machine.cpu.pc };
  const plainStores = stores.filter((address) => machine.bus.bankAt(address)?.hasMark(address, Mark.PlainStore));
  machine.restore(start);
  for (const address of plainStores) {
    const bank = machine.bus.bankAt(address);
    bank.write(address, 4, bank.read(address));
    bank.setPlainStores(Math.floor((address - bank.start) / PAGE_BYTES), true);
  }
  return end;
}

/** Lists in `strays` each instruction that the reference runs though the engine should have. */
function watchReference(engine: EngineName, machine, strays: string[], handsOver: string[]): () => void {
  const { interpreter: reference, cpu } = machine;
  const { step } = reference;
  reference.step = () => {
    const { pc, trapsAreOn } = cpu;
    const traps = cpu.counters[Counter.Traps];
    const instruction = instructionAt(machine, pc);
    const mnemonic = (instruction?.fp ?? instruction?.row)?.mnemonic;
    const isExcused = handsOver.includes(mnemonic) || isHandedOver(engine, machine);
    step.call(reference);
    const tookRareTrap = cpu.counters[Counter.Traps] > traps && isRareTrap((cpu.tbr >> 4) & 0xff, trapsAreOn);
    if (!isExcused && !tookRareTrap) strays.push(`${mnemonic} at ${machine.describe(pc)}`);
    // The JIT would otherwise interpret on up to the next jump.
    machine.clock.yieldNow();
  };
  return () => delete reference.step;
}

/** A breakpoint turns the WebAssembly interpreter off, so it runs to a cycle, however few cycles away that is. */
function runInterpreterTo(machine, untilCycle: number) {
  const { engine } = machine;
  engine.run = () => {
    engine.advance(runMode(engine.target), false);
    engine.settle();
  };
  const stop = machine.run({ untilCycle });
  delete engine.run;
  return stop;
}

/**
 * Runs a machine that was made with `optionsFor(engine)` until it arrives at one of `stops`, or halts. The test fails
 * if another engine ran an instruction, apart from those in hand-overs.ts. `handsOver` adds the mnemonics whose operands
 * are too unusual for generated code in this test, such as a division that overflows.
 */
export function runOn(engine: EngineName, machine, stops: number[], handsOver: string[] = []) {
  const end = engine === 'reference' ? undefined : rehearse(machine, stops);
  const before = workOf(machine);
  let stop;
  if (end === undefined) {
    stop = runOnReference(machine, stops);
  } else {
    const strays: string[] = [];
    const unwatch = watchReference(engine, machine, strays, handsOver);
    // The JIT leaves the last instructions before a limit to the interpreter, but runs right up to a breakpoint.
    stop = engine === 'jit' ? runToBreakpoints(machine, stops, end.cycle + 1e4) : runInterpreterTo(machine, end.cycle);
    unwatch();
    expect(strays, `instructions that the ${engine} left to the reference`).toEqual([]);
    expect(machine.describe(machine.cpu.pc), `where the ${engine} stopped`).toBe(machine.describe(end.pc));
  }
  const after = workOf(machine);
  for (const other of ['interpreter', 'jit'].filter((name) => name !== engine)) {
    expect(after[other] - before[other], `instructions that the ${other} ran for the ${engine}`).toBe(0);
  }
  return stop;
}
