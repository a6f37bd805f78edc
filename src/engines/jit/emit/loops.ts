/** What a loop does to the compiler's knowledge at its head, and which registers live in locals all through it. */
import type { DecodedInstruction } from '../../../core/iu/decoded-instruction.js';
import { Form, Op, Trait } from '../../../isa/instructions.js';
import { Mode } from '../../codegen/mode.js';
import { iccFormOf } from '../../codegen/semantics.js';
import { Otherwise, stepsOf } from '../region.js';
import type { Step } from '../region.js';
import type { Node } from '../structure.js';
import type { Emitter } from './emitter.js';
import { Cell, PathState } from './path-state.js';

const WINDOWED = ~0xff;
/** Hosts have few registers, and every exit must store each cell that is pinned. */
const MOST_PINNED = 7;

function stepsIn(loop: readonly Node[]): Step[] {
  const steps: Step[] = [];
  for (const { block } of loop) steps.push(...stepsOf(block));
  return steps;
}

function hasAny(steps: readonly Step[], traits: Trait): boolean {
  return steps.some(({ instruction }) => instruction.traits & traits);
}

function registersIn(mask: number): number[] {
  const registers: number[] = [];
  for (let rest = mask; rest !== 0; rest &= rest - 1) registers.push(31 - Math.clz32(rest & -rest));
  return registers;
}

function mayCall({ block: { ending } }: Node): boolean {
  return ending.kind === 'jump' && ending.otherwise === Otherwise.Call;
}

/** The part of a loop that has no other loop inside, stays in its window and calls only what is inlined. */
export interface TightLoop {
  readonly nodes: ReadonlySet<Node>;
  /** Registers that it only reads. */
  readonly inputs: readonly number[];
  /** Cells that it writes, and that are stored only when it is left. */
  readonly pinned: readonly number[];
}

export function tightLoopOf({ cycles }: Node): TightLoop | undefined {
  const isTight = (cycle: readonly Node[]): boolean =>
    cycle.every((node, index) => (index === 0 || !node.loop) && !(mayCall(node) && node.block.edges.length === 1)) &&
    !hasAny(stepsIn(cycle), Trait.MovesWindow);
  const nodes = new Set(cycles.filter(isTight).flat());
  if (nodes.size === 0) return undefined;

  const steps = stepsIn([...nodes]);
  const uses = new Array<number>(32).fill(0);
  let read = 0;
  let written = 0;
  for (const { instruction } of steps) {
    read |= instruction.reads | instruction.stores;
    written |= instruction.writes;
    for (const register of registersIn(instruction.reads | instruction.stores | instruction.writes)) uses[register]++;
  }
  const flags = hasAny(steps, Trait.SetsIcc) ? [Cell.Icc, Cell.IccOperand] : [];
  const pinned = registersIn(written)
    .sort((a, b) => uses[b] - uses[a])
    .slice(0, MOST_PINNED);
  return {
    nodes,
    pinned: [...flags, ...pinned],
    inputs: registersIn(read).filter((register) => !pinned.includes(register)),
  };
}

/**
 * Cuts what the path knows down to what holds on every trip, and loads the registers that a tight loop reads.
 * Returns the cells that the loop's code expects in their locals.
 */
export function enterLoop(e: Emitter, loop: readonly Node[], tight: TightLoop | undefined): number[] {
  const steps = stepsIn(loop);
  const calls = loop.some(mayCall);
  const movesWindow = hasAny(steps, Trait.MovesWindow);
  const written = steps.reduce(
    (mask, { instruction }) => mask | instruction.writes,
    calls ? ~0 : movesWindow ? WINDOWED : 0,
  );

  const before = e.path;
  const head = new PathState();
  for (const register of registersIn(~written)) head.constants[register] = before.constants[register];
  if (!calls && !hasAny(steps, Trait.WritesPsr)) {
    const form = before.constants[Cell.IccForm];
    const keepsForm = steps.every(
      (step) => !(step.instruction.traits & Trait.SetsIcc) || iccFormOf(step.instruction.op) === form,
    );
    if (keepsForm) head.constants[Cell.IccForm] = form;
    head.facts = e.has(Mode.FpopsByCall) ? 0 : before.facts;
    head.unmarked = movesWindow ? 0 : before.unmarked;
    head.unmarkedF = before.unmarkedF;
  }

  const inputs = tight?.inputs.filter((register) => head.constants[register] === undefined) ?? [];
  const cells = tight ? [...inputs, ...tight.pinned, Cell.OutsOffset, Cell.InsOffset] : [];
  for (const cell of cells) {
    e.registers.load(cell);
    head.inLocal[cell] = true;
  }
  head.pinned = before.pinned;
  e.path = head;
  return cells;
}

/** Whether the instruction has no effect but on rd and icc, and reads neither icc nor Y but to branch. */
function isRepeatable({ op, row, traits }: DecodedInstruction): boolean {
  if (op === Op.Bicc) return true;
  const isPlainForm = row.form === Form.Alu || row.form === Form.Sethi || row.form === Form.Load;
  return isPlainForm && (traits & ~(Trait.SetsIcc | Trait.Pair)) === 0;
}

/** Whether each trip does just what the last one did, so that only an interrupt or a device can end the loop. */
export function isIdle(loop: readonly Node[]): boolean {
  let readFirst = 0;
  let written = 0;
  for (const { instruction } of stepsIn(loop)) {
    if (!isRepeatable(instruction)) return false;
    readFirst |= instruction.reads & ~written;
    written |= instruction.writes;
  }
  const blocks = loop.map(({ block }) => block);
  const isChain = blocks.every(
    ({ edges }) => edges.filter(({ block }) => block && blocks.includes(block)).length === 1,
  );
  return isChain && (readFirst & written) === 0;
}
