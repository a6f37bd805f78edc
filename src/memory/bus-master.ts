import { Access } from './access.js';
import type { Bus } from './bus.js';
import { BusFault, newTransfer } from './transfer.js';
import type { Transfer } from './transfer.js';

/**
 * A device's way to memory: DMA. Its transfers meet what the CPU's do (EDAC, write protection, the fault registers),
 * a cache may snoop them, and observers hear of them. They happen at once and do not hold up the CPU.
 */
export class BusMaster {
  /** How the last call ended. A block stops at the first transfer that fails. */
  fault = BusFault.None;
  /** The clocks of the bus that the last call would have taken, for a device that times its own work. */
  cycles = 0;
  /** The master's own, since DMA may start in the middle of a store by the CPU. */
  private readonly transfer: Transfer;

  constructor(
    private readonly bus: Bus,
    /** The number that the fault registers show. */
    readonly master: number,
  ) {
    this.transfer = newTransfer(master);
  }

  /** The unsigned word that holds `address`, or undefined after a bus error. */
  readWord(address: number): number | undefined {
    this.begin();
    return this.move(address & ~3, 4, Access.Load, 0) ? this.transfer.word >>> 0 : undefined;
  }

  /** Writes the word that holds `address`. False after a bus error. */
  writeWord(address: number, word: number): boolean {
    this.begin();
    return this.move(address & ~3, 4, Access.Store, word);
  }

  /** Reads a block at any alignment, in whole words. Gives fewer bytes than asked for after a bus error. */
  read(address: number, length: number): Uint8Array {
    this.begin();
    const bytes = new Uint8Array(length);
    for (let at = 0; at < length;) {
      if (!this.move((address + at) & ~3, 4, Access.Load, 0)) return bytes.subarray(0, at);
      const { word } = this.transfer;
      for (let lane = (address + at) & 3; lane < 4 && at < length; lane++) bytes[at++] = word >>> (24 - 8 * lane);
    }
    return bytes;
  }

  /** Writes a block at any alignment: whole words, and single bytes at its ends. False after a bus error. */
  write(address: number, bytes: ArrayLike<number>): boolean {
    this.begin();
    for (let at = 0; at < bytes.length;) {
      const size = ((address + at) & 3) === 0 && at + 4 <= bytes.length ? 4 : 1;
      let word = 0;
      for (let lane = 0; lane < 4; lane++) word = (word << 8) | (bytes[at + (lane % size)] & 0xff);
      if (!this.move(address + at, size, size === 4 ? Access.Store : Access.StoreNarrow, word)) return false;
      at += size;
    }
    return true;
  }

  private begin(): void {
    this.fault = BusFault.None;
    this.cycles = 0;
  }

  private move(address: number, size: number, access: Access, word: number): boolean {
    const { transfer } = this;
    transfer.address = address >>> 0;
    transfer.size = size;
    transfer.access = access;
    transfer.write = access !== Access.Load;
    transfer.word = word | 0;
    this.fault = this.bus.dma(transfer);
    this.cycles += 1 + transfer.waits;
    return this.fault === BusFault.None;
  }
}
