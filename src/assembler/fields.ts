import { fail } from './problems.js';

/** A place for a number in an instruction or a datum: gives the bits for a value at an address, or refuses it. */
export type FieldEncoder = (value: bigint, address: number) => bigint;

function ranged(what: string, lowest: bigint, highest: bigint, bits: number, shift = 0n): FieldEncoder {
  return (value) => {
    // Arithmetic has 64 bits, but 0xffffffff is -1 to a 32-bit machine.
    const number = bits < 32 && value >> 32n === 0n ? BigInt.asIntN(32, value) : value;
    if (number < lowest || number > highest) fail(`${value} is out of range for ${what} (${lowest} to ${highest})`);
    return BigInt.asUintN(bits, number) << shift;
  };
}

function displacement(bits: number): FieldEncoder {
  return (target, address) => {
    const distance = BigInt.asIntN(32, target - BigInt(address));
    if (distance & 3n) fail('the target is not aligned to a word');
    if (BigInt.asIntN(bits + 2, distance) !== distance) fail('the target is too far away for a branch');
    return BigInt.asUintN(bits, distance >> 2n);
  };
}

export const SIMM13 = ranged('a 13-bit immediate', -4096n, 4095n, 13);
export const SHIFT_COUNT = ranged('a shift count', 0n, 31n, 5);
export const CONST22 = ranged('a 22-bit constant', 0n, 0x3fffffn, 22);
export const ASI = ranged('an ASI', 0n, 255n, 8, 5n);
export const DISP22 = displacement(22);
export const DISP30 = displacement(30);

/** A datum may be given signed or unsigned, or as the complement of either. */
export function datum(size: number): FieldEncoder {
  const bits = 8 * size;
  const limit = 1n << BigInt(bits);
  return ranged(size === 1 ? 'a byte' : `${size} bytes`, -limit, limit - 1n, bits);
}
