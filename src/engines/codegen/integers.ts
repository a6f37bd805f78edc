/** Pieces of the integer unit as WebAssembly expressions. They mirror engines/reference/arithmetic.ts and engines/reference/execute.ts. */
import { Icc } from '../../core/iu/conditions.js';
import { NON_MASKABLE_LEVEL, Psr, PsrShift } from '../../core/iu/psr.js';
import { ICC_CONDITIONS, Op } from '../../isa/instructions.js';
import { Slot, WINDOW_COUNT } from '../../state/state.js';
import { i32, i64, select } from '../../wasm/expressions.js';
import type { I32, I64 } from '../../wasm/expressions.js';
import { slotValue } from './engine-slots.js';

export const OPERATIONS: Partial<Record<Op, (a: I32, b: I32) => I32>> = {
  [Op.Sethi]: (_, b) => b,
  [Op.Add]: i32.add,
  [Op.Sub]: i32.sub,
  [Op.And]: i32.and,
  [Op.Andn]: (a, b) => i32.and(a, i32.not(b)),
  [Op.Or]: i32.or,
  [Op.Orn]: (a, b) => i32.or(a, i32.not(b)),
  [Op.Xor]: i32.xor,
  [Op.Xnor]: (a, b) => i32.xor(a, i32.not(b)),
  [Op.Sll]: i32.shl,
  [Op.Srl]: i32.shrU,
  [Op.Sra]: i32.shrS,
};

/** As `iccOfAdd`. A subtraction is the addition of the complement, with the carry inverted. */
export function flagsOf(a: I32, b: I32, result: I32, subtracts: I32): I32 {
  const addend = i32.xor(b, i32.sub(0, subtracts));
  const overflow = i32.and(i32.xor(a, result), i32.xor(addend, result));
  const carry = i32.or(i32.and(a, addend), i32.and(i32.or(a, addend), i32.not(result)));
  const nz = select(result, i32.shl(i32.shrU(result, 31), 3), Icc.Z);
  return i32.or(nz, i32.or(i32.shl(i32.shrU(overflow, 31), 1), i32.xor(i32.shrU(carry, 31), subtracts)));
}

export const CARRY_SET = ICC_CONDITIONS.indexOf('cs');
export const LESS = ICC_CONDITIONS.indexOf('l');

/** The 64-bit quotient of Y:`low`. Ask only unless `cannotDivide`. */
export function quotientOf(op: Op, y: I32, low: I32, divisor: I32): I64 {
  const dividend = i64.or(i64.shl(i64.extendU(y), i64.const(32n)), i64.extendU(low));
  return (op === Op.Sdiv ? i64.divS : i64.divU)(dividend, widen(op, divisor));
}

/** The guest traps, or the host might. */
export function cannotDivide(op: Op, y: I32, divisor: I32): I32 {
  return i32.or(i32.eqz(divisor), op === Op.Sdiv ? i32.eq(y, 1 << 31) : 0);
}

/** An operand as a multiplication or a division reads it. */
export function widen(op: Op, value: I32): I64 {
  return op === Op.Smul || op === Op.Sdiv ? i64.extendS(value) : i64.extendU(value);
}

/** Turns a CWP into the byte offset of its window's registers. */
export const WINDOW_SHIFT = 6;

export function windowAfter(cwp: I32, step: number): I32 {
  return i32.and(i32.add(cwp, step), WINDOW_COUNT - 1);
}

/** Whether an interrupt could be taken under this PSR. The run loop must see to that. */
export function letsInterruptIn(psr: I32): I32 {
  const level = slotValue(Slot.InterruptLevel);
  const pil = i32.shrU(i32.and(psr, Psr.PIL), PsrShift.PIL);
  return select(i32.and(psr, Psr.ET), i32.or(i32.gtU(level, pil), i32.eq(level, NON_MASKABLE_LEVEL)), 0);
}

export function psrAfterRett(psr: I32): I32 {
  return i32.or(i32.and(psr, ~Psr.S), select(i32.and(psr, Psr.PS), Psr.S | Psr.ET, Psr.ET));
}

/** The marks of the registers as window `cwp` sees them. */
export function marksOfWindow(cwp: I32): I32 {
  return i32.load(i32.shl(cwp, 2), Slot.RegisterMarks * 4);
}

export function marksOfFRegisters(): I32 {
  return i32.or(slotValue(Slot.RegisterMarks + WINDOW_COUNT), slotValue(Slot.FpuRegistersToCheck));
}
