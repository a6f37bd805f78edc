import type { Access } from './access.js';
import { Mark } from './bank.js';
import type { Bank } from './bank.js';
import type { BusController } from './controller.js';
import { PAGE_BYTES } from './pages.js';
import { BusFault, CPU_MASTER, newTransfer } from './transfer.js';
import type { Transfer } from './transfer.js';

export interface BankSettings {
  readonly decoded?: number;
  /** By `Access`. */
  readonly waits?: ArrayLike<number>;
}

/** Takes the CPU's accesses to memory, and hands whatever is unusual to the board's controller. */
export class Bus {
  /** The board sets this as it is wired. */
  controller!: BusController;
  /** The CPU's last transfer, with its result. */
  readonly transfer = newTransfer(CPU_MASTER);
  /** Hears that decoding or timing has changed. */
  onConfigure: () => void = () => {};
  /** Hears of each transfer that another master than the CPU has completed. */
  onDma: (transfer: Transfer) => void = () => {};
  /** The main RAM, which is the first bank. */
  readonly ram: Bank;
  private knownSetting: string | undefined;
  private readonly intercepted = new Set<Bank>();
  private readonly covered: { readonly start: number; readonly end: number }[] = [];

  /** `banks` is all the memory of the board. */
  constructor(readonly banks: readonly Bank[]) {
    this.ram = banks[0];
  }

  /** The PROM that the chip starts from. */
  get prom(): Bank {
    return this.bankNamed('prom');
  }

  /** Whether any word of any bank is marked `NeedsCheck`. */
  get hasWordsToCheck(): boolean {
    return this.banks.some((bank) => bank.hasWordsToCheck);
  }

  /** Equal whenever decoding and timing are. */
  get setting(): string {
    return (this.knownSetting ??= this.banks.map(({ decoded, waits }) => `${decoded}:${waits.join()}`).join());
  }

  bankAt(address: number): Bank | undefined {
    return this.banks.find((bank) => bank.contains(address));
  }

  bankNamed(name: string): Bank {
    const bank = this.banks.find((each) => each.name === name);
    if (bank === undefined) throw new Error(`The board has no bank named ${name}`);
    return bank;
  }

  /** The bank in which the CPU reaches `address` without asking the controller, if there is one. */
  decodedBankAt(address: number): Bank | undefined {
    for (const bank of this.banks) if ((address - bank.start) >>> 0 < bank.decoded) return bank;
    return undefined;
  }

  /**
   * Applies the memory controller's registers. With `decoded` at 0 the controller sees every access to the bank, as a
   * test mode may need.
   */
  configure(bank: Bank, { decoded = bank.enabled, waits = bank.waits }: BankSettings = {}): void {
    bank.enabled = Math.min(decoded, bank.size);
    bank.decoded = Math.min(decoded, this.decodable(bank));
    bank.waits.set(waits);
    bank.revokePlainStores();
    this.knownSetting = undefined;
    this.onConfigure();
  }

  /** A device answers in [start, end), in the place of any memory there. */
  cover(start: number, end: number): void {
    this.covered.push({ start, end });
    for (const bank of this.banks) if (bank.decoded > this.decodable(bank)) this.configure(bank);
  }

  /** While this is on, the controller sees every access to the bank, as a flash needs while it shows its status. */
  intercept(bank: Bank, on: boolean): void {
    if (on === this.intercepted.has(bank)) return;
    if (on) this.intercepted.add(bank);
    else this.intercepted.delete(bank);
    this.configure(bank);
  }

  /** How much of the bank can be reached without the controller: its pages below the first that a device covers. */
  private decodable(bank: Bank): number {
    if (this.intercepted.has(bank)) return 0;
    let { size } = bank;
    for (const { start, end } of this.covered) {
      if (end > bank.start && start < bank.start + size) size = Math.max(start - bank.start, 0) & -PAGE_BYTES;
    }
    return size;
  }

  /** Has the controller asked again about stores: call it when the answers of `storesArePlain` change. */
  revokePlainStores(): void {
    for (const bank of this.banks) bank.revokePlainStores();
  }

  read(address: number, size: number, access: Access, supervisor: boolean): BusFault {
    const { transfer } = this;
    const bank = this.decodedBankAt(address);
    if (bank === undefined || bank.hasMark(address, Mark.NeedsCheck)) {
      return this.controller.access(this.begin(address, size, access, false, supervisor, 0));
    }
    transfer.word = bank.read(address);
    transfer.waits = bank.waits[access];
    return BusFault.None;
  }

  write(address: number, size: number, access: Access, supervisor: boolean, word: number): BusFault {
    const bank = this.decodedBankAt(address);
    if (bank?.kind !== 'ram' || bank.hasMark(address, Mark.NeedsCheck) || !this.isPlainStore(bank, address)) {
      return this.controller.access(this.begin(address, size, access, true, supervisor, word));
    }
    bank.write(address, size, word);
    this.transfer.waits = bank.waits[access];
    return BusFault.None;
  }

  /** A transfer by another master than the CPU: see `BusMaster`. */
  dma(transfer: Transfer): BusFault {
    const fault = this.controller.access(transfer);
    if (fault === BusFault.None) this.onDma(transfer);
    return fault;
  }

  /** The word at `address` as a debugger sees it, or undefined if there is nothing. */
  peek(address: number): number | undefined {
    const isCovered = this.covered.some(({ start, end }) => address >>> 0 >= start && address >>> 0 < end);
    return (isCovered ? undefined : this.bankAt(address)?.read(address)) ?? this.controller.peek(address);
  }

  /** Grants `PlainStore` to as much around `address` as the controller allows. The caller then writes there. */
  private isPlainStore(ram: Bank, address: number): boolean {
    const { controller } = this;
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

  private begin(
    address: number,
    size: number,
    access: Access,
    write: boolean,
    supervisor: boolean,
    word: number,
  ): Transfer {
    const { transfer } = this;
    transfer.address = address >>> 0;
    transfer.size = size;
    transfer.access = access;
    transfer.write = write;
    transfer.supervisor = supervisor;
    transfer.word = word;
    return transfer;
  }
}
