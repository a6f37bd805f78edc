import { Access } from './access.js';

/** The CPU's number as a bus master. */
export const CPU_MASTER = 0;

/**
 * One word or less on the bus. A double is two transfers, and an atomic a read and then a write; in both cases the
 * two have the same `access`, and the `waits` of the first stand for the whole. Each master reuses one such object.
 */
export interface Transfer {
  /** `CPU_MASTER`, or the number of a device that does DMA. */
  readonly master: number;
  /** Unsigned, and aligned to `size`. */
  address: number;
  size: number;
  access: Access;
  write: boolean;
  supervisor: boolean;
  /** All 32 data lines. A read gives the whole word that holds the address; a narrow store repeats its data. */
  word: number;
  /** The clocks that it took, counted as in `Bank.waits`. */
  waits: number;
}

export function newTransfer(master: number): Transfer {
  return { master, address: 0, size: 4, access: Access.Load, write: false, supervisor: true, word: 0, waits: 0 };
}

/** How a transfer ended. */
export enum BusFault {
  None,
  /** No memory or device has the address. */
  Unmapped,
  /** The controller's registers do not enable the area, this kind of access to it, or this master. */
  Disabled,
  WriteProtected,
  /** No register there allows an access of this direction, size and privilege. */
  RegisterViolation,
  /** EDAC found more wrong bits than it can correct. */
  Uncorrectable,
  Parity,
  /** Nothing answered, and the controller gave up waiting. */
  Timeout,
  /** A device answered with an error. */
  Refused,
}
