/** What S-records and Intel HEX share: lines of hex pairs with a checksum, whose data is gathered into segments. */
import { hex } from '../../text/numbers.js';
import { InputError, quote } from '../../text/input-error.js';
import { checkLimit } from '../../text/limits.js';
import type { Program, Segment } from './program.js';
import { firstConflict } from './segments.js';
import { SymbolTable } from './symbols.js';
import { textLines } from '../../text/decoding.js';

const DIGITS = new Int8Array(128).fill(-1);
for (let value = 0; value < 16; value++) {
  for (const digit of [value.toString(16), value.toString(16).toUpperCase()]) DIGITS[digit.charCodeAt(0)] = value;
}

/** A length byte, 255 bytes of data, and Intel HEX's address, type and checksum. */
const LONGEST_RECORD = 260;

/** Empty lines and comments, which some PROM tools put between records. */
export function holdsNoRecord(trimmedLine: string): boolean {
  return /^($|[#;]|\/\/)/.test(trimmedLine);
}

export function bigEndian(bytes: Uint8Array): number {
  return bytes.reduce((value, byte) => value * 256 + byte, 0);
}

export class RecordFile {
  entry: number | undefined;
  private line: number | undefined;
  private readonly record = new Uint8Array(LONGEST_RECORD);
  /** The data of all records, in the file's order. Each byte took at least two in the file. */
  private readonly data: Uint8Array;
  private used = 0;
  private readonly runs: { address: number; offset: number; size: number }[] = [];

  constructor(
    private readonly bytes: Uint8Array,
    private readonly name: string,
  ) {
    this.data = new Uint8Array(bytes.length >> 1);
  }

  *lines(): Generator<string> {
    this.line = 0;
    for (const text of textLines(this.bytes, this.name)) {
      this.line++;
      const trimmed = text.trim();
      if (!holdsNoRecord(trimmed)) yield trimmed;
    }
    this.line = undefined;
  }

  /**
   * The bytes of a record, valid until the next call. The first is a length, which leaves `uncounted` of them out,
   * and with the checksum they add up to `sum`.
   */
  decode(digits: string, uncounted: number, sum: number): Uint8Array {
    const stray = /[^\da-f]/i.exec(digits);
    if (stray) this.refuse(`${quote(stray[0])} is not a hex digit`);
    const length = parseInt(digits.slice(0, 2) || '0', 16) + uncounted;
    if (digits.length !== 2 * length) {
      this.refuse(`the record has ${digits.length} hex digits, but its length field asks for ${2 * length}`);
    }
    let total = 0;
    for (let index = 0; index < length; index++) {
      total += this.record[index] =
        (DIGITS[digits.charCodeAt(2 * index)] << 4) | DIGITS[digits.charCodeAt(2 * index + 1)];
    }
    if ((total & 0xff) !== sum) {
      const given = this.record[length - 1];
      const problem = `bad checksum: the record has ${hex(given, 2)}, its bytes give ${hex((given + sum - total) & 0xff, 2)}`;
      this.refuse(problem, 'copy or build the file again');
    }
    return this.record.subarray(0, length);
  }

  store(address: number, bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    if (address + bytes.length > 2 ** 32) this.refuse('the record runs past the last 32-bit address');
    const last = this.runs.at(-1);
    if (last && last.address + last.size === address) last.size += bytes.length;
    else this.runs.push({ address, offset: this.used, size: bytes.length });
    checkLimit('segments', this.runs.length, { file: this.name, line: this.line, hint: 'sort the records by address' });
    this.data.set(bytes, this.used);
    this.used += bytes.length;
  }

  /** Without an entry point, or with the 0 that tools write for none, the program starts at its lowest address. */
  toProgram(): Program {
    const segments = this.runs
      .map(({ address, offset, size }): Segment => ({
        address,
        size,
        bytes: this.data.subarray(offset, offset + size),
      }))
      .sort((a, b) => a.address - b.address);
    if (segments.length === 0) this.refuse('the file has no data records');
    const conflict = firstConflict(segments);
    if (conflict) this.refuse(`two records give different bytes for ${hex(conflict.address)}`);
    const entry = this.entry || segments[0].address;
    return { name: this.name, entry, segments, symbols: new SymbolTable(), sections: new Map() };
  }

  refuse(problem: string, hint?: string): never {
    throw new InputError(problem, { file: this.name, line: this.line, hint });
  }
}
