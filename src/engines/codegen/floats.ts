/**
 * FPops on the host's arithmetic. That is exact while rounding is to nearest and the numbers are ordinary, and the
 * only flag can then be inexact, which aexc has already, or which is ruled out by a test. cexc is worked out later
 * from the last FPop's operands. Anything unusual goes to `ReferenceInterpreter.step` before a register has changed.
 */
import { FsrMask, FsrShift } from '../../core/fpu/fsr.js';
import { FpKind, FpType } from '../../isa/instructions.js';
import type { FpOperation } from '../../isa/instructions.js';
import { Slot } from '../../state/state.js';
import { f32, f64, i32, i64 } from '../../wasm/expressions.js';
import type { Code, FloatOperations, I32, Value } from '../../wasm/expressions.js';
import type { FunctionBuilder } from '../../wasm/function.js';
import { ExitReason } from './backend.js';
import type { Backend } from './backend.js';
import { EngineSlot, setSlot } from './engine-slots.js';
import { Mode } from './mode.js';

type FloatType = 'f32' | 'f64';
export type Float = Value<FloatType>;

/** Single or double precision. Values are typed loosely here; the host validates the module. */
export interface Precision extends FloatOperations<FloatType> {
  readonly type: FloatType;
  /** Whether the magnitude's bits are in [low, high). */
  isWithin(value: Float, low: bigint, high: bigint): I32;
  readonly leastNormal: bigint;
  readonly greatestFinite: bigint;
  readonly twoTo31: bigint;
}

export const SINGLE = {
  ...f32,
  type: 'f32',
  isWithin: (value: Code<'f32'>, low: bigint, high: bigint) =>
    i32.ltU(i32.sub(i32.shl(f32.bits(value), 1), Number(2n * low) | 0), Number(2n * (high - low)) | 0),
  leastNormal: 0x00800000n,
  greatestFinite: 0x7f7fffffn,
  twoTo31: 0x4f000000n,
} as Precision;

export const DOUBLE = {
  ...f64,
  type: 'f64',
  isWithin: (value: Code<'f64'>, low: bigint, high: bigint) =>
    i64.ltU(i64.sub(i64.shl(f64.bits(value), i64.const(1n)), i64.const(2n * low)), i64.const(2n * (high - low))),
  leastNormal: 0x0010000000000000n,
  greatestFinite: 0x7fefffffffffffffn,
  twoTo31: 0x41e0000000000000n,
} as Precision;

/** An integer in an f register travels as a single. */
export function precisionOf(type: FpType): Precision {
  return type === FpType.Double ? DOUBLE : SINGLE;
}

function isZero(precision: Precision, value: Float): I32 {
  return precision.isWithin(value, 0n, 1n);
}

function convert(value: Float, from: Precision, to: Precision): Float {
  if (from === to) return value;
  return to === DOUBLE ? f64.promote(value as Code<'f32'>) : f32.demote(value as Code<'f64'>);
}

const DOUBLE_FRACTION_BITS = 52n;

/** True only if `a` times `b` is exactly `product`. It may be false all the same. */
function isExactProduct(precision: Precision, a: Float, b: Float, product: Float): I32 {
  const wide = (value: Float): Code<'f64'> => convert(value, precision, DOUBLE) as Code<'f64'>;
  const isEqual = f64.eq(f64.mul(wide(a), wide(b)), wide(product));
  if (precision === SINGLE) return isEqual;
  // A product of doubles fits if their significands have enough zeros at the end between them.
  const zeros = (value: Float): I32 =>
    i32.wrap(i64.ctz(i64.or(f64.bits(wide(value)), i64.const(1n << DOUBLE_FRACTION_BITS))));
  const fits = i32.gtU(i32.add(zeros(a), zeros(b)), Number(DOUBLE_FRACTION_BITS));
  return i32.and(isEqual, fits);
}

/** The result, and when it is an exact zero if it is a zero. */
function compute({ kind, rs2, rd }: FpOperation, a: Float, b: Float): [result: Float, zeroIsExact: I32] {
  const [from, to] = [precisionOf(rs2), precisionOf(rd)];
  // prettier-ignore
  switch (kind) {
    case FpKind.Add: return [to.add(a, b), 1];
    case FpKind.Subtract: return [to.sub(a, b), 1];
    case FpKind.Sqrt: return [to.sqrt(b), 1];
    case FpKind.Divide: return [to.div(a, b), isZero(from, a)];
    case FpKind.Multiply: return [to.mul(convert(a, from, to), convert(b, from, to)), i32.or(isZero(from, a), isZero(from, b))];
    default: return [convert(b, from, to), isZero(from, b)];
  }
}

/** True only if the result, which is an ordinary number or zero, needed no rounding. */
function isExact({ kind, rs2, rd }: FpOperation, a: Float, b: Float, result: Float): I32 {
  const [from, to] = [precisionOf(rs2), precisionOf(rd)];
  const valueOf = (type: FpType, value: Float): Float =>
    type === FpType.Integer
      ? f64.fromInteger(f32.bits(value as Code<'f32'>))
      : convert(value, precisionOf(type), DOUBLE);
  // Taking the larger term back out of a sum is always exact.
  const isSum = (term: Float): I32 => i32.and(to.eq(to.sub(result, a), term), to.eq(to.sub(result, term), a));
  // prettier-ignore
  switch (kind) {
    case FpKind.Add: return isSum(b);
    case FpKind.Subtract: return isSum(to.neg(b));
    case FpKind.Multiply: return from === SINGLE && to === DOUBLE ? 1 : i32.or(isZero(to, result), isExactProduct(to, a, b, result));
    case FpKind.Divide: return i32.or(isZero(to, result), isExactProduct(to, result, b, a));
    case FpKind.Sqrt: return isExactProduct(to, result, result, b);
    default: return DOUBLE.eq(valueOf(rd, result), valueOf(rs2, b));
  }
}

export function isDenormal(type: FpType, value: Float): I32 {
  const precision = precisionOf(type);
  return type === FpType.Integer ? 0 : precision.isWithin(value, 1n, precision.leastNormal);
}

/** The result of arithmetic or a conversion. Without rs1, `a` is `b`. It exits unless the result is ordinary. */
export function ordinaryResult(m: Backend, fp: FpOperation, a: Float, b: Float): Float {
  const [from, to] = [precisionOf(fp.rs2), precisionOf(fp.rd)];
  const refuseIf = (condition: I32): void => m.exitIf(condition, ExitReason.FpValue);
  let result: Float;
  if (fp.rs2 === FpType.Integer) {
    result = to.fromInteger(f32.bits(b as Code<'f32'>));
  } else if (fp.rd === FpType.Integer) {
    refuseIf(i32.eqz(from.isWithin(b, 0n, from.twoTo31)));
    result = f32.fromBits(from.toInteger(b));
  } else {
    const [value, zeroIsExact] = compute(fp, a, b);
    const held = (result = m.holdAs('result', to.type, value));
    // The two ends of the normal range are left out: an FPU may judge overflow and underflow before it rounds.
    const isAtAnEnd = i32.eqz(to.isWithin(held, to.leastNormal + 1n, to.greatestFinite));
    m.ifSeldom(isAtAnEnd, () => refuseIf(i32.eqz(i32.and(isZero(to, held), zeroIsExact))), true);
  }
  if (m.context.has(Mode.ExactFpops)) refuseIf(i32.eqz(isExact(fp, a, b, result)));
  return result;
}

/** Leaves what `settleCexc` needs. */
export function noteOperands(f: FunctionBuilder, fp: FpOperation, word: I32, a: Float, b: Float): void {
  const { store } = precisionOf(fp.rs2);
  f.do(setSlot(EngineSlot.LastFpop, word));
  if (fp.rs1 !== FpType.None) f.do(store(0, EngineSlot.LastRs1 * 4, a));
  f.do(store(0, EngineSlot.LastRs2 * 4, b));
}

export function isUnordered({ ne }: Precision, a: Float, b: Float): I32 {
  return i32.or(ne(a, a), ne(b, b));
}

/** For operands that are not unordered. */
export function fsrAfterCompare({ lt, gt }: Precision, fsr: I32, a: Float, b: Float): I32 {
  return i32.or(i32.and(fsr, ~FsrMask.Fcc), i32.shl(i32.or(lt(a, b), i32.shl(gt(a, b), 1)), FsrShift.Fcc));
}

export function fccOf(fsr: I32): I32 {
  return i32.and(i32.shrU(fsr, FsrShift.Fcc), 3);
}

export function addressOfSingle(register: number): number {
  return (Slot.F + (register ^ 1)) * 4;
}

export function addressOfDouble(even: number): number {
  return (Slot.F + even) * 4;
}

export function isMove({ kind }: FpOperation): boolean {
  return kind === FpKind.Move || kind === FpKind.Negate || kind === FpKind.Absolute;
}

export function moved({ kind }: FpOperation, value: Code<'f32'>): Code<'f32'> {
  return kind === FpKind.Move ? value : kind === FpKind.Negate ? f32.neg(value) : f32.abs(value);
}
