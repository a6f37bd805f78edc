/** A plan's `during`: upsets come only while the CPU is awake, or only while it runs certain functions. */
import type { Machine } from '../../../machine/machine.js';
import { Counter, RunState } from '../../../state/state.js';
import { InputError, quote } from '../../../text/input-error.js';
import { goTo } from '../clean-run.js';
import type { CleanRun } from '../clean-run.js';
import { locate } from '../locate.js';
import { EVERY_CYCLE, SpanRecorder } from './eligible-cycles.js';
import type { EligibleCycles } from './eligible-cycles.js';
import type { Locator, Plan } from './plan.js';

const AWAKE = 'awake';
const ALL_CODE: CodeRange = { start: 0, end: 2 ** 32 };

interface CodeRange {
  readonly start: number;
  readonly end: number;
}

export function isPoweredDown({ iu }: Machine): boolean {
  return iu.runState === RunState.PoweredDown;
}

/** GCC moves parts of a function to symbols such as `step.part.0` and `step.cold`. A label reaches to the next symbol. */
function codeOf({ program }: Machine, name: string): CodeRange[] {
  const symbols = program?.symbols;
  const named = symbols?.named(name);
  const parts = symbols?.all.filter(
    (part) => part.kind === 'function' && part.name.startsWith(`${named?.name ?? name}.`),
  );
  const all = [...(named ? [named] : []), ...(parts ?? [])];
  if (all.length === 0 || named?.kind === 'object' || named?.kind === 'constant') {
    const hint = `name ${AWAKE}, or functions that the compiler has not inlined`;
    throw new InputError(`the program has no function ${quote(name)}`, { hint });
  }
  return all.map(({ address, size }) => ({
    start: address,
    end: size > 0 ? address + size : (symbols?.places.find((next) => next.address > address)?.address ?? ALL_CODE.end),
  }));
}

export class Confinement {
  /** Undefined if the plan confines nothing. */
  private readonly code: readonly CodeRange[] | undefined;

  /** Throws InputError for a function that the program lacks. */
  constructor(
    private readonly machine: Machine,
    { during = [] }: Plan,
    locator: Locator,
  ) {
    const functions = during.flatMap((name, index) =>
      name === AWAKE ? [] : locate(locator('during', index), () => codeOf(machine, name)),
    );
    if (during.length > 0) this.code = functions.length > 0 ? functions : [ALL_CODE];
  }

  /** Whether an upset may come where the machine is now. */
  get holds(): boolean {
    return this.code === undefined || (!isPoweredDown(this.machine) && this.covers(this.machine.iu.pc));
  }

  /**
   * Repeats the clean run, at whose end the machine is and will be again. An upset comes at the first instruction
   * boundary from its cycle on, so an instruction has the cycles that lead up to it. Around traps and cache misses that
   * is a few cycles off, and `holds` has the last word.
   */
  eligibleCycles({ checkpoints, cycles }: CleanRun): EligibleCycles {
    const { machine, code } = this;
    const { counters } = machine.iu;
    if (code === undefined || (code[0] === ALL_CODE && counters[Counter.IdleCycles] === 0)) return EVERY_CYCLE;
    const spans = new SpanRecorder();
    goTo(machine, checkpoints[0]);
    // The span under way is [from, to), and `to` is just after the last instruction.
    let [from, to, idle] = [0, 0, 0];
    const detach = machine.observe({
      beforeInstruction: (pc) => {
        const slept = counters[Counter.IdleCycles] - idle;
        const isInside = this.covers(pc);
        if (slept > 0 || !isInside) spans.add(from, to);
        if (slept > 0) from = to + slept;
        idle += slept;
        to = Math.min(machine.cycles + 1, cycles);
        if (!isInside) from = to;
      },
    });
    machine.run({ untilCycle: cycles });
    detach();
    spans.add(from, to);
    goTo(machine, checkpoints[checkpoints.length - 1]);
    return spans.finish(cycles);
  }

  private covers(pc: number): boolean {
    for (const { start, end } of this.code ?? []) if (pc >= start && pc < end) return true;
    return false;
  }
}
