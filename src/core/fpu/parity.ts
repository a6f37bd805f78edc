import { parityOf } from '../../math/bits.js';

/** The bit that makes the count of ones odd (4.1.1). */
export function oddParityBit(bits: number): number {
  return parityOf(bits) ^ 1;
}
