/**
 * GDB's `load` has no packet of its own: it is a series of writes to memory, and then one to the PC unless that is
 * right already. This tells it from `set variable` and `jump`, so that the board can be set up as for any program.
 */
import { LIMITS } from '../../text/limits.js';
import { SymbolTable } from '../../formats/executables/program.js';
import type { Program } from '../../formats/executables/program.js';
import type { Machine } from '../../machine/machine.js';

/** A write of no more than this may be to a variable, or a patch to an instruction. */
const LARGEST_SCALAR_BYTES = 8;

function equal(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && a.every((byte, at) => byte === b[at]);
}

export class LoadDetector {
  private ranges: { address: number; size: number }[] = [];

  constructor(private readonly machine: Machine) {}

  written(address: number, size: number): void {
    const last = this.ranges.at(-1);
    if (!this.machine.memory.holds(address, size)) return;
    if (last && last.address + last.size === address && this.machine.memory.holds(last.address, last.size + size)) {
      last.size += size;
    } else if (this.ranges.length < LIMITS.segments.max) {
      this.ranges.push({ address, size });
    }
  }

  /** Ends the series. Gives the program that it wrote, if it is one that starts at `entry`. */
  finish(entry: number | undefined): Program | undefined {
    const { ranges, machine } = this;
    this.ranges = [];
    if (entry === undefined || ranges.reduce((sum, { size }) => sum + size, 0) > LIMITS.loadedBytes.max) return;
    const code = ranges.find(({ address, size }) => entry >= address && entry < address + size);
    if (!code || code.size <= LARGEST_SCALAR_BYTES) return;

    const segments = ranges.map((range) => ({ ...range, bytes: machine.memory.read(range.address, range.size) }));
    const known = machine.program;
    const isKnown = segments.every(({ address, bytes, size }) =>
      known?.segments.some((own) => {
        const offset = address - own.address;
        return offset >= 0 && equal(bytes, own.bytes.subarray(offset, offset + size));
      }),
    );
    if (known && isKnown) return { ...known, entry };
    return { name: 'the program from GDB', entry, segments, symbols: new SymbolTable(), sections: new Map() };
  }
}
