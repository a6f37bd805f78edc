import { FpType } from '../../isa/instructions.js';
import { f32, f64, i32, i64 } from '../wasm/expressions.js';
import type { Code, FloatOperations, I32, Value } from '../wasm/expressions.js';
import type { Emitter } from './emitter.js';
import { getDouble, getSingle, setDouble, setSingle } from './f-registers.js';

type FloatType = 'f32' | 'f64';
export type Float = Value<FloatType>;

/** Single or double precision. Values are typed loosely here; the host validates the module. */
export interface Precision extends FloatOperations<FloatType> {
  readonly type: FloatType;
  get(e: Emitter, register: number): Float;
  set(e: Emitter, register: number, value: Float, isNormal: boolean): void;
  /** Whether the magnitude's bits are in [low, high). */
  isWithin(value: Float, low: bigint, high: bigint): I32;
  readonly leastNormal: bigint;
  readonly greatestFinite: bigint;
  readonly twoTo31: bigint;
}

export const SINGLE = {
  ...f32,
  type: 'f32',
  get: getSingle,
  set: setSingle,
  isWithin: (value: Code<'f32'>, low: bigint, high: bigint) =>
    i32.ltU(i32.sub(i32.shl(f32.bits(value), 1), Number(2n * low) | 0), Number(2n * (high - low)) | 0),
  leastNormal: 0x00800000n,
  greatestFinite: 0x7f7fffffn,
  twoTo31: 0x4f000000n,
} as Precision;

export const DOUBLE = {
  ...f64,
  type: 'f64',
  get: getDouble,
  set: setDouble,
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

export function isZero(precision: Precision, value: Float): I32 {
  return precision.isWithin(value, 0n, 1n);
}

export function convert(value: Float, from: Precision, to: Precision): Float {
  if (from === to) return value;
  return to === DOUBLE ? f64.promote(value as Code<'f32'>) : f32.demote(value as Code<'f64'>);
}

const DOUBLE_FRACTION_BITS = 52n;

/** True only if `a` times `b` is exactly `product`. It may be false all the same. */
export function isExactProduct(precision: Precision, a: Float, b: Float, product: Float): I32 {
  const wide = (value: Float): Code<'f64'> => convert(value, precision, DOUBLE) as Code<'f64'>;
  const isEqual = f64.eq(f64.mul(wide(a), wide(b)), wide(product));
  if (precision === SINGLE) return isEqual;
  // A product of doubles fits if their significands have enough zeros at the end between them.
  const zeros = (value: Float): I32 =>
    i32.wrap(i64.ctz(i64.or(f64.bits(wide(value)), i64.const(1n << DOUBLE_FRACTION_BITS))));
  const fits = i32.gtU(i32.add(zeros(a), zeros(b)), Number(DOUBLE_FRACTION_BITS));
  return i32.and(isEqual, fits);
}
