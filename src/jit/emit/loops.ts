/** What a loop does to the compiler's knowledge at its head. */
import { Op, Trait } from '../../isa/instructions.js';
import { IccForm } from '../convention.js';
import { Mode } from '../mode.js';
import { Otherwise, stepsOf } from '../region.js';
import type { Step } from '../region.js';
import type { Node } from '../structure.js';
import type { Emitter } from './emitter.js';
import { Cell, Flow } from './flow.js';

const WINDOWED = ~0xff;

function iccFormOf({ instruction: { op } }: Step): IccForm {
  if (op === Op.Addx || op === Op.Subx) return IccForm.Flags;
  return op === Op.Add || op === Op.Mulscc ? IccForm.Sum : IccForm.Difference;
}

function hasCall({ block: { ending, edges } }: Node): boolean {
  return ending.kind === 'jump' && ending.otherwise === Otherwise.Call && edges.length === 1;
}

export function isTight(loop: readonly Node[]): boolean {
  return loop.slice(1).every((node) => node.loop === undefined) && !loop.some(hasCall);
}

/**
 * Cuts what the flow knows down to what holds on every trip, and loads the registers that a tight loop reads.
 * Returns the cells that the loop's code expects in their locals.
 */
export function enterLoop(e: Emitter, loop: readonly Node[]): number[] {
  const steps = loop.flatMap(({ block }) => stepsOf(block));
  const has = (...ops: Op[]): boolean => steps.some(({ instruction }) => ops.includes(instruction.op));
  const calls = loop.some(({ block: { ending } }) => ending.kind === 'jump' && ending.otherwise === Otherwise.Call);
  const movesWindow = has(Op.Save, Op.Restore, Op.Wrpsr);
  let read = 0;
  let written = calls ? ~0 : movesWindow ? WINDOWED : 0;
  for (const { instruction } of steps) {
    read |= instruction.reads | instruction.stores;
    written |= instruction.writes;
  }

  const before = e.flow;
  const head = new Flow();
  for (let register = 1; register < 32; register++) {
    if ((written & (1 << register)) === 0) head.constants[register] = before.constants[register];
  }
  if (!calls && !has(Op.Wrpsr)) {
    const form = before.constants[Cell.IccForm];
    const keepsForm = steps.every((step) => !(step.instruction.traits & Trait.SetsIcc) || iccFormOf(step) === form);
    if (keepsForm) head.constants[Cell.IccForm] = form;
    head.facts = e.has(Mode.FpopsByCall) ? 0 : before.facts;
    head.unmarked = movesWindow ? 0 : before.unmarked;
    head.unmarkedF = before.unmarkedF;
  }

  const cells: number[] = [];
  if (isTight(loop) && !movesWindow) {
    for (let register = 1; register < 32; register++) {
      if (read & (1 << register) && head.constants[register] === undefined) cells.push(register);
    }
    cells.push(Cell.OutsOffset, Cell.InsOffset);
  }
  for (const cell of cells) {
    e.registers.load(cell);
    head.inLocal[cell] = true;
  }
  e.flow = head;
  return cells;
}

const PURE_OPS = [Op.Sethi, Op.Add, Op.Sub, Op.And, Op.Andn, Op.Or, Op.Xor, Op.Sll, Op.Srl, Op.Sra, Op.Bicc];
const LOADS = [Op.Ld, Op.Ldub, Op.Ldsb, Op.Lduh, Op.Ldsh, Op.Ldd];

/** Whether each trip does just what the last one did, so that only an interrupt or a device can end the loop. */
export function isIdle(loop: readonly Node[]): boolean {
  const blocks = loop.map(({ block }) => block);
  const isChain = blocks.every(
    ({ edges }) => edges.filter(({ block }) => block && blocks.includes(block)).length === 1,
  );
  let readFirst = 0;
  let written = 0;
  for (const { instruction } of blocks.flatMap(stepsOf)) {
    if (!PURE_OPS.includes(instruction.op) && !LOADS.includes(instruction.op)) return false;
    readFirst |= instruction.reads & ~written;
    written |= instruction.writes;
  }
  return isChain && (readFirst & written) === 0;
}
