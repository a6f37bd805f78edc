import { Access, Mark, PAGE_BYTES } from './bank.js';
import type { Bank } from './bank.js';

/**
 * One word or less on the bus. A double is two transfers, and an atomic a read and then a write; in both cases the
 * two have the same `access`, and the `waits` of the first stand for the whole. The object is reused.
 */
export interface Transfer {
  /** Unsigned, and aligned to `size`. */
  address: number;
  size: number;
  access: Access;
  supervisor: boolean;
  /** All 32 data lines. A read gives the whole word that holds the address; a narrow store repeats its data. */
  word: number;
  /** The controller sets this as `Bank.waits` has it. It starts at 0. */
  waits: number;
}

/**
 * The board's side of the bus. It sees every transfer but these: reads of decoded RAM and PROM words that are not
 * `NeedsCheck`, and stores to such RAM words for which `storesArePlain`.
 */
export interface BusController {
  /** Sets `word` and `waits`. False is a bus error. */
  read(transfer: Transfer): boolean;
  /** Sets `waits`. False is a bus error. */
  write(transfer: Transfer): boolean;
  /** Whether stores of any size and mode to RAM in [start, end) just happen. Call `Bus.configure` on a change. */
  storesArePlain(start: number, end: number): boolean;
  /** A device register for a debugger, with no side effect; undefined if there is none. */
  peek(address: number): number | undefined;
  isCacheable(address: number): boolean;
  /**
   * True if reading this register again has no further effect and gives the same value until an alarm rings or
   * the CPU stores something. A loop that only polls such registers is skipped, exactly, up to the next alarm.
   */
  isSteady(address: number): boolean;
}

/** How a transfer ended. */
export enum BusFault {
  None,
  /** The slave or the bus controller answered with an error. */
  Refused,
}

export interface BusError {
  readonly address: number;
  /** A clause. */
  readonly cause: string;
}

export interface BankSettings {
  readonly decoded?: number;
  /** By `Access`. */
  readonly waits?: ArrayLike<number>;
}

/** Takes the CPU's accesses to memory, and hands whatever is unusual to the board's controller. */
export class Bus {
  /** The board sets this as it is wired. */
  controller!: BusController;
  /** The result of the last transfer. */
  readonly transfer: Transfer = { address: 0, size: 4, access: Access.Load, supervisor: true, word: 0, waits: 0 };
  /** Hears that decoding or timing has changed. */
  onConfigure: () => void = () => {};
  readonly banks: readonly Bank[];
  private knownSetting: string | undefined;

  constructor(
    readonly ram: Bank,
    readonly prom: Bank,
    others: readonly Bank[] = [],
  ) {
    this.banks = [ram, prom, ...others];
  }

  /** Equal whenever decoding and timing are. */
  get setting(): string {
    return (this.knownSetting ??= this.banks.map(({ decoded, waits }) => `${decoded}:${waits.join()}`).join());
  }

  bankAt(address: number): Bank | undefined {
    return this.banks.find((bank) => bank.contains(address));
  }

  /** RAM or PROM, if the CPU reaches `address` there directly. */
  decodedBankAt(address: number): Bank | undefined {
    const { ram, prom } = this;
    if ((address - ram.start) >>> 0 < ram.decoded) return ram;
    return (address - prom.start) >>> 0 < prom.decoded ? prom : undefined;
  }

  /**
   * Applies the memory controller's registers; also call it when the answers of `storesArePlain` change. With
   * `decoded` at 0 the controller sees every access to the bank, as a test mode may need.
   */
  configure(bank: Bank, { decoded = bank.decoded, waits = bank.waits }: BankSettings = {}): void {
    bank.decoded = Math.min(decoded, bank.size);
    bank.waits.set(waits);
    bank.revokePlainStores();
    this.knownSetting = undefined;
    this.onConfigure();
  }

  read(address: number, size: number, access: Access, supervisor: boolean): BusFault {
    const { transfer } = this;
    const bank = this.decodedBankAt(address);
    if (bank === undefined || bank.hasMark(address, Mark.NeedsCheck)) {
      return this.controller.read(this.begin(address, size, access, supervisor, 0)) ? BusFault.None : BusFault.Refused;
    }
    transfer.word = bank.read(address);
    transfer.waits = bank.waits[access];
    return BusFault.None;
  }

  write(address: number, size: number, access: Access, supervisor: boolean, word: number): BusFault {
    const { ram } = this;
    if (this.decodedBankAt(address) !== ram || ram.hasMark(address, Mark.NeedsCheck) || !this.isPlainStore(address)) {
      return this.controller.write(this.begin(address, size, access, supervisor, word))
        ? BusFault.None
        : BusFault.Refused;
    }
    ram.write(address, size, word);
    this.transfer.waits = ram.waits[access];
    return BusFault.None;
  }

  /** The word at `address` as a debugger sees it, or undefined if there is nothing. */
  peek(address: number): number | undefined {
    return this.bankAt(address)?.read(address) ?? this.controller.peek((address & ~3) >>> 0);
  }

  /** Grants `PlainStore` to as much around `address` as the controller allows. The caller then writes there. */
  private isPlainStore(address: number): boolean {
    const { ram, controller } = this;
    if (ram.hasMark(address, Mark.PlainStore)) return true;
    const pageStart = (address & -PAGE_BYTES) >>> 0;
    const wordStart = (address & ~3) >>> 0;
    if (controller.storesArePlain(pageStart, pageStart + PAGE_BYTES)) {
      ram.setPlainStores((pageStart - ram.start) / PAGE_BYTES, true);
    } else if (controller.storesArePlain(wordStart, wordStart + 4)) {
      ram.setMark(address, Mark.PlainStore, true);
    }
    return ram.hasMark(address, Mark.PlainStore);
  }

  private begin(address: number, size: number, access: Access, supervisor: boolean, word: number): Transfer {
    const { transfer } = this;
    transfer.address = address >>> 0;
    transfer.size = size;
    transfer.access = access;
    transfer.supervisor = supervisor;
    transfer.word = word;
    transfer.waits = 0;
    return transfer;
  }
}
