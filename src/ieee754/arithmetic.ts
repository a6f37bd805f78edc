/**
 * Exact single and double arithmetic with four roundings and five flags.
 *
 * The host computes the nearest double, and an error-free transformation (Dekker, 1971) tells on which side of it the
 * exact result lies. That is all that any rounding needs. Operands near the ends of the range are scaled first.
 */
import { DOUBLE, Flag, Order, Rounding, SINGLE } from './format.js';
import type { Format, NumberPolicy } from './format.js';
import { Operand } from './operand.js';
import { Rounder, exponentOf, scaled } from './rounder.js';

const SIGN = 1 << 31;
const INTEGER_MAX = 0x7fffffff;
const INTEGER_MIN = -0x80000000;
const SINGLE_FRACTION = 0x7fffff;
const SINGLE_INFINITY = 0x7f800000;
const DOUBLE_INFINITY = 0x7ff00000;
/** 2^27 + 1 splits a double into halves whose products are exact. */
const SPLITTER = 134217729;

/** Whether products and quotients of such numbers, and their errors, stay far from underflow and overflow. */
function isModerate(x: number): boolean {
  const size = Math.abs(x);
  return size > 1e-130 && size < 1e130;
}

/** Exactly x * y - product, where product is the double nearest to x * y. */
function productError(x: number, y: number, product: number): number {
  const xHigh = x * SPLITTER - (x * SPLITTER - x);
  const yHigh = y * SPLITTER - (y * SPLITTER - y);
  const xLow = x - xHigh;
  const yLow = y - yHigh;
  return xHigh * yHigh - product + xHigh * yLow + xLow * yHigh + xLow * yLow;
}

/**
 * Set `a`, `b` and `rounding`, call an operation, and read `high`, `low` and `flags`.
 * An operation with one operand takes `b`.
 */
export class Arithmetic extends Rounder {
  readonly a = new Operand();
  readonly b = new Operand();

  constructor(private readonly policy: NumberPolicy) {
    super(policy.flushesTinyResults);
  }

  add(format: Format): void {
    this.sum(format, 1);
  }

  subtract(format: Format): void {
    this.sum(format, -1);
  }

  multiply(format: Format): void {
    let x = this.a.value;
    let y = this.b.value;
    let scale = 0;
    if (!(isModerate(x) && isModerate(y))) {
      this.value = x * y;
      if (x === 0 || y === 0 || !Number.isFinite(x) || !Number.isFinite(y)) return this.special(format, this.a);
      scale = exponentOf(x) + exponentOf(y);
      x = scaled(x, -exponentOf(x));
      y = scaled(y, -exponentOf(y));
    }
    this.value = x * y;
    this.error = productError(x, y, x * y);
    if (scale === 0) this.round(format);
    else this.roundScaled(format, scale);
  }

  divide(format: Format): void {
    let x = this.a.value;
    let y = this.b.value;
    let scale = 0;
    if (!(isModerate(x) && isModerate(y))) {
      this.value = x / y;
      if (y === 0 && x !== 0 && Number.isFinite(x)) return this.deliver(format, Flag.DivideByZero);
      if (x === 0 || !Number.isFinite(x) || !Number.isFinite(y)) return this.special(format, this.a);
      scale = exponentOf(x) - exponentOf(y);
      x = scaled(x, -exponentOf(x));
      y = scaled(y, -exponentOf(y));
    }
    const quotient = x / y;
    const remainder = x - quotient * y - productError(quotient, y, quotient * y);
    this.value = quotient;
    this.error = y < 0 ? -remainder : remainder;
    if (scale === 0) this.round(format);
    else this.roundScaled(format, scale);
  }

  squareRoot(format: Format): void {
    let x = this.b.value;
    let scale = 0;
    if (!(x > 0 && isModerate(x))) {
      this.value = Math.sqrt(x);
      if (!(x > 0 && x < Infinity)) return this.special(format, this.b);
      scale = exponentOf(x) >> 1;
      x = scaled(x, -2 * scale);
    }
    const root = Math.sqrt(x);
    this.value = root;
    this.error = x - root * root - productError(root, root, root * root);
    if (scale === 0) this.round(format);
    else this.roundScaled(format, scale);
  }

  /** From an integer, a single or a double. */
  convert(format: Format): void {
    this.value = this.b.value;
    this.error = 0;
    if (this.value === 0 || !Number.isFinite(this.value)) this.special(format, this.b);
    else this.round(format);
  }

  /** To a 32-bit integer, towards zero whatever the rounding. */
  truncate(): void {
    const { b } = this;
    const whole = Math.trunc(b.value);
    this.low = 0;
    if (whole >= INTEGER_MIN && whole <= INTEGER_MAX) {
      this.high = whole | 0;
      this.flags = whole === b.value ? Flag.None : Flag.Inexact;
    } else {
      this.high = b.high < 0 && (!b.isNaN || this.policy.saturatesNaNBySign) ? INTEGER_MIN : INTEGER_MAX;
      this.flags = Flag.Invalid;
    }
  }

  /** Leaves an Order in `high`. A signalling comparison is invalid for a quiet NaN too. */
  compare(signalling: boolean): void {
    const { a, b } = this;
    this.low = 0;
    this.flags = Flag.None;
    if (a.value < b.value) this.high = Order.Less;
    else if (a.value > b.value) this.high = Order.Greater;
    else if (a.value === b.value) this.high = Order.Equal;
    else {
      this.high = Order.Unordered;
      if (signalling || a.isSignalling || b.isSignalling) this.flags = Flag.Invalid;
    }
  }

  private sum(format: Format, sign: number): void {
    const x = this.a.value;
    const y = this.b.value * sign;
    const sum = x + y;
    if (sum === 0) {
      // Terms that cancel give +0, but -0 when rounding down.
      this.value = this.rounding === Rounding.Down ? -(-x - y) : sum;
      return this.deliver(format, Flag.None);
    }
    this.value = sum;
    if (Number.isFinite(sum)) {
      this.error = Math.abs(x) > Math.abs(y) ? y - (sum - x) : x - (sum - y);
      return this.round(format);
    }
    if (!Number.isFinite(x) || !Number.isFinite(y)) return this.special(format, this.a);

    // The host overflowed, so both terms are huge and halving them is exact.
    const half = x / 2 + y / 2;
    this.value = half;
    this.error = Math.abs(x) > Math.abs(y) ? y / 2 - (half - x / 2) : x / 2 - (half - y / 2);
    this.roundScaled(format, 1);
  }

  /** Delivers `value` where it is a zero or an infinity by rule, and chooses the NaN where it is one. */
  private special(format: Format, first: Operand): void {
    const { b } = this;
    if (this.value === this.value) return this.deliver(format, Flag.None);
    if (first.isSignalling || b.isSignalling || !(first.isNaN || b.isNaN)) return this.defaultNaN(format, Flag.Invalid);
    this.propagate(format, first.isNaN && (this.policy.prefersFirstNaN || !b.isNaN) ? first : b);
  }

  private defaultNaN(format: Format, flags: Flag): void {
    this.high = format === SINGLE ? this.policy.defaultSingleNaN : this.policy.defaultDoubleNaN;
    this.low = 0;
    this.flags = flags;
  }

  private propagate(format: Format, { high, low, format: source }: Operand): void {
    if (source === format) {
      this.high = high & ~SIGN;
      this.low = low;
    } else if (format === DOUBLE) {
      this.high = DOUBLE_INFINITY | ((high & SINGLE_FRACTION) >> 3);
      this.low = high << 29;
    } else if (this.policy.narrowsNaNPayload) {
      this.high = SINGLE_INFINITY | (((high << 3) | (low >>> 29)) & SINGLE_FRACTION);
      this.low = 0;
    } else {
      return this.defaultNaN(format, Flag.None);
    }
    if (this.policy.keepsNaNSign) this.high |= high & SIGN;
    this.flags = Flag.None;
  }
}
