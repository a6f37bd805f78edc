import { describe, expect, test } from 'vitest';
import { fuzzCases } from '../../test/support/fuzz.js';
import { TSC692E } from '../core/fpu/personalities.js';
import { Arithmetic } from './arithmetic.js';
import { DOUBLE, Flag, Rounding, SINGLE } from './format.js';

const arithmetic = new Arithmetic(TSC692E.numbers);

function run(operation: string, format, rounding: Rounding, a: bigint, b: bigint) {
  for (const [operand, bits] of [
    [arithmetic.a, a],
    [arithmetic.b, b],
  ] as const) {
    if (format === SINGLE) operand.setSingle(Number(bits));
    else operand.setDouble(Number(bits >> 32n), Number(bits & 0xffffffffn));
  }
  arithmetic.rounding = rounding;
  arithmetic[operation](format);
  const high = BigInt(arithmetic.high >>> 0);
  return [format === SINGLE ? high : (high << 32n) | BigInt(arithmetic.low >>> 0), arithmetic.flags];
}

/** An independent reference: numbers as whole multiples of the smallest denormal, and results as exact fractions. */
function reference(
  operation: string,
  { precision, minExponent, maxExponent },
  rounding: Rounding,
  a: bigint,
  b: bigint,
) {
  const fractionBits = BigInt(precision - 1);
  const hidden = 1n << fractionBits;
  const infinity = BigInt(2 * maxExponent + 1) << fractionBits;
  const signBit = infinity + hidden;
  const units = (bits: bigint) => {
    const field = (bits & (signBit - 1n)) >> fractionBits;
    const size = field === 0n ? bits & (hidden - 1n) : ((bits & (hidden - 1n)) | hidden) << (field - 1n);
    return bits & signBit ? -size : size;
  };
  const [x, y, one] = [units(a), units(b), 1n << BigInt(precision - 1 - minExponent)];
  let [top, bottom] = { add: [x + y, 1n], subtract: [x - y, 1n], multiply: [x * y, one], divide: [x * one, y] }[
    operation
  ];
  if (top === 0n || bottom === 0n) return undefined;
  const negative = top < 0n !== bottom < 0n;
  [top, bottom] = [top < 0n ? -top : top, bottom < 0n ? -bottom : bottom];
  const away = rounding === (negative ? Rounding.Down : Rounding.Up);
  const round = (over: bigint, under: bigint) => {
    const [whole, rest] = [over / under, 2n * (over % under)];
    const up =
      rounding === Rounding.Nearest ? rest > under || (rest === under && whole % 2n === 1n) : away && rest > 0n;
    return up ? whole + 1n : whole;
  };
  const shift = BigInt(Math.max((top / bottom).toString(2).length - precision, 0));
  const magnitude = (shift << fractionBits) + round(top, bottom << shift);
  const sign = negative ? signBit : 0n;
  if (magnitude >= infinity) {
    return [sign | (away || rounding === Rounding.Nearest ? infinity : infinity - 1n), Flag.Overflow | Flag.Inexact];
  }
  if (top % (bottom << shift) === 0n) return [sign | magnitude, Flag.None];
  const tiny = round(2n * top, bottom) < 2n * hidden;
  return [sign | magnitude, tiny ? Flag.Underflow | Flag.Inexact : Flag.Inexact];
}

test('sums, products and quotients are those of exact fractions, in every rounding and over the whole range', () => {
  const flags = new Set();
  for (const { random, label } of fuzzCases(8000)) {
    const format = random.pick([SINGLE, DOUBLE]);
    const bias = format.maxExponent;
    const bits = BigInt(format.precision - 1);
    const number = () => {
      const field =
        random.pick([0, 1, bias - 2, bias, 2 * bias - 1, bias >> 1, random.below(2 * bias)]) + random.below(2);
      const noise = (BigInt(random.uint32()) << 32n) | BigInt(random.uint32());
      const fraction = BigInt.asUintN(
        Number(bits),
        random.pick([noise, noise, 0n, 1n, -1n, -2n, noise << (bits - 4n)]),
      );
      return (BigInt(field + random.below(2) * (2 * bias + 2)) << bits) | fraction;
    };
    const parameters = [
      random.pick(['add', 'subtract', 'multiply', 'divide']),
      format,
      random.below(4),
      number(),
      number(),
    ] as const;
    const expected = reference(...parameters);
    if (!expected) continue;
    expect(run(...parameters), label).toEqual(expected);
    flags.add(expected[1]);
  }
  expect([...flags].sort()).toEqual([0, 1, 5, 9]);
});

describe('IEEE 754, 6.3 and 7', () => {
  test('terms that cancel give +0, but -0 when rounding down', () => {
    expect(run('subtract', SINGLE, Rounding.Up, 0x3f800000n, 0x3f800000n)).toEqual([0n, 0]);
    expect(run('subtract', SINGLE, Rounding.Down, 0x3f800000n, 0x3f800000n)).toEqual([0x80000000n, 0]);
    expect(run('add', SINGLE, Rounding.Down, 0n, 0n)).toEqual([0n, 0]);
  });

  test('the root of 2 lies between two neighbours', () => {
    const two = 0x4000000000000000n;
    expect(run('squareRoot', DOUBLE, Rounding.Nearest, 0n, two)).toEqual([0x3ff6a09e667f3bcdn, Flag.Inexact]);
    expect(run('squareRoot', DOUBLE, Rounding.TowardZero, 0n, two)).toEqual([0x3ff6a09e667f3bccn, Flag.Inexact]);
  });

  test('the root of the smallest denormal is exact, that of -0 is -0, and that of -1 is invalid', () => {
    expect(run('squareRoot', DOUBLE, Rounding.Up, 0n, 1n)).toEqual([BigInt(1023 - 537) << 52n, 0]);
    expect(run('squareRoot', SINGLE, Rounding.Nearest, 0n, 0x80000000n)).toEqual([0x80000000n, 0]);
    expect(run('squareRoot', SINGLE, Rounding.Nearest, 0n, 0xbf800000n)).toEqual([0x7fff0000n, Flag.Invalid]);
  });

  test('only a finite number over zero is a division by zero', () => {
    expect(run('divide', SINGLE, Rounding.Nearest, 1n, 0x80000000n)).toEqual([0xff800000n, Flag.DivideByZero]);
    expect(run('divide', SINGLE, Rounding.Nearest, 0x7f800000n, 0n)).toEqual([0x7f800000n, 0]);
    expect(run('divide', SINGLE, Rounding.Nearest, 0n, 0n)).toEqual([0x7fff0000n, Flag.Invalid]);
  });
});
