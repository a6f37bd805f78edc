/** Bits `high` down to `low` of a register, as a data sheet numbers them. */
export function field(register: number, high: number, low: number): number {
  return (register << (31 - high)) >>> (31 - high + low);
}

/** The number of the highest bit that is set, or 0 if there is none. */
export function highestBit(bits: number): number {
  return bits === 0 ? 0 : 31 - Math.clz32(bits);
}

/** 1 if an odd number of bits is set. */
export function parityOf(bits: number): number {
  bits ^= bits >>> 16;
  bits ^= bits >>> 8;
  bits ^= bits >>> 4;
  return (0x6996 >> (bits & 15)) & 1;
}
