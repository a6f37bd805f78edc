/** Integers, bit fields and floating-point numbers as big-endian bytes. */
import type { BitField } from './c-type.js';

const QUAD = { fractionBits: 112n, bias: 16383, highestExponent: 0x7fff } as const;
const DOUBLE_FRACTION_BITS = 52;

function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function unsignedIn(bytes: Uint8Array, bits?: BitField): bigint {
  const whole = bytes.reduce((value, byte) => (value << 8n) | BigInt(byte), 0n);
  return bits ? BigInt.asUintN(bits.width, whole >> BigInt(8 * bytes.length - bits.offset - bits.width)) : whole;
}

/** Bits outside the field stay as they are. */
export function putInteger(bytes: Uint8Array, value: bigint, bits?: BitField): void {
  const { offset, width } = bits ?? { offset: 0, width: 8 * bytes.length };
  const shift = BigInt(8 * bytes.length - offset - width);
  const mask = BigInt.asUintN(width, -1n) << shift;
  let whole = (unsignedIn(bytes) & ~mask) | ((value << shift) & mask);
  for (let at = bytes.length - 1; at >= 0; at--, whole >>= 8n) bytes[at] = Number(whole & 0xffn);
}

export function isFloatSize(size: number): boolean {
  return size === 4 || size === 8 || size === 16;
}

/** In two steps, since a power of two can be out of range where the product is not. */
function scaled(value: number, exponent: number): number {
  return value * 2 ** Math.floor(exponent / 2) * 2 ** Math.ceil(exponent / 2);
}

/** A `long double` of 16 bytes is rounded to a JavaScript number. */
export function floatIn(bytes: Uint8Array): number {
  if (bytes.length === 4) return viewOf(bytes).getFloat32(0);
  if (bytes.length === 8) return viewOf(bytes).getFloat64(0);
  const exponent = viewOf(bytes).getUint16(0) & QUAD.highestExponent;
  const fraction = unsignedIn(bytes.subarray(2));
  if (exponent === QUAD.highestExponent && fraction !== 0n) return NaN;
  const size = scaled(Number(fraction | (1n << QUAD.fractionBits)), exponent - QUAD.bias - Number(QUAD.fractionBits));
  return bytes[0] & 0x80 ? -size : size;
}

export function putFloat(bytes: Uint8Array, value: number): void {
  if (bytes.length === 4) return viewOf(bytes).setFloat32(0, value);
  if (bytes.length === 8) return viewOf(bytes).setFloat64(0, value);
  let magnitude = 0n;
  if (!Number.isFinite(value)) {
    const quiet = Number.isNaN(value) ? 1n << (QUAD.fractionBits - 1n) : 0n;
    magnitude = (BigInt(QUAD.highestExponent) << QUAD.fractionBits) | quiet;
  } else if (value !== 0) {
    // The logarithm may be one off, so the significand's length settles the exponent.
    const scale = DOUBLE_FRACTION_BITS + 2 - Math.floor(Math.log2(Math.abs(value)));
    const significand = BigInt(scaled(Math.abs(value), scale));
    const top = significand.toString(2).length - 1;
    const fraction = BigInt.asUintN(Number(QUAD.fractionBits), significand << (QUAD.fractionBits - BigInt(top)));
    magnitude = (BigInt(top - scale + QUAD.bias) << QUAD.fractionBits) | fraction;
  }
  putInteger(bytes, magnitude);
  if (value < 0 || Object.is(value, -0)) bytes[0] |= 0x80;
}
