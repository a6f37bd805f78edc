/** The vocabulary of IEEE 754-1985. Roundings, flags and orders are numbered as in SPARC's FSR. */

// prettier-ignore
export enum Rounding { Nearest, TowardZero, Up, Down }

export enum Flag {
  None = 0,
  Inexact = 1,
  DivideByZero = 2,
  Underflow = 4,
  Overflow = 8,
  Invalid = 16,
}

// prettier-ignore
export enum Order { Equal, Less, Greater, Unordered }

export interface Format {
  /** Bits in the significand, with the hidden one. */
  readonly precision: number;
  readonly minExponent: number;
  readonly maxExponent: number;
  readonly smallestNormal: number;
  readonly largest: number;
  /** The top bit of the fraction, in the high word. */
  readonly quietBit: number;
}

export const SINGLE: Format = {
  precision: 24,
  minExponent: -126,
  maxExponent: 127,
  smallestNormal: 1.1754943508222875e-38,
  largest: 3.4028234663852886e38,
  quietBit: 1 << 22,
};

export const DOUBLE: Format = {
  precision: 53,
  minExponent: -1022,
  maxExponent: 1023,
  smallestNormal: 2.2250738585072014e-308,
  largest: Number.MAX_VALUE,
  quietBit: 1 << 19,
};

/** What the standard leaves to the implementation, and where an implementation departs from it. */
export interface NumberPolicy {
  /** The result of an invalid operation: the single, and the high word of the double (its low word is 0). */
  readonly defaultSingleNaN: number;
  readonly defaultDoubleNaN: number;
  /** Of two quiet NaNs the first operand is delivered, not the second. */
  readonly prefersFirstNaN: boolean;
  /** A quiet NaN that passes through keeps its sign; if not, it comes out positive. */
  readonly keepsNaNSign: boolean;
  /** Double to single keeps the top of a quiet NaN's payload; if not, it gives the default NaN. */
  readonly narrowsNaNPayload: boolean;
  /** A negative NaN converts to the most negative integer; if not, every NaN gives the most positive. */
  readonly saturatesNaNBySign: boolean;
  /** A result that is tiny before rounding becomes a zero; if not, underflow is gradual and judged after rounding. */
  readonly flushesTinyResults: boolean;
}
