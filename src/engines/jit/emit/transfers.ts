/** Code for the ends of blocks: branches, jumps, calls, returns and Ticc, each with its delay slot. */
import { FCC_TRUTH } from '../../../core/iu/conditions.js';
import { Psr } from '../../../core/iu/psr.js';
import { Op } from '../../../isa/instructions.js';
import { FetchKind } from '../../../memory/port.js';
import { Counter, Slot } from '../../../state/state.js';
import { i32, select } from '../../../wasm/expressions.js';
import type { I32 } from '../../../wasm/expressions.js';
import type { FunctionIndex, Label } from '../../../wasm/function.js';
import { ExitReason } from '../../codegen/backend.js';
import { setSlot, slotValue } from '../../codegen/engine-slots.js';
import { fccOf } from '../../codegen/floats.js';
import { Mode } from '../../codegen/mode.js';
import { Tag, identityOf } from '../convention.js';
import { Completed } from '../path-counters.js';
import { Otherwise } from '../region.js';
import type { Block, Edge, Ending, Step } from '../region.js';
import { holds } from './conditions.js';
import type { Emitter } from './emitter.js';
import { dependsOnNextFetch, emitFetch, emitStreamStop, isSuspectMiss } from './fetch.js';
import { emitDelaySlot, emitInstruction } from './instruction.js';
import { begin, complete, issue, require } from './issue.js';
import { notifyTransfer } from './notify.js';
import { Cell, Fact, PathState } from './path-state.js';
import { admit, retire } from './scoreboard.js';

/** Emits the way along an edge, which ends the path. */
export type Follow = (edge: Edge) => void;

/** Up to this many expected targets are tested one by one; more make a table, if they span few enough words. */
const MOST_TESTED_TARGETS = 3;
const MOST_TABLE_WORDS = 4096;

/** Closes the path. Returns the function that goes on at the target, with its last argument if it needs one. */
function regionFor(e: Emitter, target: I32, hazards: number): [FunctionIndex, ...I32[]] {
  const { context } = e;
  e.closeFrame();
  const { space } = context.reader;
  if (typeof target !== 'number' || !space.contains(target))
    return [context.imported.dispatch, keyFor(e, target, hazards)];
  const entry = { space, pc: target, hazards: context.reader.hazardsThatMatter(hazards, target), isDelaySlot: false };
  const region = context.regions.get(identityOf(entry));
  return region === undefined ? [context.imported.dispatch, keyFor(e, target, entry.hazards)] : [region];
}

function keyFor(e: Emitter, target: I32, hazards: number): I32 {
  if (hazards === 0) return target;
  e.f.do(setSlot(Slot.Hazards, hazards));
  return i32.or(target, Tag.Hazards);
}

/** Hands this frame to the region at the target. */
export function emitHandOver(e: Emitter, target: I32, hazards: number): void {
  const [callee, ...key] = regionFor(e, target, hazards);
  e.f.tailCall(callee, e.tick, e.depth, ...key);
}

function emitCall(e: Emitter, target: I32, hazards: number, back: Edge, follow: Follow): void {
  const [callee, ...key] = regionFor(e, target, hazards);
  const returned = e.local('key', 'i32');
  e.f.callInto([e.tick, returned], callee, e.tick, i32.add(e.depth, 1), ...key);
  e.f.ifSeldom(i32.ne(returned, back.pc), () => e.f.tailCall(e.context.imported.dispatch, e.tick, e.depth, returned));
  e.path = new PathState();
  if (e.context.reader.space.isSupervisorOnly) {
    // The callee may have left supervisor mode, and this page is then out of bounds.
    e.arriveAt(back.pc, (back.pc + 4) | 0, back.hazards);
    require(e, Fact.Supervisor, () => i32.eqz(i32.and(e.registers.get(Cell.Psr), Psr.S)), ExitReason.Trap);
  }
  follow(back);
}

function emitBranch(e: Emitter, { step, arms }: Ending & { kind: 'branch' }, edges: Edge[], follow: Follow): void {
  const { pc, instruction } = step;
  const slotPc = (pc + 4) | 0;
  // No exit can come between a branch and its annulled slot, so the branch sees to the slot's needs.
  const annuls = arms.some(({ slot }) => slot === undefined);
  begin(e, step, slotPc, annuls ? 1 + e.context.bounds.fetchCycles(e.context.bankAt(slotPc), slotPc) : 0);
  if (annuls) e.exitIf(isSuspectMiss(e, slotPc), ExitReason.Marked);
  issue(e, step);
  retire(e, instruction.plan, admit(e, instruction.plan));

  const emitArm = (index: number): void => {
    const { isTaken, slot } = arms[index];
    const edge = edges[index];
    complete(e, step, isTaken ? Completed.TakenBranch : Completed.Instruction);
    if (isTaken) emitStreamStop(e, step);
    if (slot) {
      emitDelaySlot(e, slot, edge.pc);
    } else {
      emitFetch(
        e,
        slotPc,
        FetchKind.Annulled | (edge.pc === ((slotPc + 4) | 0) ? FetchKind.Sequential : 0),
        step.hazardsAfter,
        1,
      );
      e.spend(1);
      e.spend(e.context.fetchWaitsAt(slotPc), Counter.WaitStateCycles);
      if (isTaken) notifyTransfer(e, pc, undefined, edge.pc);
    }
    follow(edge);
  };
  if (arms.length === 1) return emitArm(0);

  const fcc = (): I32 => fccOf(e.registers.get(Cell.Fsr));
  const condition =
    instruction.op === Op.Bicc ? holds(e, instruction.cond) : i32.and(i32.shrU(FCC_TRUTH[instruction.cond], fcc()), 1);
  e.registers.save();
  e.f.if(condition, () => e.aside(() => emitArm(0)));
  emitArm(1);
}

/** Follows the edge that is at `target`, if there is one. */
function emitExpectedTargets(e: Emitter, target: I32, edges: readonly Edge[], follow: Follow): void {
  const { f } = e;
  const lowest = Math.min(...edges.map(({ pc }) => pc));
  const words = (Math.max(...edges.map(({ pc }) => pc)) - lowest) / 4 + 1;
  if (edges.length > 0) e.registers.save();
  if (edges.length <= MOST_TESTED_TARGETS || words > MOST_TABLE_WORDS) {
    for (const edge of edges) f.if(i32.eq(target, edge.pc), () => e.aside(() => follow(edge)));
    return;
  }
  f.block((otherwise) => {
    const labels = new Array<Label>(words).fill(otherwise);
    const nest = (index: number): void => {
      if (index === edges.length) return f.branchTable(i32.shrU(i32.sub(target, lowest), 2), labels, otherwise);
      f.block((label) => {
        labels[(edges[index].pc - lowest) / 4] = label;
        nest(index + 1);
      });
      e.aside(() => follow(edges[index]));
    };
    nest(0);
  });
}

/** JMPL and RETT: one instruction at the first target, and then on from the second. */
function emitTrapReturn(e: Emitter, slot: Step, first: I32): void {
  const second = emitDelaySlot(e, slot, first);
  e.closeFrame();
  e.f.do(setSlot(Slot.Npc, second));
  const key = select(i32.eq(second, i32.add(first, 4)), first, i32.or(first, Tag.DelaySlot));
  e.f.tailCall(e.context.imported.dispatch, e.tick, e.depth, key);
}

function emitJump(
  e: Emitter,
  { step, slot, otherwise }: Ending & { kind: 'jump' },
  edges: Edge[],
  follow: Follow,
): void {
  const target = step ? emitInstruction(e, step, (step.pc + 4) | 0) : e.hold('target', slotValue(Slot.Npc));
  if (typeof target !== 'number' && (e.has(Mode.NotifiesTransfers) || dependsOnNextFetch(e, slot))) {
    // A jump to the word behind its own slot is like no jump at all, to the fetch and to observers. That is too rare
    // to compile a second way.
    e.arriveAt(slot.pc, target, slot.hazards);
    e.exitIf(i32.eq(target, slot.pc + 4), ExitReason.Instruction);
  }
  if (slot.instruction.op === Op.Rett) return emitTrapReturn(e, slot, target);
  emitDelaySlot(e, slot, target);

  const expected = otherwise === Otherwise.Call ? edges.slice(0, -1) : edges;
  if (step?.instruction.op === Op.Call && expected.length > 0) return follow(expected[0]);
  emitExpectedTargets(e, target, expected, follow);
  if (otherwise === Otherwise.Call) return emitCall(e, target, slot.hazardsAfter, edges[edges.length - 1], follow);
  if (otherwise === Otherwise.Jump) return emitHandOver(e, target, slot.hazardsAfter);
  e.closeFrame();
  e.f.return(e.tick, keyFor(e, target, slot.hazardsAfter));
}

export function emitEnding(e: Emitter, { ending, edges }: Block, follow: Follow): void {
  switch (ending.kind) {
    case 'next':
      return follow(edges[0]);
    case 'leave':
      e.arriveAt(ending.pc, (ending.pc + 4) | 0, ending.hazards);
      return e.exit(ExitReason.Instruction);
    case 'trap':
      emitInstruction(e, ending.step, (ending.step.pc + 4) | 0);
      return edges.forEach(follow);
    case 'branch':
      return emitBranch(e, ending, edges, follow);
    case 'jump':
      return emitJump(e, ending, edges, follow);
  }
}
