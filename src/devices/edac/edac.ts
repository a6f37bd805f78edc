import { hex } from '../../text/numbers.js';
import { InputError } from '../../text/input-error.js';
import { laneMask } from '../../memory/access.js';
import { Mark } from '../../memory/bank.js';
import type { Bank } from '../../memory/bank.js';
import type { Bus } from '../../memory/bus.js';
import { BusFault } from '../../memory/transfer.js';
import type { Transfer } from '../../memory/transfer.js';
import type { Device } from '../device.js';
import { Listeners } from '../listeners.js';
import { MEC_PARITY_BIT } from './codes.js';
import type { EdacCode } from './codes.js';
import * as is from '../../state/schema.js';

/** What the memory controller checks as it reads. */
export type MemoryCheck = 'none' | 'parity' | 'edac';

/** What became of a word with wrong check bits when it was used. `unnoticed`: it was passed on as it is. */
export type MemoryErrorOutcome = 'corrected' | 'uncorrectable' | 'parity-error' | 'unnoticed' | 'overwritten';

export type MemoryErrorListener = (address: number, outcome: MemoryErrorOutcome) => void;

/** The stored check bits of each word whose check bits are not the right ones, by address. */
type WrongCheckBits = Record<number, number>;

/** The check bits of all memory. Only those that do not fit their word are stored, and that word is `NeedsCheck`. */
export class Edac implements Device<WrongCheckBits> {
  readonly name = 'edac';
  readonly schema = is.table(is.byte, 2 ** 32);
  state: WrongCheckBits = {};
  private readonly listeners = new Listeners<Parameters<MemoryErrorListener>>();

  constructor(
    private readonly bus: Bus,
    readonly code: EdacCode,
  ) {}

  // For tools.

  /** An upset: inverts the given data bits and check bits of the word that holds `address`. */
  flip(address: number, dataBits: number, checkBits = 0): void {
    const bank = this.bus.bankAt(address);
    if (bank === undefined) throw new InputError(`there is no memory at ${hex(address)}`);
    const stored = this.checkBitsAt(bank, address) ^ (checkBits & ((1 << this.code.width) - 1));
    bank.write(wordAddress(address), 4, bank.read(address) ^ dataBits);
    this.setCheckBits(bank, address, stored);
  }

  /** A debugger or loader has written these bytes to a bank directly, which gives their words the right check bits. */
  rewritten(start: number, length: number): void {
    for (const address of this.damagedAddresses) {
      const bank = this.bus.bankAt(address);
      if (bank && address + 4 > start && address < start + length) this.setCheckBits(bank, address, undefined);
    }
  }

  /** The words whose check bits are wrong now. */
  get damagedAddresses(): number[] {
    return Object.keys(this.state).map(Number);
  }

  /** The word as the CPU would get it, without any effect. Undefined if it cannot be corrected. */
  peek(bank: Bank, address: number, protection: MemoryCheck): number | undefined {
    const word = bank.read(address);
    const isCorrected = protection === 'edac' && bank.hasMark(address, Mark.NeedsCheck);
    return isCorrected ? this.code.correct(word, this.checkBitsAt(bank, address)) : word;
  }

  /** Hears of each use of such a word, while the access is under way. Returns a function that removes the listener. */
  onError(listener: MemoryErrorListener): () => void {
    return this.listeners.add(listener);
  }

  // For memory controllers.

  checkBitsAt(bank: Bank, address: number): number {
    return this.state[wordAddress(address)] ?? this.code.checkBits(bank.read(address));
  }

  /** Sets `transfer.word`, corrected if need be; memory stays as it is. Undefined for a sound word. */
  read(bank: Bank, transfer: Transfer, protection: MemoryCheck): MemoryErrorOutcome | undefined {
    const { address } = transfer;
    transfer.word = bank.read(address);
    if (!bank.hasMark(address, Mark.NeedsCheck)) return undefined;
    const stored = this.checkBitsAt(bank, address);
    if (protection !== 'edac') {
      const parityIsBad = (stored ^ this.code.checkBits(transfer.word)) & MEC_PARITY_BIT;
      return this.report(address, protection === 'parity' && parityIsBad ? 'parity-error' : 'unnoticed');
    }
    const corrected = this.code.correct(transfer.word, stored);
    transfer.word = corrected ?? transfer.word;
    return this.report(address, corrected === undefined ? 'uncorrectable' : 'corrected');
  }

  /**
   * Stores a transfer. A narrow one reads the word first, and is abandoned if that fails; the result is the read's.
   * In a test mode, `alter` turns the right check bits into those that are stored.
   */
  write(
    bank: Bank,
    transfer: Transfer,
    protection: MemoryCheck,
    alter?: (checkBits: number) => number,
  ): MemoryErrorOutcome | undefined {
    const { address, size, word } = transfer;
    const outcome = size < 4 ? this.read(bank, transfer, protection) : undefined;
    if (faultOf(outcome) !== BusFault.None) return outcome;
    if (size === 4 && bank.hasMark(address, Mark.NeedsCheck)) this.report(address, 'overwritten');
    const lanes = laneMask(address, size);
    const merged = (transfer.word & ~lanes) | (word & lanes);
    transfer.word = word;
    bank.write(wordAddress(address), 4, merged);
    this.setCheckBits(bank, address, alter?.(this.code.checkBits(merged)));
    return outcome;
  }

  restored(): void {
    for (const address of this.damagedAddresses) this.bus.bankAt(address)?.setMark(address, Mark.NeedsCheck, true);
  }

  /** Undefined stands for the right ones. */
  private setCheckBits(bank: Bank, address: number, stored: number | undefined): void {
    const wrong = stored !== undefined && stored !== this.code.checkBits(bank.read(address));
    if (wrong) this.state[wordAddress(address)] = stored;
    else delete this.state[wordAddress(address)];
    bank.setMark(address, Mark.NeedsCheck, wrong);
  }

  private report(address: number, outcome: MemoryErrorOutcome): MemoryErrorOutcome {
    this.listeners.notify(wordAddress(address), outcome);
    return outcome;
  }
}

/** How the access ends. */
export function faultOf(outcome: MemoryErrorOutcome | undefined): BusFault {
  if (outcome === 'uncorrectable') return BusFault.Uncorrectable;
  return outcome === 'parity-error' ? BusFault.Parity : BusFault.None;
}

function wordAddress(address: number): number {
  return (address & ~3) >>> 0;
}
