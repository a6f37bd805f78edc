/**
 * Which bits of a result depend on unwritten bits. `a` and `b` are the operands, and `ua` and `ub` are masks of their
 * unwritten bits. The rules work bit by bit, because correct code masks bit-fields out of half-written words, and
 * looks for the end of a string a word at a time.
 */
import { ICC_TRUTH, Icc } from '../../../core/iu/conditions.js';
import { Op } from '../../../isa/instructions.js';

export const ALL_FLAGS = Icc.N | Icc.Z | Icc.V | Icc.C;

type Rule = (a: number, b: number, ua: number, ub: number) => number;

/** The lowest unwritten bit, and all above it. */
function upwards(mask: number): number {
  return mask | -mask;
}

const and: Rule = (a, b, ua, ub) => (ua & ub) | (ua & b) | (ub & a);
const or: Rule = (a, b, ua, ub) => and(~a, ~b, ua, ub);
const either: Rule = (_a, _b, ua, ub) => ua | ub;
/** A carry is known if it is the same for the least and the greatest operands. */
const add: Rule = (a, b, ua, ub) => ua | ub | (((a & ~ua) + (b & ~ub)) ^ ((a | ua) + (b | ub)));
const subtract: Rule = (a, b, ua, ub) => ua | ub | (((a & ~ua) - (b | ub)) ^ ((a | ua) - (b & ~ub)));
const carried: Rule = (_a, _b, ua, ub) => upwards(ua | ub);
const multiply: Rule = (a, b, ua, ub) => ((a | ua) === 0 || (b | ub) === 0 ? 0 : upwards(ua | ub));

function shift(move: (mask: number, count: number) => number): Rule {
  return (_a, b, ua, ub) => (ub & 31 ? -1 : move(ua, b & 31) | 0);
}

// prettier-ignore
const RESULTS: Partial<Record<Op, Rule>> = {
  [Op.And]: and,    [Op.Andn]: (a, b, ua, ub) => and(a, ~b, ua, ub),
  [Op.Or]:  or,     [Op.Orn]:  (a, b, ua, ub) => or(a, ~b, ua, ub),
  [Op.Xor]: either, [Op.Xnor]: either,
  [Op.Add]: add,      [Op.Addx]: carried, [Op.Save]: add, [Op.Restore]: add,
  [Op.Sub]: subtract, [Op.Subx]: carried,
  [Op.Umul]: multiply, [Op.Smul]: multiply,
  [Op.Sll]: shift((mask, count) => mask << count),
  [Op.Srl]: shift((mask, count) => mask >>> count),
  [Op.Sra]: shift((mask, count) => mask >> count),
};

/** For an instruction with an unwritten bit in an operand. One without a rule spoils its whole result. */
export function unwrittenResult(op: Op, a: number, b: number, ua: number, ub: number): number {
  return RESULTS[op]?.(a, b, ua, ub) ?? -1;
}

/** The least and the greatest value that an operand may have, as unsigned numbers and then as signed ones. */
function extremes(value: number, unwritten: number): [number, number, number, number] {
  const [least, greatest, sign] = [value & ~unwritten, value | unwritten, unwritten & (1 << 31)];
  return [least >>> 0, greatest >>> 0, least ^ sign, greatest ^ sign];
}

/** C and V of a sum or a difference are known if they are the same at both ends of its range. */
function unwrittenCarries(subtracts: boolean, a: number, b: number, ua: number, ub: number): number {
  const [x, y] = [extremes(a, ua), extremes(b, ub)];
  const end = (index: number): number => (subtracts ? x[index] - y[index ^ 1] : x[index] + y[index]);
  const carry = (index: number): number => Math.floor(end(index) / 2 ** 32);
  const overflow = (index: number): number => Math.floor((end(index) + 2 ** 31) / 2 ** 32);
  return (carry(0) === carry(1) ? 0 : Icc.C) | (overflow(2) === overflow(3) ? 0 : Icc.V);
}

// prettier-ignore
const LOGICAL_RESULTS: Partial<Record<Op, (a: number, b: number) => number>> = {
  [Op.And]: (a, b) => a & b, [Op.Andn]: (a, b) => a & ~b, [Op.Or]: (a, b) => a | b, [Op.Orn]: (a, b) => a | ~b,
  [Op.Xor]: (a, b) => a ^ b, [Op.Xnor]: (a, b) => a ^ ~b,
};

/** The flags that depend on unwritten bits, given the result's. One known bit that is set decides Z. */
export function unwrittenFlags(op: Op, a: number, b: number, ua: number, ub: number, result: number): number {
  if (result === 0) return 0;
  const sign = result < 0 ? Icc.N : 0;
  const zero = (setBits: number): number => (setBits === 0 ? Icc.Z : 0);
  if (op === Op.Sub) return sign | zero((a ^ b) & ~(ua | ub)) | unwrittenCarries(true, a, b, ua, ub);
  if (op === Op.Add) return sign | zero((a + b) & ~result) | unwrittenCarries(false, a, b, ua, ub);
  const logical = LOGICAL_RESULTS[op];
  return logical ? sign | zero(logical(a, b) & ~result) : ALL_FLAGS;
}

/** Whether the condition of a Bicc or Ticc could come out otherwise, with other values of the `unwritten` flags. */
export function isUndecided(cond: number, icc: number, unwritten: number): boolean {
  const holds = (flags: number): number => (ICC_TRUTH[cond] >> flags) & 1;
  for (let flipped = unwritten; flipped > 0; flipped = (flipped - 1) & unwritten) {
    if (holds(icc ^ flipped) !== holds(icc)) return true;
  }
  return false;
}

/** Whether a word of a string has its terminating zero before its first unwritten byte. */
export function endsString(word: number, unwritten: number): boolean {
  for (let lane = 0xff << 24; lane !== 0 && (unwritten & lane) === 0; lane >>>= 8) if ((word & lane) === 0) return true;
  return false;
}
