/** The integer unit's arithmetic. Each function returns its result; those that take the slots set Y and icc too. */
import { Op } from '../../isa/instructions.js';
import { Slot } from '../../state/state.js';
import { Icc, iccOfAdd, iccOfLogic, iccOfSubtract } from '../../core/iu/conditions.js';

const TWO_TO_32 = 2 ** 32;

/** SETHI, and the operations from ADD to SRA that take no carry. */
export function operate(op: Op, a: number, b: number): number {
  // prettier-ignore
  switch (op) {
    case Op.Add: return (a + b) | 0;
    case Op.Sub: return (a - b) | 0;
    case Op.And: return a & b;
    case Op.Andn: return a & ~b;
    case Op.Or: return a | b;
    case Op.Orn: return a | ~b;
    case Op.Xor: return a ^ b;
    case Op.Xnor: return a ^ ~b;
    case Op.Sll: return a << b;
    case Op.Srl: return (a >>> b) | 0;
    case Op.Sra: return a >> b;
    default: return b;
  }
}

export function iccOf(op: Op, a: number, b: number, result: number): number {
  if (op === Op.Sub || op === Op.Subx) return iccOfSubtract(a, b, result);
  return op === Op.Add || op === Op.Addx ? iccOfAdd(a, b, result) : iccOfLogic(result);
}

/** MULScc: one step of a shift-and-add multiplication. */
export function multiplyStep(slots: Int32Array, a: number, b: number): number {
  const icc = slots[Slot.Icc];
  const isLess = ((icc & Icc.N) !== 0) !== ((icc & Icc.V) !== 0);
  const partial = (isLess ? 1 << 31 : 0) | (a >>> 1);
  const addend = slots[Slot.Y] & 1 ? b : 0;
  const result = (partial + addend) | 0;
  slots[Slot.Y] = (a << 31) | (slots[Slot.Y] >>> 1);
  slots[Slot.Icc] = iccOfAdd(partial, addend, result);
  return result;
}

/** The operands are as the instruction reads them, signed or not. */
export function multiply(slots: Int32Array, a: number, b: number): number {
  const low = Math.imul(a, b);
  // The rounded product is within 2^11 of the true one, so what is left without the low word rounds to the high word.
  slots[Slot.Y] = Math.round((a * b - (low >>> 0)) / TWO_TO_32);
  return low;
}

/** UDIV and SDIV of Y:`low` by a divisor that is not 0. A quotient that does not fit saturates, and sets V. */
export function divide(slots: Int32Array, low: number, divisor: number, signed: boolean, setsIcc: boolean): number {
  const high = signed ? slots[Slot.Y] : slots[Slot.Y] >>> 0;
  const by = signed ? divisor : divisor >>> 0;
  const fitsDouble = Math.abs(high) < 2 ** 19;
  const quotient = fitsDouble
    ? Math.trunc((high * TWO_TO_32 + (low >>> 0)) / by)
    : Number(((BigInt(high) << 32n) + BigInt(low >>> 0)) / BigInt(by));
  const clamped = signed ? Math.max(-(2 ** 31), Math.min(quotient, 2 ** 31 - 1)) : Math.min(quotient, TWO_TO_32 - 1);
  if (setsIcc) slots[Slot.Icc] = iccOfLogic(clamped | 0) | (clamped === quotient ? 0 : Icc.V);
  return clamped | 0;
}
