/** 1 if an odd number of the 32 bits are set. */
export function parityOf(bits: number): number {
  bits ^= bits >>> 16;
  bits ^= bits >>> 8;
  bits ^= bits >>> 4;
  return (0x6996 >> (bits & 15)) & 1;
}

/** The bit that makes the count of ones odd (4.1.1). */
export function oddParityBit(bits: number): number {
  return parityOf(bits) ^ 1;
}
