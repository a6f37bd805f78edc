import { AddressMap } from './address-map.js';
import { BusFault, CPU_MASTER } from './transfer.js';
import type { Transfer } from './transfer.js';

export interface BusError {
  readonly address: number;
  readonly fault: BusFault;
  /** A clause for the user. */
  readonly cause: string;
}

const CAUSES: Readonly<Record<BusFault, string>> = {
  [BusFault.None]: '',
  [BusFault.Unmapped]: 'no unit has that address',
  [BusFault.Disabled]: 'the memory controller is not set up for such an access there',
  [BusFault.WriteProtected]: 'it is protected from stores',
  [BusFault.RegisterViolation]: 'no register there allows such an access',
  [BusFault.Uncorrectable]: 'the word has an error that EDAC cannot correct',
  [BusFault.Parity]: 'the word has bad parity',
  [BusFault.Timeout]: 'nothing answered there',
  [BusFault.Refused]: 'the device refused the access',
};

/**
 * The board's side of the bus, which takes each transfer to its region of the address map. It sees every transfer
 * but two kinds of the CPU's: reads of decoded memory that is not marked `NeedsCheck`, and stores to such words of RAM
 * where `storesArePlain`.
 */
export abstract class BusController {
  readonly map = new AddressMap();
  private failedAddress = 0;
  private failure = BusFault.None;

  /** Whether stores of any size and mode to RAM in [start, end) just happen. Call `Bus.revokePlainStores` on a change. */
  abstract storesArePlain(start: number, end: number): boolean;

  /** Does what the chip does about a transfer that failed, such as latching its address. */
  protected abstract signalFault(transfer: Transfer, fault: BusFault): void;

  /** A fault in the words of the chip's own manual, or undefined where the general words do. */
  protected abstract causeOf(fault: BusFault, address: number): string | undefined;

  /** The CPU's last bus error, for a message. It is no part of the machine's state. */
  get lastBusError(): BusError | undefined {
    const { failedAddress: address, failure: fault } = this;
    if (fault === BusFault.None) return undefined;
    return { address, fault, cause: this.causeOf(fault, address) ?? CAUSES[fault] };
  }

  /** Sets `transfer.waits`, and for a read `transfer.word`. */
  access(transfer: Transfer): BusFault {
    const region = this.map.at(transfer.address);
    transfer.waits = 0;
    let fault = region === undefined ? BusFault.Unmapped : (region.check?.(transfer) ?? BusFault.None);
    if (region !== undefined && fault === BusFault.None) {
      transfer.waits = region.waits(transfer);
      fault = region.access(transfer);
    }
    if (fault === BusFault.None) return fault;
    this.signalFault(transfer, fault);
    if (transfer.master === CPU_MASTER) {
      this.failedAddress = transfer.address;
      this.failure = fault;
    }
    return fault;
  }

  /** The device register that holds `address`, with no side effect; undefined if there is none. */
  peek(address: number): number | undefined {
    return this.map.at(address >>> 0)?.peek?.((address & ~3) >>> 0);
  }

  isCacheable(address: number): boolean {
    return this.map.at(address >>> 0)?.cacheable ?? false;
  }

  /** See `Region.isSteady`. */
  isSteady(address: number): boolean {
    return this.map.at(address >>> 0)?.isSteady?.((address & ~3) >>> 0) ?? false;
  }
}
