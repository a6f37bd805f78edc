/** The WebAssembly interpreter's code for instructions that stay in the integer unit. It mirrors engines/reference/execute.ts. */
import { ICC_TRUTH } from '../../core/iu/conditions.js';
import { Psr, PsrShift } from '../../core/iu/psr.js';
import { Reg } from '../../isa/decode.js';
import { Op, Trait } from '../../isa/instructions.js';
import type { InstructionRow } from '../../isa/instructions.js';
import { Trap } from '../../isa/traps.js';
import { Slot, WINDOW_COUNT } from '../../state/state.js';
import { i32, i64 } from '../../wasm/expressions.js';
import type { I32 } from '../../wasm/expressions.js';
import { call } from '../../wasm/function.js';
import {
  CARRY_SET,
  LESS,
  OPERATIONS,
  cannotDivide,
  flagsOf,
  letsInterruptIn,
  marksOfWindow,
  psrAfterRett,
  quotientOf,
  widen,
  windowAfter,
} from '../codegen/integers.js';
import { Mode } from '../codegen/mode.js';
import { EngineSlot, slotValue } from '../codegen/engine-slots.js';
import { mayFailToFetch } from './fetch.js';
import type { InterpreterEmitter } from './emitter.js';
import { RecordField } from './decode-cache.js';

function holds(truth: I32, codes: I32): I32 {
  return i32.and(i32.shrU(truth, codes), 1);
}

function iccHolds(cond: number): I32 {
  return holds(ICC_TRUTH[cond], slotValue(Slot.Icc));
}

function isInvalid(cwp: I32): I32 {
  return holds(slotValue(Slot.Wim), cwp);
}

/** Writes rd, and icc if the instruction sets it. `b` is needed for a sum or a difference. */
function setResult(
  e: InterpreterEmitter,
  { op, traits }: InstructionRow,
  value: I32,
  a: I32 = e.a,
  b: I32 = e.b,
): void {
  if ((traits & Trait.SetsIcc) === 0) return e.setRegister(value);
  const result = e.f.keep(value);
  const subtracts = op === Op.Sub || op === Op.Subx;
  const adds = op === Op.Add || op === Op.Addx || op === Op.Mulscc;
  e.setSlot(Slot.Icc, adds || subtracts ? flagsOf(a, b, result, Number(subtracts)) : flagsOf(result, 0, result, 0));
  e.setRegister(result);
}

function multiplyStep(e: InterpreterEmitter, row: InstructionRow): void {
  const { f, a, b } = e;
  const y = f.keep(slotValue(Slot.Y));
  const partial = f.keep(i32.or(i32.shl(iccHolds(LESS), 31), i32.shrU(a, 1)));
  const addend = f.keep(i32.and(b, i32.sub(0, i32.and(y, 1))));
  e.setSlot(Slot.Y, i32.or(i32.shl(a, 31), i32.shrU(y, 1)));
  setResult(e, row, i32.add(partial, addend), partial, addend);
}

function multiplyOrDivide(e: InterpreterEmitter, row: InstructionRow): void {
  const { f, a, b } = e;
  const { op } = row;
  const wide = f.local('i64');
  if (op === Op.Umul || op === Op.Smul) {
    f.set(wide, i64.mul(widen(op, a), widen(op, b)));
    e.setSlot(Slot.Y, i32.wrap(i64.shrU(wide, i64.const(32n))));
  } else {
    e.leaveIf(cannotDivide(op, slotValue(Slot.Y), b));
    f.set(wide, quotientOf(op, slotValue(Slot.Y), a, b));
    e.leaveIf(i64.ne(widen(op, i32.wrap(wide)), wide));
  }
  setResult(e, row, i32.wrap(wide));
}

function saveOrRestore(e: InterpreterEmitter, step: number): void {
  const cwp = e.f.keep(windowAfter(slotValue(Slot.Cwp), step));
  e.trapIf(isInvalid(cwp), step < 0 ? Trap.WindowOverflow : Trap.WindowUnderflow);
  if (e.has(Mode.ChecksMarks)) e.leaveIf(i32.and(marksOfWindow(cwp), e.word(RecordField.Registers)));
  e.moveTo(cwp);
  e.setRegister(i32.add(e.a, e.b));
}

/** `codes` is icc or fcc. */
export function branch(e: InterpreterEmitter, codes: I32): void {
  const { f } = e;
  const outcome = f.keep(i32.shrU(e.word(RecordField.Taken), codes));
  f.set(e.annuls, i32.and(outcome, 1 << (8 * (RecordField.Annuls - RecordField.Taken))));
  // The fetch of an annulled slot is part of the branch.
  f.if(e.annuls, () => e.leaveIf(mayFailToFetch(e, e.npc)));
  f.if(i32.and(outcome, 1), () => f.set(e.next, i32.add(e.pc, e.b)));
}

function jump(e: InterpreterEmitter): void {
  const { f, next, pc, record, table } = e;
  const target = f.keep(i32.add(e.a, e.b));
  e.leaveIf(i32.and(target, 3));
  e.setRegister(pc);
  f.set(next, target);
  f.if(i32.eq(e.byte(RecordField.Rd), 2 * Reg.O7), () => e.setSlot(EngineSlot.Callee, next));
  if (e.jumped < 0) return;
  const isNew = i32.ne(e.word(RecordField.LastTarget), next);
  f.ifSeldom(i32.and(isNew, i32.eqz(isReturnWord(e.word(RecordField.Word)))), () => {
    f.do(i32.store(record, table.records + RecordField.LastTarget, next));
    f.do(call(e.jumped, pc, next));
  });
}

/** As `isReturn`, for a JMPL: no link, an immediate, and %o7 or %i7, which differ in one bit. */
function isReturnWord(word: I32): I32 {
  const [rd, rs1, i] = [25, 14, 13];
  return i32.eq(i32.and(word, (31 << rd) | (Reg.O7 << rs1) | (1 << i)), (Reg.O7 << rs1) | (1 << i));
}

function returnFromTrap(e: InterpreterEmitter): void {
  const { f } = e;
  const old = f.keep(slotValue(Slot.Psr));
  const psr = f.keep(psrAfterRett(old));
  const cwp = f.keep(windowAfter(slotValue(Slot.Cwp), 1));
  const target = f.keep(i32.add(e.a, e.b));
  e.leaveIf([i32.and(old, Psr.ET), isInvalid(cwp), i32.and(target, 3), letsInterruptIn(psr)].reduce(i32.or));
  e.moveTo(cwp);
  e.setSlot(Slot.Psr, psr);
  f.set(e.next, target);
}

function writePsr(e: InterpreterEmitter): void {
  const { model } = e.context.target.cpu;
  const psr = e.f.keep(i32.xor(e.a, e.b));
  e.leaveIf(i32.or(i32.and(psr, Psr.CWP & -WINDOW_COUNT), letsInterruptIn(psr)));
  e.moveTo(i32.and(psr, WINDOW_COUNT - 1));
  e.setSlot(Slot.Psr, i32.and(psr, model.writablePsr));
  e.setSlot(Slot.Icc, i32.and(i32.shrU(psr, PsrShift.Icc), 15));
  e.setSlot(Slot.InterruptsHeldUntil, i32.add(e.now, 1 + model.interruptHoldCycles));
}

export function integerInstruction(e: InterpreterEmitter, row: InstructionRow): void {
  const { a, b } = e;
  const operation = OPERATIONS[row.op];
  if (operation) return setResult(e, row, operation(a, b));
  switch (row.op) {
    case Op.Addx:
      return setResult(e, row, i32.add(i32.add(a, b), iccHolds(CARRY_SET)));
    case Op.Subx:
      return setResult(e, row, i32.sub(i32.sub(a, b), iccHolds(CARRY_SET)));
    case Op.Mulscc:
      return multiplyStep(e, row);
    case Op.Umul:
    case Op.Smul:
    case Op.Udiv:
    case Op.Sdiv:
      return multiplyOrDivide(e, row);
    case Op.Save:
    case Op.Restore:
      return saveOrRestore(e, row.op === Op.Save ? -1 : 1);

    case Op.Bicc:
      return branch(e, slotValue(Slot.Icc));
    case Op.Call:
      e.setRegister(e.pc);
      return e.setSlot(EngineSlot.Callee, e.f.set(e.next, i32.add(e.pc, b)));
    case Op.Jmpl:
      return jump(e);
    case Op.Rett:
      return returnFromTrap(e);
    case Op.Ticc:
      return e.trapIf(
        holds(e.word(RecordField.Taken), slotValue(Slot.Icc)),
        i32.or(i32.and(i32.add(a, b), 0x7f), Trap.Software),
      );

    case Op.Rdasr:
      return e.setRegister(slotValue(Slot.Y));
    case Op.Rdwim:
      return e.setRegister(slotValue(Slot.Wim));
    case Op.Rdtbr:
      return e.setRegister(slotValue(Slot.Tbr));
    case Op.Rdpsr: {
      const fixed = e.context.target.cpu.model.implementation << PsrShift.Implementation;
      const fields = [i32.shl(slotValue(Slot.Icc), PsrShift.Icc), slotValue(Slot.Psr), slotValue(Slot.Cwp), fixed];
      return e.setRegister(fields.reduce(i32.or));
    }
    case Op.Wrasr:
      return e.setSlot(Slot.Y, i32.xor(a, b));
    case Op.Wrwim:
      return e.setSlot(Slot.Wim, i32.and(i32.xor(a, b), (1 << WINDOW_COUNT) - 1));
    case Op.Wrpsr:
      return writePsr(e);
    case Op.Flush:
      return;
    default:
      throw new Error(`The WebAssembly interpreter has no code for ${row.mnemonic}`);
  }
}
