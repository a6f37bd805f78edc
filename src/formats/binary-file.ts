import { grouped } from '../text/numbers.js';
import { InputError } from '../text/input-error.js';
import { LIMITS } from '../text/limits.js';

const UTF8 = new TextDecoder();

/** A file of big-endian structures, whose parts are checked to lie inside it before they are read. */
export class BinaryFile {
  constructor(
    readonly bytes: Uint8Array,
    readonly name: string,
  ) {}

  part(what: string, offset: number, size: number): Uint8Array {
    if (size > 0 && offset + size > this.bytes.length) {
      const problem = `${what} would end at byte ${grouped(offset + size)} of ${grouped(this.bytes.length)}`;
      this.refuse(`the file is cut short or damaged: ${problem}`, 'copy or build it again');
    }
    return this.bytes.subarray(offset, offset + size);
  }

  view(what: string, offset: number, size: number): DataView {
    const { buffer, byteOffset } = this.part(what, offset, size);
    return new DataView(buffer, byteOffset, size);
  }

  refuse(problem: string, hint?: string): never {
    throw new InputError(problem, { file: this.name, hint });
  }
}

/** The zero-terminated name at an offset of a string table; empty if the offset lies outside it. */
export function nameAt(table: Uint8Array, offset: number): string {
  const bytes = table.subarray(offset, offset + LIMITS.symbolNameBytes.max);
  const end = bytes.indexOf(0);
  return UTF8.decode(end < 0 ? bytes : bytes.subarray(0, end));
}

/** Names may share their bytes, so a small table can spell gigabytes of them. Past the limit, they read as empty. */
export class StringTable {
  private room: number = LIMITS.allNamesBytes.max;

  constructor(private readonly bytes: Uint8Array) {}

  at(offset: number): string {
    const name = this.room > 0 ? nameAt(this.bytes, offset) : '';
    this.room -= name.length;
    return name;
  }
}
