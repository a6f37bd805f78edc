/** The integer condition codes, as `Slot.Icc` holds them. */
export enum Icc {
  C = 1,
  V = 2,
  Z = 4,
  N = 8,
}

export function iccOfLogic(result: number): number {
  return result === 0 ? Icc.Z : (result >>> 31) << 3;
}

/** `result` may include a carry in. */
export function iccOfAdd(a: number, b: number, result: number): number {
  const overflow = (a ^ result) & (b ^ result);
  const carry = (a & b) | ((a | b) & ~result);
  return iccOfLogic(result) | ((overflow >>> 31) << 1) | (carry >>> 31);
}

export function iccOfSubtract(a: number, b: number, result: number): number {
  const overflow = (a ^ b) & (a ^ result);
  const borrow = (~a & b) | ((~a | b) & result);
  return iccOfLogic(result) | ((overflow >>> 31) << 1) | (borrow >>> 31);
}

/** Conditions 8 to 15 are the opposites of 0 to 7. */
function truthTables(valueCount: number, firstEight: (value: number) => boolean[]): Int32Array {
  const tables = new Int32Array(16);
  for (let value = 0; value < valueCount; value++) {
    firstEight(value).forEach((holds, cond) => (tables[holds ? cond : cond + 8] |= 1 << value));
  }
  return tables;
}

/** By the cond field of Bicc and Ticc: bit n is set if the condition holds when icc is n. */
export const ICC_TRUTH = truthTables(16, (icc) => {
  const [n, z, v, c] = [Icc.N, Icc.Z, Icc.V, Icc.C].map((flag) => (icc & flag) !== 0);
  return [false, z, z || n !== v, n !== v, c || z, c, n, v];
});

/** The same for FBfcc and fcc. */
export const FCC_TRUTH = truthTables(4, (fcc) => {
  const [less, greater, unordered] = [fcc === 1, fcc === 2, fcc === 3];
  return [false, fcc !== 0, less || greater, unordered || less, less, unordered || greater, greater, unordered];
});
