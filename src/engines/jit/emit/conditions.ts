/** The integer condition codes are kept as the operands that set them, so a compare and a branch become one test. */
import { ICC_TRUTH } from '../../../core/iu/conditions.js';
import { Cond } from '../../../isa/decode.js';
import { ICC_CONDITIONS } from '../../../isa/instructions.js';
import { i32, i64, select } from '../../../wasm/expressions.js';
import type { I32 } from '../../../wasm/expressions.js';
import { IccForm } from '../../codegen/engine-slots.js';
import { flagsOf } from '../../codegen/integer-expressions.js';
import type { Emitter } from './emitter.js';
import { Cell } from './path-state.js';

type Test = (a: I32, b: I32) => I32;

/** By the names of conditions 1 to 7; conditions 9 to 15 are their opposites. */
const TESTS: Record<IccForm, Partial<Record<string, Test>>> = {
  [IccForm.Flags]: {},
  [IccForm.Difference]: {
    e: i32.eq,
    le: i32.leS,
    l: i32.ltS,
    leu: i32.leU,
    cs: i32.ltU,
    neg: (a, b) => i32.ltS(i32.sub(a, b), 0),
  },
  [IccForm.Sum]: {
    e: (a, b) => i32.eqz(i32.add(a, b)),
    l: (a, b) => i64.ltS(i64.add(i64.extendS(a), i64.extendS(b)), i64.const(0n)),
    cs: (a, b) => i32.ltU(i32.add(a, b), a),
    neg: (a, b) => i32.ltS(i32.add(a, b), 0),
  },
};

export function setIcc(e: Emitter, form: IccForm, a: I32, b: I32 = 0): void {
  if (form !== IccForm.Flags) e.registers.set(Cell.IccOperand, b);
  e.registers.set(Cell.Icc, a);
  e.registers.set(Cell.IccForm, form);
}

/** The four flags. */
export function icc(e: Emitter): I32 {
  const form = e.registers.get(Cell.IccForm);
  const a = e.registers.get(Cell.Icc);
  if (form === IccForm.Flags) return a;
  const b = e.registers.get(Cell.IccOperand);
  const subtracts = i32.eq(form, IccForm.Difference);
  const result = e.hold('iccResult', select(subtracts, i32.sub(a, b), i32.add(a, b)));
  return select(form, flagsOf(a, b, result, subtracts), a);
}

/** 1 if the condition of a Bicc or Ticc holds, else 0. */
export function holds(e: Emitter, cond: number): I32 {
  if (cond === Cond.Always || cond === Cond.Never) return Number(cond === Cond.Always);
  const form = e.path.constants[Cell.IccForm];
  const test = form === undefined ? undefined : TESTS[form as IccForm][ICC_CONDITIONS[cond & 7]];
  if (test === undefined) return i32.and(i32.shrU(ICC_TRUTH[cond], icc(e)), 1);
  const result = test(e.registers.get(Cell.Icc), e.registers.get(Cell.IccOperand));
  return cond < Cond.Always ? result : i32.eqz(result);
}
