import type { Caches } from '../core/cache/control.js';
import { hex } from '../text/numbers.js';
import { InputError } from '../text/input-error.js';
import type { Program } from '../formats/executables/program.js';
import type { Bus } from '../memory/bus.js';
import * as check from '../text/arguments.js';
import type { Address } from './parts.js';

/** Memory as a debugger or a loader reaches it: past the caches and the write protection, and in no time. */
export class DebugAccess {
  constructor(
    private readonly bus: Bus,
    private readonly caches: Caches | undefined,
    private readonly addressOf: check.Check<number>,
    /** Hears of each range that was written, whose check bits are then the right ones. */
    private readonly onWrite: (address: number, length: number) => void,
  ) {}

  /** The unsigned word that holds `address`, from memory or a device register; undefined if there is none. */
  readWord(address: Address): number | undefined {
    const word = this.bus.peek(this.addressOf(address, "readWord's address"));
    return word === undefined ? undefined : word >>> 0;
  }

  /** Fewer bytes than asked for if the range runs into nothing. */
  read(place: Address, count: number): Uint8Array {
    const address = this.addressOf(place, "read's address");
    const length = Math.min(check.length(count, "read's length"), 2 ** 32 - address);
    const bytes = new Uint8Array(length);
    for (let at = 0; at < length; at++) {
      const word = this.bus.peek(address + at);
      if (word === undefined) return bytes.subarray(0, at);
      bytes[at] = word >>> (24 - ((address + at) & 3) * 8);
    }
    return bytes;
  }

  /** Whether the whole range is in one memory. */
  holds(address: number, length: number): boolean {
    const bank = this.bus.bankAt(address);
    return bank !== undefined && (address >>> 0) + length <= bank.start + bank.size;
  }

  /** Cached copies follow, so the program sees the change. Throws InputError if the range is not all in memory. */
  write(place: Address, data: Uint8Array): void {
    const [address, bytes] = [this.addressOf(place, "write's address"), check.bytes(data, "write's data")];
    this.check(address, bytes.length, 'the range');
    const bank = this.bus.bankAt(address);
    if (bank === undefined) return;
    bank.writeBytes(address, bytes);
    this.onWrite(address, bytes.length);
    this.caches?.refresh(bank, address, bytes.length);
  }

  writeWord(address: Address, value: number): void {
    const word = check.word(value, "writeWord's value");
    this.write(address, Uint8Array.of(word >>> 24, word >>> 16, word >>> 8, word));
  }

  /** Loads nothing unless every segment fits. */
  load({ name, segments }: Program): void {
    for (const { address, size } of segments) this.check(address, size, 'the segment', name);
    for (const { address, bytes, size } of segments) {
      this.write(address, bytes);
      this.bus.bankAt(address)?.clear(address + bytes.length, size - bytes.length);
    }
  }

  private check(address: number, length: number, what: string, file?: string): void {
    if (length === 0 || this.holds(address, length)) return;
    const memories = this.bus.banks.map(({ name, start, size }) => `${name} at ${hex(start)}-${hex(start + size - 1)}`);
    throw new InputError(`${what} at ${hex(address)}-${hex(address + length - 1)} is outside memory`, {
      file,
      hint: `this board has ${memories.join(' and ')}; check the chip and the memory sizes`,
    });
  }
}
