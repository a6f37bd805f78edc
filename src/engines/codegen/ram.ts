/** RAM and its marks as WebAssembly expressions. An offset is from the start of RAM. */
import { Op } from '../../isa/instructions.js';
import { Mark } from '../../memory/bank.js';
import type { Bank } from '../../memory/bank.js';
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

/**
 * The `hostAddress` index of an access in RAM, given as two terms. It serves as the offset for `isOutsideRam` and the marks.
 * Where RAM is aligned, one XOR finds it.
 */
export function ramIndex(ram: Bank, a: I32, b: I32, size: number): I32 {
  const isAligned = (ram.start & -ram.start) >>> 0 >= ram.size;
  if (size < 4 && isAligned) return i32.xor(i32.add(a, b), ram.start | (4 - size));
  const offset = typeof a === 'number' ? i32.add(b, (a - ram.start) | 0) : i32.add(a, i32.sub(b, ram.start));
  return hostAddress(offset, 0, size)[0];
}

/** One test for range and alignment: rotating brings any low bits that are set to the top. */
export function isOutsideRam(ram: Bank, offset: I32, size: number): I32 {
  return i32.geU(i32.rotr(offset, Math.log2(size)), ram.decoded / size);
}

/** The marks of the access's word, or of both its words, and a factor that repeats a mark for each. */
function marksAt(ram: Bank, offset: I32, size: number): [marks: I32, repeat: number] {
  const load = size === 8 ? i32.load16U : i32.load8U;
  return [load(i32.shrU(offset, 2), ram.marks.byteOffset), size === 8 ? 0x0101 : 1];
}

export function isMarkedLoad(ram: Bank, offset: I32, size: number): I32 {
  const [marks, repeat] = marksAt(ram, offset, size);
  return i32.and(marks, (Mark.Watched | Mark.NeedsCheck) * repeat);
}

export function isMarkedStore(ram: Bank, offset: I32, size: number): I32 {
  const [marks, repeat] = marksAt(ram, offset, size);
  return i32.ne(marks, Mark.PlainStore * repeat);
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
