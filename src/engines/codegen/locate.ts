/**
 * Finds an address in the host's memory. In general that is a look-up in the page table. Most instructions only ever
 * reach one bank, though, and the JIT compiles those with that bank's constants.
 */
import type { Access } from '../../memory/access.js';
import { Mark } from '../../memory/bank.js';
import type { Bank } from '../../memory/bank.js';
import { PAGE_BYTES } from '../../memory/pages.js';
import { i32 } from '../../wasm/expressions.js';
import type { I32 } from '../../wasm/expressions.js';
import { hostAddress } from './host-memory.js';
import type { HostAddress } from './host-memory.js';
import { Mode } from './mode.js';
import type { ModuleContext } from './module-context.js';
import { PAGE_SHIFT, PageEntry, PageFlag } from './page-table.js';
import { ShadowEntry } from './shadow-page-table.js';

/** Where the bytes of an access are. All but `isRefused` hold only if the access is not refused. */
export interface Location {
  /** The address is misaligned, or in no memory that this code reaches. With the MMU on, use `checkDataPage`. */
  readonly isRefused: I32;
  readonly data: HostAddress;
  readonly marks: HostAddress;
  /** See `Bank.waits`. */
  waits(kind: Access): I32;
}

/** `address` must be held. With a `bank`, every other is refused. */
export function locate(context: ModuleContext, bank: Bank | undefined, address: I32, size: number): Location {
  if (bank) return locateInBank(bank, indexInBank(bank, address, 0, size), size);
  const { entries, waits } = context.target.pageTable;
  const place = i32.shl(i32.shrU(address, PAGE_SHIFT), PageEntry.Shift);
  const [entry, marks] = context.has(Mode.Translates)
    ? [ShadowEntry.Data, ShadowEntry.Marks].map((field) => context.translation.shadow.field(address, field))
    : [PageEntry.Data, PageEntry.Marks].map((field) => i32.load(place, entries + field));
  const isUnmapped = i32.eqz(i32.and(entry, PageFlag.Mapped));
  return {
    isRefused: size === 1 ? isUnmapped : i32.or(isUnmapped, i32.and(address, size - 1)),
    data: hostAddress(i32.add(address, i32.and(entry, -PAGE_BYTES)), 0, size),
    marks: [i32.add(i32.shrU(address, 2), marks), 0],
    waits: (kind) => i32.load(i32.and(entry, PageFlag.WaitsRow), waits + 4 * kind),
  };
}

/** The `hostAddress` index, in the bank, of the address `a + b`. Where the bank is aligned, one XOR finds it. */
export function indexInBank(bank: Bank, a: I32, b: I32, size: number): I32 {
  const isAligned = bank.start % 2 ** Math.ceil(Math.log2(bank.size)) === 0;
  if (size < 4 && isAligned) return i32.xor(i32.add(a, b), bank.start | (4 - size));
  const offset = typeof a === 'number' ? i32.add(b, (a - bank.start) | 0) : i32.add(a, i32.sub(b, bank.start));
  return hostAddress(offset, 0, size)[0];
}

export function locateInBank(bank: Bank, index: I32, size: number): Location {
  return {
    // One test for range and alignment: rotating brings any low bits that are set to the top.
    isRefused: i32.geU(i32.rotr(index, Math.log2(size)), bank.decoded / size),
    data: [index, bank.words.byteOffset],
    marks: [i32.shrU(index, 2), bank.marks.byteOffset],
    waits: (kind) => bank.waits[kind],
  };
}

/** The marks of the access's word, or of both its words, and a factor that repeats a mark for each. */
function marksAt({ marks }: Location, size: number): [marks: I32, repeat: number] {
  return size === 8 ? [i32.load16U(...marks), 0x0101] : [i32.load8U(...marks), 1];
}

export function isMarkedForLoad(location: Location, size: number): I32 {
  const [marks, repeat] = marksAt(location, size);
  return i32.and(marks, (Mark.Watched | Mark.NeedsCheck) * repeat);
}

export function isMarkedForStore(location: Location, size: number): I32 {
  const [marks, repeat] = marksAt(location, size);
  return i32.ne(marks, Mark.PlainStore * repeat);
}
