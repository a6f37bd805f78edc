/** Flags, windows and register marks, as WebAssembly expressions. */
import { Icc } from '../../core/iu/conditions.js';
import { Slot, WINDOW_COUNT } from '../../state/state.js';
import { i32, select } from '../../wasm/expressions.js';
import type { I32 } from '../../wasm/expressions.js';
import { slotValue } from './engine-slots.js';

/** As `iccOfLogic`. */
export function signAndZeroOf(result: I32): I32 {
  return select(result, i32.shl(i32.shrU(result, 31), 3), Icc.Z);
}

/** As `iccOfAdd`. A subtraction is the addition of the complement, with the carry inverted. */
export function flagsOf(a: I32, b: I32, result: I32, subtracts: I32): I32 {
  const addend = i32.xor(b, i32.sub(0, subtracts));
  const overflow = i32.and(i32.xor(a, result), i32.xor(addend, result));
  const carry = i32.or(i32.and(a, addend), i32.and(i32.or(a, addend), i32.not(result)));
  return i32.or(
    signAndZeroOf(result),
    i32.or(i32.shl(i32.shrU(overflow, 31), 1), i32.xor(i32.shrU(carry, 31), subtracts)),
  );
}

/** Turns a CWP into the byte offset of its window's registers. */
export const WINDOW_SHIFT = 6;

export function windowAfter(cwp: I32, step: number): I32 {
  return i32.and(i32.add(cwp, step), WINDOW_COUNT - 1);
}

/** The marks of the registers as window `cwp` sees them. */
export function marksOfWindow(cwp: I32): I32 {
  return i32.load(i32.shl(cwp, 2), Slot.RegisterMarks * 4);
}

export function marksOfFRegisters(): I32 {
  return i32.or(slotValue(Slot.RegisterMarks + WINDOW_COUNT), slotValue(Slot.FpuRegistersToCheck));
}
