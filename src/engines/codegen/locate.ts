/**
 * Finds an address in the host's memory. With `Mode.AllBanks` that is a look-up in the page table. Most programs keep
 * all their data in the main RAM, and without that mode the code knows only this one, by constants.
 */
import { Mark, PAGE_BYTES } from '../../memory/bank.js';
import type { Access } from '../../memory/bank.js';
import { i32 } from '../../wasm/expressions.js';
import type { I32 } from '../../wasm/expressions.js';
import { hostAddress } from './host-memory.js';
import type { HostAddress } from './host-memory.js';
import { Mode } from './mode.js';
import type { ModuleContext } from './module-context.js';
import { PAGE_SHIFT, PageEntry, PageFlag } from './page-table.js';

/** Where the bytes of an access are. All but `isRefused` hold only if the access is not refused. */
export interface Location {
  /** The address is misaligned, or in no memory that this code reaches. */
  readonly isRefused: I32;
  readonly data: HostAddress;
  readonly marks: HostAddress;
  /** See `Bank.waits`. */
  waits(kind: Access): I32;
}

/** `address` must be held. */
export function locate(context: ModuleContext, address: I32, size: number): Location {
  if (!context.has(Mode.AllBanks)) return locateInMainRam(context, mainRamIndex(context, address, 0, size), size);
  const { entries, waits } = context.target.pageTable;
  const place = i32.shl(i32.shrU(address, PAGE_SHIFT), PageEntry.Shift);
  const entry = i32.load(place, entries + PageEntry.Data);
  const isUnmapped = i32.eqz(i32.and(entry, PageFlag.Mapped));
  return {
    isRefused: size === 1 ? isUnmapped : i32.or(isUnmapped, i32.and(address, size - 1)),
    data: hostAddress(i32.add(address, i32.and(entry, -PAGE_BYTES)), 0, size),
    marks: [i32.add(i32.shrU(address, 2), i32.load(place, entries + PageEntry.Marks)), 0],
    waits: (kind) => i32.load(i32.and(entry, PageFlag.WaitsRow), waits + 4 * kind),
  };
}

/** The `hostAddress` index, in the main RAM, of the address `a + b`. Where the RAM is aligned, one XOR finds it. */
export function mainRamIndex({ target }: ModuleContext, a: I32, b: I32, size: number): I32 {
  const { ram } = target.cpu.bus;
  const isAligned = (ram.start & -ram.start) >>> 0 >= ram.size;
  if (size < 4 && isAligned) return i32.xor(i32.add(a, b), ram.start | (4 - size));
  const offset = typeof a === 'number' ? i32.add(b, (a - ram.start) | 0) : i32.add(a, i32.sub(b, ram.start));
  return hostAddress(offset, 0, size)[0];
}

export function locateInMainRam({ target }: ModuleContext, index: I32, size: number): Location {
  const { ram } = target.cpu.bus;
  return {
    // One test for range and alignment: rotating brings any low bits that are set to the top.
    isRefused: i32.geU(i32.rotr(index, Math.log2(size)), ram.decoded / size),
    data: [index, ram.words.byteOffset],
    marks: [i32.shrU(index, 2), ram.marks.byteOffset],
    waits: (kind) => ram.waits[kind],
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
