import type { Bank } from '../../../memory/bank.js';

/** For each word of one RAM: which bits were never written, and an index into `Origins` that says why. */
export class ShadowBank {
  readonly start: number;
  readonly size: number;
  /** A set bit is a written one, so that memory which the program never touches costs the host nothing. */
  readonly written: Int32Array;
  readonly origins: Int32Array;

  constructor({ start, size }: Bank) {
    this.start = start | 0;
    this.size = size;
    this.written = new Int32Array(size / 4);
    this.origins = new Int32Array(size / 4);
  }

  /** Without an origin, the range counts as written. What lies outside the bank is left out. */
  mark(address: number, length: number, origin?: number): void {
    const offset = address - (this.start >>> 0);
    const end = Math.min(offset + length, this.size);
    let at = Math.max(offset, 0);
    if (at >= end) return;
    for (; at < end && (at & 3) !== 0; at++) this.markByte(at, origin);
    const [first, last] = [at >> 2, end >> 2];
    if (origin === undefined) this.written.fill(-1, first, last);
    else this.markWords(first, last, origin);
    for (at = Math.max(at, 4 * last); at < end; at++) this.markByte(at, origin);
  }

  /** Marks the words from index `first` up to `last` as unwritten. Each call of a function comes here. */
  markWords(first: number, last: number, origin: number): void {
    const { written, origins } = this;
    for (let index = first; index < last; index++) {
      written[index] = 0;
      origins[index] = origin;
    }
  }

  private markByte(at: number, origin: number | undefined): void {
    const lane = 0xff000000 >>> (8 * (at & 3));
    if (origin === undefined) return void (this.written[at >> 2] |= lane);
    this.written[at >> 2] &= ~lane;
    this.origins[at >> 2] = origin;
  }
}

/** The shadows of all RAM. At first nothing is written. */
export class ShadowMemory {
  private readonly banks: readonly ShadowBank[];

  constructor(banks: readonly Bank[]) {
    this.banks = banks.filter(({ kind }) => kind === 'ram').map((bank) => new ShadowBank(bank));
  }

  /** Undefined for a PROM or a device. */
  bankAt(address: number): ShadowBank | undefined {
    const { banks } = this;
    for (let index = 0; index < banks.length; index++) {
      if ((address - banks[index].start) >>> 0 < banks[index].size) return banks[index];
    }
    return undefined;
  }

  markWritten(address: number, length: number): void {
    for (const bank of this.banks) bank.mark(address, length);
  }

  markUnwritten(address: number, length: number, origin: number): void {
    this.bankAt(address)?.mark(address, length, origin);
  }

  /** As `markUnwritten`, but quicker, for whole words at a signed address. */
  markFrame(address: number, length: number, origin: number): void {
    const bank = this.bankAt(address);
    if (bank === undefined) return;
    const first = ((address - bank.start) | 0) >> 2;
    bank.markWords(first, Math.min(first + (length >> 2), bank.size >> 2), origin);
  }

  markAllWritten(): void {
    for (const { written } of this.banks) written.fill(-1);
  }
}
