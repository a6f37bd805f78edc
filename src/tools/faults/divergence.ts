/** Finds the first instruction at which two machines go different ways. */
import type { Machine } from '../../machine/machine.js';

/** This many instructions are compared one by one. After that, only stretches whose ends or lengths differ. */
const EXACT_INSTRUCTIONS = 200_000;
const STRIDE = 50_000;

export interface Divergence {
  readonly cycle: number;
  /** The last instruction that both ran or trapped on. */
  readonly from: number;
  /** Undefined for a machine that has ended. */
  readonly struckPc: number | undefined;
  readonly cleanPc: number | undefined;
}

/** The clean machine may sleep for ever too, but it may also just be slower. */
function cleanLimit(untilCycle: number): number {
  return 2 * untilCycle;
}

function nextPc(machine: Machine): number | undefined {
  return machine.halt ? undefined : machine.cpu.pc;
}

/** Runs one instruction or enters one handler. A machine that is asleep runs on through its first instruction. */
function advance(machine: Machine, untilCycle: number): void {
  const { pc } = machine.cpu;
  const { instructions } = machine;
  machine.step();
  const isAsleep = machine.cpu.pc === pc && machine.instructions === instructions;
  if (isAsleep) machine.run({ untilCycle, untilInstruction: instructions + 1 });
}

function compareEach(struck: Machine, clean: Machine, count: number, untilCycle: number): Divergence | undefined {
  for (let left = count; left > 0 && !struck.halt && struck.cycles < untilCycle; left--) {
    const from = struck.cpu.pc;
    advance(struck, untilCycle);
    advance(clean, cleanLimit(untilCycle));
    const [struckPc, cleanPc] = [nextPc(struck), nextPc(clean)];
    if (struckPc !== cleanPc && (struck.halt || struck.cycles < untilCycle)) {
      return { cycle: struck.cycles, from, struckPc, cleanPc };
    }
  }
  return undefined;
}

/**
 * Both machines are at the same instruction. They are run on, `struck` no further than `untilCycle`. Late in a long
 * run, a detour that takes exactly as many instructions and cycles as the clean path goes unseen.
 */
export function findDivergence(struck: Machine, clean: Machine, untilCycle: number): Divergence | undefined {
  const machines = [struck, clean];
  let found = compareEach(struck, clean, EXACT_INSTRUCTIONS, untilCycle);
  while (!found && !struck.halt && struck.cycles < untilCycle) {
    const before = machines.map((machine) => machine.capture());
    const lead = struck.cycles - clean.cycles;
    struck.run({ untilCycle, untilInstruction: struck.instructions + STRIDE });
    clean.run({ untilCycle: cleanLimit(untilCycle), untilInstruction: struck.instructions });
    if (nextPc(struck) === nextPc(clean) && struck.cycles - clean.cycles === lead) continue;
    machines.forEach((machine, index) => machine.restore(before[index]));
    found = compareEach(struck, clean, STRIDE, untilCycle);
  }
  return found;
}
