/** Reading and writing the guest's big-endian data in the host's memory. */
import { Op } from '../../isa/instructions.js';
import { i32, i64 } from '../../wasm/expressions.js';
import type { I32, I64, Statement } from '../../wasm/expressions.js';

/** Where the bytes of an access are in the host's memory: at `base + index`. */
export type HostAddress = [index: I32, base: number];

export type Writer = (place: HostAddress) => Statement;

/** Words are in the host's byte order, so the bytes within one are found by flipping address bits. */
export function hostAddress(index: I32, base: number, size: number): HostAddress {
  return [size < 4 ? i32.xor(index, 4 - size) : index, base];
}

export function swapHalves(value: I64): I64 {
  return i64.rotl(value, i64.const(32n));
}

export function integerWriter(value: I32, size: number): Writer {
  const store = size === 1 ? i32.store8 : size === 2 ? i32.store16 : i32.store;
  return ([index, base]) => store(index, base, value);
}

/** What an integer load gives, or for a double its first word. */
export function integerAt(op: Op, [index, base]: HostAddress): I32 {
  // prettier-ignore
  switch (op) {
    case Op.Ldub: return i32.load8U(index, base);
    case Op.Ldsb: return i32.load8S(index, base);
    case Op.Lduh: return i32.load16U(index, base);
    case Op.Ldsh: return i32.load16S(index, base);
    default: return i32.load(index, base);
  }
}

export function pairWriter(high: I32, low: I32): Writer {
  return ([index, base]) => (i32.store(index, base, high) + i32.store(index, base + 4, low)) as Statement;
}
