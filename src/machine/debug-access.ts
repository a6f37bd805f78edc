import * as check from '../text/arguments.js';
import type { Caches } from '../core/cache/control.js';
import type { Cpu } from '../core/iu/cpu.js';
import type { Program } from '../formats/executables/program.js';
import type { Bus } from '../memory/bus.js';
import { PAGE_BYTES } from '../memory/pages.js';
import { InputError } from '../text/input-error.js';
import { hex } from '../text/numbers.js';
import type { Address } from './parts.js';

interface Piece {
  readonly start: number | undefined;
  /** From the start of the whole range. */
  readonly offset: number;
  size: number;
}

/**
 * Memory as a debugger or a loader reaches it: past the caches and the write protection, and in no time. While the MMU is
 * on, addresses are virtual ones of the current context, but for `load`.
 */
export class DebugAccess {
  private readonly bus: Bus;

  constructor(
    private readonly cpu: Cpu,
    private readonly caches: Caches | undefined,
    private readonly addressOf: check.Check<number>,
    /** Hears of each range that was written, whose check bits are then the right ones. */
    private readonly onWrite: (address: number, length: number) => void,
    private readonly translate = (address: number): number | undefined => cpu.peekTranslation(address),
  ) {
    this.bus = cpu.bus;
  }

  /** The same memory by its physical addresses, whether or not the MMU is on. */
  get physical(): DebugAccess {
    return new DebugAccess(this.cpu, this.caches, this.addressOf, this.onWrite, (address) => address >>> 0);
  }

  /** The unsigned word that holds `address`, from memory or a device register; undefined if there is none. */
  readWord(address: Address): number | undefined {
    const word = this.peek(this.addressOf(address, "readWord's address"));
    return word === undefined ? undefined : word >>> 0;
  }

  /** Fewer bytes than asked for if the range runs into nothing. */
  read(place: Address, count: number): Uint8Array {
    const address = this.addressOf(place, "read's address");
    const length = Math.min(check.length(count, "read's length"), 2 ** 32 - address);
    const bytes = new Uint8Array(length);
    for (let at = 0; at < length; at++) {
      const word = this.peek(address + at);
      if (word === undefined) return bytes.subarray(0, at);
      bytes[at] = word >>> (24 - ((address + at) & 3) * 8);
    }
    return bytes;
  }

  /** Whether the whole range is in memory. */
  holds(address: number, length: number): boolean {
    return this.piecesOf(address >>> 0, length).every(
      ({ start, size }) => start !== undefined && this.isInBank(start, size),
    );
  }

  /** Cached copies follow, so the program sees the change. Throws InputError if the range is not all in memory. */
  write(place: Address, data: Uint8Array): void {
    const [address, bytes] = [this.addressOf(place, "write's address"), check.bytes(data, "write's data")];
    const pieces = this.piecesOf(address, bytes.length).map(({ start, offset, size }) => {
      if (start === undefined)
        throw new InputError(`the MMU has no page at ${hex(address + offset)} in the current context`);
      this.check(start, size, 'the range');
      return { start, part: bytes.subarray(offset, offset + size) };
    });
    for (const { start, part } of pieces) this.writePhysical(start, part);
  }

  writeWord(address: Address, value: number): void {
    const word = check.word(value, "writeWord's value");
    this.write(address, Uint8Array.of(word >>> 24, word >>> 16, word >>> 8, word));
  }

  /** Loads nothing unless every segment fits. */
  load({ name, segments }: Program): void {
    for (const { address, size } of segments) this.check(address, size, 'the segment', name);
    for (const { address, bytes, size } of segments) {
      this.writePhysical(address, bytes);
      this.bus.bankAt(address)?.clear(address + bytes.length, size - bytes.length);
    }
  }

  private peek(address: number): number | undefined {
    const physical = this.translate(address);
    return physical === undefined ? undefined : this.bus.peek(physical);
  }

  /** The physical ranges of a virtual one. A page that is not mapped ends the list, with no `start`. */
  private piecesOf(address: number, length: number): Piece[] {
    const pieces: Piece[] = [];
    for (let offset = 0; offset < Math.max(length, 1);) {
      const start = address + offset < 2 ** 32 ? this.translate(address + offset) : address + offset;
      const size = Math.min(PAGE_BYTES - ((address + offset) % PAGE_BYTES), length - offset);
      const last = pieces.at(-1);
      if (last?.start !== undefined && last.start + last.size === start) last.size += size;
      else pieces.push({ start, offset, size });
      if (start === undefined || size === 0) break;
      offset += size;
    }
    return pieces;
  }

  private isInBank(address: number, length: number): boolean {
    const bank = this.bus.bankAt(address);
    return bank !== undefined && address + length <= bank.start + bank.size;
  }

  private writePhysical(address: number, bytes: Uint8Array): void {
    const bank = this.bus.bankAt(address);
    if (bank === undefined) return;
    bank.writeBytes(address, bytes);
    this.onWrite(address, bytes.length);
    this.cpu.hooks.debuggerWrote?.(address, bytes.length);
    this.caches?.refresh(bank, address, bytes.length);
  }

  private check(address: number, length: number, what: string, file?: string): void {
    if (length === 0 || this.isInBank(address, length)) return;
    const memories = this.bus.banks.map(({ name, start, size }) => `${name} at ${hex(start)}-${hex(start + size - 1)}`);
    throw new InputError(`${what} at ${hex(address)}-${hex(address + length - 1)} is outside memory`, {
      file,
      hint: `this board has ${memories.join(' and ')}; check the chip and the memory sizes`,
    });
  }
}
