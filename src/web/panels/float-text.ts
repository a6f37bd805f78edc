/** Floating-point registers as the shortest decimals that give their bits back. */
import { DOUBLE, SINGLE } from '../../ieee754/format.js';

const bits = new DataView(new ArrayBuffer(8));

const SINGLE_DIGITS = 9;

function text(value: number, quietBit: number): string {
  if (Number.isNaN(value)) return quietBit ? 'quiet NaN' : 'signalling NaN';
  if (Object.is(value, -0)) return '-0';
  return (Math.abs(value) >= 10 ** SINGLE_DIGITS ? value.toExponential() : String(value)).replace('Infinity', '∞');
}

export function singleText(word: number): string {
  bits.setUint32(0, word);
  const value = bits.getFloat32(0);
  const roundings = Array.from({ length: SINGLE_DIGITS }, (_, index) => Number(value.toPrecision(index + 1)));
  return text(roundings.find((shorter) => Object.is(Math.fround(shorter), value)) ?? value, word & SINGLE.quietBit);
}

export function doubleText(high: number, low: number): string {
  bits.setUint32(0, high);
  bits.setUint32(4, low);
  return text(bits.getFloat64(0), high & DOUBLE.quietBit);
}
