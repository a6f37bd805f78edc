import { hex } from '../../text/numbers.js';
import { InputError } from '../../text/input-error.js';

/** Lengths from here up announce 64-bit DWARF, or are reserved (DWARF 5, 7.4). */
const FIRST_RESERVED_LENGTH = 0xfffffff0;
const MOST_LEB128_BYTES = 10;

/** Reads a big-endian debug section from front to back. Reading past the end throws InputError. */
export class Cursor {
  constructor(
    private readonly section: string,
    private readonly bytes: Uint8Array,
    public offset = 0,
    private readonly end = bytes.length,
  ) {}

  get remaining(): number {
    return this.end - this.offset;
  }

  refuse(problem: string): never {
    throw new InputError(`${this.section} ${problem} at offset ${hex(this.offset, 1)}`);
  }

  /** Returns the offset that it started from. */
  skip(length: number): number {
    if (length > this.remaining) this.refuse('is cut short');
    return (this.offset += length) - length;
  }

  byte(): number {
    return this.bytes[this.skip(1)];
  }

  unsigned(size: number): number {
    let value = 0;
    for (let at = this.skip(size); at < this.offset; at++) value = value * 256 + this.bytes[at];
    return value;
  }

  /** DWARF 5, 7.6. */
  leb128(signed = false): number {
    let value = 0;
    for (let count = 0, scale = 1; count < MOST_LEB128_BYTES; count++, scale *= 128) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return signed && byte & 0x40 ? value - scale * 128 : value;
    }
    return this.refuse('has an endless number');
  }

  /** The bytes of a zero-terminated string, without the zero. */
  string(): Uint8Array {
    const start = this.offset;
    while (this.byte() !== 0);
    return this.bytes.subarray(start, this.offset - 1);
  }

  /** Passes over the next `length` bytes, and returns a cursor for them alone. */
  part(length: number): Cursor {
    return new Cursor(this.section, this.bytes, this.skip(length), this.offset);
  }

  /** The unit that starts here with its length. */
  unit(): Cursor {
    const length = this.unsigned(4);
    if (length >= FIRST_RESERVED_LENGTH) this.refuse('is damaged or is 64-bit DWARF');
    return this.part(length);
  }

  version(): number {
    const version = this.unsigned(2);
    return version >= 2 && version <= 5 ? version : this.refuse(`has a unit of version ${version}, not 2 to 5,`);
  }
}
