/** Rounds an exact result to a format, with its flags. */
import { Flag, Rounding, SINGLE } from './format.js';
import type { Format } from './format.js';

const double = new Float64Array(1);
const single = new Float32Array(double.buffer);
const words = new Int32Array(double.buffer);

const BIAS = 1023;
const LIFT = 64;

/** 2^n for the exponent of any normal double. Math.pow need not be exact. */
function powerOfTwo(exponent: number): number {
  words[0] = 0;
  words[1] = (exponent + BIAS) << 20;
  return double[0];
}

/** floor(log2 |x|) of a finite number other than zero. */
export function exponentOf(x: number): number {
  double[0] = x;
  const field = (words[1] >> 20) & 0x7ff;
  return field === 0 ? exponentOf(x * powerOfTwo(LIFT)) - LIFT : field - BIAS;
}

/** x times 2^n, in two steps because 2^n itself may be out of range. */
export function scaled(x: number, exponent: number): number {
  const half = exponent >> 1;
  return x * powerOfTwo(half) * powerOfTwo(exponent - half);
}

export class Rounder {
  /** The result: a single or an integer in `high`, a double in both. */
  high = 0;
  low = 0;
  flags = Flag.None;
  rounding = Rounding.Nearest;
  /** The double nearest to the exact result. Arguments travel in fields, since a double in a call may be boxed. */
  protected value = NaN;
  /** Any number with the sign of (exact result - value). */
  protected error = NaN;

  constructor(private readonly flushesTinyResults: boolean) {}

  /** Delivers `value`, which the format holds exactly. */
  protected deliver(format: Format, flags: Flag): void {
    this.flags = flags;
    if (format === SINGLE) {
      single[0] = this.value;
      this.high = words[0];
      this.low = 0;
    } else {
      double[0] = this.value;
      this.high = words[1];
      this.low = words[0];
    }
  }

  /** Rounds `value` and `error`, which stand for a finite result other than zero. */
  protected round(format: Format): void {
    const { value } = this;
    // Rounding twice is harmless here: 53 bits are more than twice 24, plus 2.
    const nearest = format === SINGLE ? Math.fround(value) : value;
    const size = Math.abs(nearest);
    if (!(size > format.smallestNormal && size < format.largest)) return this.roundScaled(format, 0);

    const error = value === nearest ? this.error : value - nearest;
    this.deliver(format, error === 0 ? Flag.None : Flag.Inexact);
    if (error === 0 || this.rounding === Rounding.Nearest) return;

    const negative = value < 0;
    const exactIsLarger = error < 0 === negative;
    if (this.roundsAway(negative) !== exactIsLarger) return;
    // Neighbouring numbers have neighbouring bit patterns.
    const step = exactIsLarger ? 1 : -1;
    if (format === SINGLE) {
      this.high += step;
    } else {
      this.low = (this.low + step) | 0;
      if (this.low === (exactIsLarger ? 0 : -1)) this.high += step;
    }
  }

  /** Rounds (`value` and `error`) times 2^scale, wherever that lies: this is where underflow and overflow are found. */
  protected roundScaled(format: Format, scale: number): void {
    const { precision, minExponent } = format;
    const negative = this.value < 0;
    const sign = negative ? -1 : 1;
    const excess = Math.sign(this.error) * sign;
    let exponent = exponentOf(this.value);
    let significand = scaled(Math.abs(this.value), -exponent);
    exponent += scale;
    if (significand === 1 && excess < 0) {
      significand = 2;
      exponent--;
    }

    if (exponent < minExponent && this.flushesTinyResults) {
      this.value = sign * 0;
      return this.deliver(format, Flag.Underflow | Flag.Inexact);
    }

    const unbounded = this.roundToInteger(scaled(significand, precision - 1), excess, negative);
    const roundedExponent = unbounded === powerOfTwo(precision) ? exponent + 1 : exponent;
    if (roundedExponent > format.maxExponent) {
      const toInfinity = this.rounding === Rounding.Nearest || this.roundsAway(negative);
      this.value = sign * (toInfinity ? Infinity : format.largest);
      return this.deliver(format, Flag.Overflow | Flag.Inexact);
    }

    // A denormal has fewer bits. Anything below a quarter of its last place rounds alike.
    const lostBits = Math.min(Math.max(minExponent - exponent, 0), precision + 2);
    const units = scaled(significand, precision - 1 - lostBits);
    const rounded = this.roundToInteger(units, excess, negative);
    this.value = sign * scaled(rounded, Math.max(exponent, minExponent) - (precision - 1));
    if (rounded === units && excess === 0) return this.deliver(format, Flag.None);
    this.deliver(format, roundedExponent < minExponent ? Flag.Underflow | Flag.Inexact : Flag.Inexact);
  }

  /** Rounds a magnitude that is a hair above `units` (excess 1), a hair below (-1), or exactly that (0). */
  private roundToInteger(units: number, excess: number, negative: boolean): number {
    const floor = Math.floor(units);
    const fraction = units - floor;
    if (this.rounding === Rounding.Nearest) {
      if (fraction !== 0.5) return fraction < 0.5 ? floor : floor + 1;
      return excess > 0 || (excess === 0 && floor % 2 === 1) ? floor + 1 : floor;
    }
    if (this.roundsAway(negative)) return fraction > 0 || excess > 0 ? floor + 1 : floor;
    return fraction === 0 && excess < 0 ? floor - 1 : floor;
  }

  /** Whether a directed rounding moves a number of this sign away from zero. */
  private roundsAway(negative: boolean): boolean {
    return this.rounding === (negative ? Rounding.Down : Rounding.Up);
  }
}
