/** The sprint's code for instructions that stay in the integer unit. It mirrors engines/reference/execute.ts. */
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
import { Scratch, slotValue } from '../codegen/engine-slots.js';
import { mayFailToFetch } from './fetch.js';
import type { Lap } from './emitter.js';
import { Field } from './decode-cache.js';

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
function setResult(lap: Lap, { op, traits }: InstructionRow, value: I32, a: I32 = lap.a, b: I32 = lap.b): void {
  if ((traits & Trait.SetsIcc) === 0) return lap.setRegister(value);
  const result = lap.f.keep(value);
  const subtracts = op === Op.Sub || op === Op.Subx;
  const adds = op === Op.Add || op === Op.Addx || op === Op.Mulscc;
  lap.setSlot(Slot.Icc, adds || subtracts ? flagsOf(a, b, result, Number(subtracts)) : flagsOf(result, 0, result, 0));
  lap.setRegister(result);
}

function multiplyStep(lap: Lap, row: InstructionRow): void {
  const { f, a, b } = lap;
  const y = f.keep(slotValue(Slot.Y));
  const partial = f.keep(i32.or(i32.shl(iccHolds(LESS), 31), i32.shrU(a, 1)));
  const addend = f.keep(i32.and(b, i32.sub(0, i32.and(y, 1))));
  lap.setSlot(Slot.Y, i32.or(i32.shl(a, 31), i32.shrU(y, 1)));
  setResult(lap, row, i32.add(partial, addend), partial, addend);
}

function multiplyOrDivide(lap: Lap, row: InstructionRow): void {
  const { f, a, b } = lap;
  const { op } = row;
  const wide = f.local('i64');
  if (op === Op.Umul || op === Op.Smul) {
    f.set(wide, i64.mul(widen(op, a), widen(op, b)));
    lap.setSlot(Slot.Y, i32.wrap(i64.shrU(wide, i64.const(32n))));
  } else {
    lap.leaveIf(cannotDivide(op, slotValue(Slot.Y), b));
    f.set(wide, quotientOf(op, slotValue(Slot.Y), a, b));
    lap.leaveIf(i64.ne(widen(op, i32.wrap(wide)), wide));
  }
  setResult(lap, row, i32.wrap(wide));
}

function saveOrRestore(lap: Lap, step: number): void {
  const cwp = lap.f.keep(windowAfter(slotValue(Slot.Cwp), step));
  lap.trapIf(isInvalid(cwp), step < 0 ? Trap.WindowOverflow : Trap.WindowUnderflow);
  if (lap.has(Mode.Guarded)) lap.leaveIf(i32.and(marksOfWindow(cwp), lap.word(Field.Registers)));
  lap.moveTo(cwp);
  lap.setRegister(i32.add(lap.a, lap.b));
}

/** `codes` is icc or fcc. */
export function branch(lap: Lap, codes: I32): void {
  const { f } = lap;
  const outcome = f.keep(i32.shrU(lap.word(Field.Taken), codes));
  f.set(lap.annuls, i32.and(outcome, 1 << (8 * (Field.Annuls - Field.Taken))));
  // The fetch of an annulled slot is part of the branch.
  f.if(lap.annuls, () => lap.leaveIf(mayFailToFetch(lap, lap.npc)));
  f.if(i32.and(outcome, 1), () => f.set(lap.next, i32.add(lap.pc, lap.b)));
}

function jump(lap: Lap): void {
  const { f, next, pc, record, table } = lap;
  const target = f.keep(i32.add(lap.a, lap.b));
  lap.leaveIf(i32.and(target, 3));
  lap.setRegister(pc);
  f.set(next, target);
  f.if(i32.eq(lap.byte(Field.Rd), 2 * Reg.O7), () => lap.setSlot(Scratch.Callee, next));
  if (lap.jumped < 0) return;
  const isNew = i32.ne(lap.word(Field.LastTarget), next);
  f.ifSeldom(i32.and(isNew, i32.eqz(isReturnWord(lap.word(Field.Word)))), () => {
    f.do(i32.store(record, table.records + Field.LastTarget, next));
    f.do(call(lap.jumped, pc, next));
  });
}

/** As `isReturn`, for a JMPL: no link, an immediate, and %o7 or %i7, which differ in one bit. */
function isReturnWord(word: I32): I32 {
  const [rd, rs1, i] = [25, 14, 13];
  return i32.eq(i32.and(word, (31 << rd) | (Reg.O7 << rs1) | (1 << i)), (Reg.O7 << rs1) | (1 << i));
}

function returnFromTrap(lap: Lap): void {
  const { f } = lap;
  const old = f.keep(slotValue(Slot.Psr));
  const psr = f.keep(psrAfterRett(old));
  const cwp = f.keep(windowAfter(slotValue(Slot.Cwp), 1));
  const target = f.keep(i32.add(lap.a, lap.b));
  lap.leaveIf([i32.and(old, Psr.ET), isInvalid(cwp), i32.and(target, 3), letsInterruptIn(psr)].reduce(i32.or));
  lap.moveTo(cwp);
  lap.setSlot(Slot.Psr, psr);
  f.set(lap.next, target);
}

function writePsr(lap: Lap): void {
  const { model } = lap.unit.target.cpu;
  const psr = lap.f.keep(i32.xor(lap.a, lap.b));
  lap.leaveIf(i32.or(i32.and(psr, Psr.CWP & -WINDOW_COUNT), letsInterruptIn(psr)));
  lap.moveTo(i32.and(psr, WINDOW_COUNT - 1));
  lap.setSlot(Slot.Psr, i32.and(psr, model.writablePsr));
  lap.setSlot(Slot.Icc, i32.and(i32.shrU(psr, PsrShift.Icc), 15));
  lap.setSlot(Slot.InterruptsHeldUntil, i32.add(lap.now, 1 + model.interruptHoldCycles));
}

export function integerInstruction(lap: Lap, row: InstructionRow): void {
  const { a, b } = lap;
  const operation = OPERATIONS[row.op];
  if (operation) return setResult(lap, row, operation(a, b));
  switch (row.op) {
    case Op.Addx:
      return setResult(lap, row, i32.add(i32.add(a, b), iccHolds(CARRY_SET)));
    case Op.Subx:
      return setResult(lap, row, i32.sub(i32.sub(a, b), iccHolds(CARRY_SET)));
    case Op.Mulscc:
      return multiplyStep(lap, row);
    case Op.Umul:
    case Op.Smul:
    case Op.Udiv:
    case Op.Sdiv:
      return multiplyOrDivide(lap, row);
    case Op.Save:
    case Op.Restore:
      return saveOrRestore(lap, row.op === Op.Save ? -1 : 1);

    case Op.Bicc:
      return branch(lap, slotValue(Slot.Icc));
    case Op.Call:
      lap.setRegister(lap.pc);
      return lap.setSlot(Scratch.Callee, lap.f.set(lap.next, i32.add(lap.pc, b)));
    case Op.Jmpl:
      return jump(lap);
    case Op.Rett:
      return returnFromTrap(lap);
    case Op.Ticc:
      return lap.trapIf(
        holds(lap.word(Field.Taken), slotValue(Slot.Icc)),
        i32.or(i32.and(i32.add(a, b), 0x7f), Trap.Software),
      );

    case Op.Rdasr:
      return lap.setRegister(slotValue(Slot.Y));
    case Op.Rdwim:
      return lap.setRegister(slotValue(Slot.Wim));
    case Op.Rdtbr:
      return lap.setRegister(slotValue(Slot.Tbr));
    case Op.Rdpsr: {
      const fixed = lap.unit.target.cpu.model.implementation << PsrShift.Implementation;
      const fields = [i32.shl(slotValue(Slot.Icc), PsrShift.Icc), slotValue(Slot.Psr), slotValue(Slot.Cwp), fixed];
      return lap.setRegister(fields.reduce(i32.or));
    }
    case Op.Wrasr:
      return lap.setSlot(Slot.Y, i32.xor(a, b));
    case Op.Wrwim:
      return lap.setSlot(Slot.Wim, i32.and(i32.xor(a, b), (1 << WINDOW_COUNT) - 1));
    case Op.Wrpsr:
      return writePsr(lap);
    case Op.Flush:
      return;
    default:
      throw new Error(`The sprint has no code for ${row.mnemonic}`);
  }
}
