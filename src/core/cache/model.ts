export type WriteMissPolicy = 'allocate' | 'no-allocate';

/** How the L1 caches of one LEON3 differ from another's. All have two ways of 4 KiB. */
export interface CacheModel {
  readonly writeMiss: WriteMissPolicy;
  /** A diagnostic access to the instruction cache while it is on raises data_access_exception. */
  readonly guardsIcacheDiagnostics: boolean;
  /** Tags and data have parity, with its test bits and counters in the CCR. */
  readonly hasParity: boolean;
}

/** As the application note UT699-AN-07 describes them. */
export const UT699_CACHES: CacheModel = { writeMiss: 'allocate', guardsIcacheDiagnostics: true, hasParity: true };

/** As GRLIB's RTL has them. */
export const LEON3_CACHES: CacheModel = { writeMiss: 'no-allocate', guardsIcacheDiagnostics: false, hasParity: false };
