/** Code for each instruction that does not transfer control. It mirrors engines/reference/execute.ts. */
import { PsrShift } from '../../../core/iu/psr.js';
import { CARRY_SET, LESS, OPERATIONS, cannotDivide, flagsOf, quotientOf, widen } from '../../codegen/integers.js';
import { Mode } from '../../codegen/mode.js';
import { IccForm, slotValue } from '../../codegen/engine-slots.js';
import { Op, Trait } from '../../../isa/instructions.js';
import { Slot, WINDOW_COUNT } from '../../../state/state.js';
import { i32, i64 } from '../../../wasm/expressions.js';
import type { I32 } from '../../../wasm/expressions.js';
import { ExitReason } from '../path-counters.js';
import type { Step } from '../region.js';
import { holds, icc, setIcc } from './conditions.js';
import type { Emitter } from './emitter.js';
import { Cell } from './path-state.js';
import { emitFpop } from './fpop.js';
import { begin, complete, issue } from './issue.js';
import { emitMemoryAccess } from './memory.js';
import { emitMultiplySteps } from './multiply-steps.js';
import { notifyTransfer } from './notify.js';
import { emitSaveOrRestore, emitWritePsr } from './traps.js';

/** r[rs1], and r[rs2] or the immediate. */
export function operandsOf(e: Emitter, { instruction: { reads, rs1, rs2, immediate } }: Step): [I32, I32] {
  if (reads === 0) return [0, immediate];
  return [e.registers.get(rs1), rs2 === 0 ? immediate : e.registers.get(rs2)];
}

function setLogicalResult(e: Emitter, { instruction: { rd, traits } }: Step, value: I32): void {
  if (traits & Trait.SetsIcc) setIcc(e, IccForm.Difference, value);
  e.registers.set(rd, traits & Trait.SetsIcc ? e.registers.get(Cell.Icc) : value);
}

function emitWithCarry(e: Emitter, { instruction: { op, rd, traits } }: Step, a: I32, b: I32): void {
  const combine = op === Op.Addx ? i32.add : i32.sub;
  const result = e.hold('sum', combine(combine(a, b), holds(e, CARRY_SET)));
  if (traits & Trait.SetsIcc) setIcc(e, IccForm.Flags, flagsOf(a, b, result, Number(op === Op.Subx)));
  e.registers.set(rd, result);
}

function emitMultiplyStep(e: Emitter, { instruction: { rd } }: Step, a: I32, b: I32): void {
  const { registers } = e;
  const y = registers.get(Cell.Y);
  const partial = e.hold('sum', i32.or(i32.shl(holds(e, LESS), 31), i32.shrU(a, 1)));
  setIcc(e, IccForm.Sum, partial, i32.and(b, i32.sub(0, i32.and(y, 1))));
  registers.set(Cell.Y, i32.or(i32.shl(a, 31), i32.shrU(y, 1)));
  registers.set(rd, i32.add(partial, registers.get(Cell.IccOperand)));
}

function emitMultiply(e: Emitter, step: Step, a: I32, b: I32): void {
  const { op } = step.instruction;
  const product = e.holdAs('wide', 'i64', i64.mul(widen(op, a), widen(op, b)));
  e.registers.set(Cell.Y, i32.wrap(i64.shrU(product, i64.const(32n))));
  setLogicalResult(e, step, i32.wrap(product));
}

/** A quotient that overflows is left to the interpreter. */
function emitDivide(e: Emitter, step: Step, a: I32, b: I32): void {
  const { op } = step.instruction;
  const y = e.registers.get(Cell.Y);
  e.exitIf(cannotDivide(op, y, b), ExitReason.Trap);
  const quotient = e.holdAs('wide', 'i64', quotientOf(op, y, a, b));
  e.exitIf(i64.ne(widen(op, i32.wrap(quotient)), quotient), ExitReason.Instruction);
  issue(e, step);
  setLogicalResult(e, step, i32.wrap(quotient));
}

/** The instructions that cannot exit, once they have issued. */
function emitPlain(e: Emitter, step: Step, a: I32, b: I32): void {
  const { registers } = e;
  const { op, rd, traits } = step.instruction;
  const operation = OPERATIONS[op];
  if (operation && op !== Op.Add && op !== Op.Sub) return setLogicalResult(e, step, operation(a, b));
  if (operation) {
    if (traits & Trait.SetsIcc) setIcc(e, op === Op.Add ? IccForm.Sum : IccForm.Difference, a, b);
    return registers.set(rd, operation(a, b));
  }
  switch (op) {
    case Op.Addx:
    case Op.Subx:
      return emitWithCarry(e, step, a, b);
    case Op.Mulscc:
      return emitMultiplyStep(e, step, a, b);
    case Op.Umul:
    case Op.Smul:
      return emitMultiply(e, step, a, b);
    case Op.Rdasr:
      return registers.set(rd, registers.get(Cell.Y));
    case Op.Rdwim:
      return registers.set(rd, registers.get(Cell.Wim));
    case Op.Rdtbr:
      return registers.set(rd, slotValue(Slot.Tbr));
    case Op.Rdpsr: {
      const fixed = e.context.target.cpu.model.implementation << PsrShift.Implementation;
      const fields = [i32.shl(icc(e), PsrShift.Icc), registers.get(Cell.Psr), registers.get(Cell.Cwp), fixed];
      return registers.set(rd, fields.reduce(i32.or));
    }
    case Op.Wrasr:
      return registers.set(Cell.Y, i32.xor(a, b));
    case Op.Wrwim:
      return registers.set(Cell.Wim, i32.and(i32.xor(a, b), (1 << WINDOW_COUNT) - 1));
    case Op.Flush:
      return;
    default:
      throw new Error(`The JIT has no code for ${step.instruction.row.mnemonic}`);
  }
}

function emitOne(e: Emitter, step: Step, npc: I32, following: readonly Step[]): void {
  const { op, size } = step.instruction;
  begin(e, step, npc, 0, following);
  const [a, b] = operandsOf(e, step);
  if (size !== 0) emitMemoryAccess(e, step, a, b);
  else if (op === Op.FPop) emitFpop(e, step);
  else if (op === Op.Save || op === Op.Restore) emitSaveOrRestore(e, step, i32.add(a, b));
  else if (op === Op.Udiv || op === Op.Sdiv) emitDivide(e, step, a, b);
  else if (op === Op.Wrpsr) emitWritePsr(e, step, i32.xor(a, b));
  else {
    issue(e, step);
    emitPlain(e, step, a, b);
  }
  complete(e, step);
  notifyTransfer(e, (step.pc - 4) | 0, step, npc);
}

export function emitDelaySlot(e: Emitter, slot: Step, target: I32): void {
  emitOne(e, slot, target, []);
}

/** Instructions that follow one another. */
export function emitSteps(e: Emitter, steps: readonly Step[]): void {
  for (let index = 0; index < steps.length; index++) {
    index += emitMultiplySteps(e, steps, index);
    emitOne(e, steps[index], (steps[index].pc + 4) | 0, e.has(Mode.ChecksMarks) ? steps.slice(index + 1) : []);
  }
}
