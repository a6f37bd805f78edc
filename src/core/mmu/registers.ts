/** The MMU's registers, in ASI 0x19. Address bits 10:8 give the number. Each is kept at `Slot.Mmu` plus its number. */
import { MmuAccess, MmuFaultType } from './page-tables.js';

export enum MmuRegister {
  Control,
  ContextTable,
  Context,
  FaultStatus,
  FaultAddress,
  Count,
}

export enum MmuControl {
  E = 1 << 0,
  /** No fault: a data access that faults is dropped, and does not trap. */
  NF = 1 << 1,
  PSO = 1 << 7,
  /** The TLBs are off, so every access walks the tables. */
  TD = 1 << 31,
  /** Read-only: two TLBs of 16 entries each. */
  Configuration = 0x00920000,
}

export enum FaultStatus {
  /** A fetch fault has taken the place of one that was not read. */
  OW = 1 << 0,
  /** The fault is not read yet. */
  FAV = 1 << 1,
  FT = 7 << 2,
  Supervisor = 1 << 5,
  Fetch = 1 << 6,
  Store = 1 << 7,
  LevelShift = 8,
}

/** By `MmuRegister`. */
export const MMU_WRITABLE_BITS: readonly number[] = [
  MmuControl.E | MmuControl.NF | MmuControl.PSO | MmuControl.TD,
  ~3,
  0xff,
  0,
  0,
];

/** An access that the MMU refused. */
export interface MmuFault {
  readonly type: MmuFaultType;
  readonly access: MmuAccess;
  readonly supervisor: boolean;
  /** The level at which the walk ended. It is 0 for an entry that was in the TLB. */
  readonly level: number;
}

/** The fault status after a fault, or undefined if the fault that it holds stays. */
export function statusAfter(status: number, { type, access, supervisor, level }: MmuFault): number | undefined {
  const isFetch = access === MmuAccess.Fetch;
  let overwritten = 0;
  if (status & FaultStatus.FAV && type !== MmuFaultType.BusError) {
    if ((status & FaultStatus.FT) >> 2 === MmuFaultType.InvalidAddress) return undefined;
    if (isFetch && (status & FaultStatus.Fetch) === 0) return undefined;
    if (isFetch) overwritten = FaultStatus.OW;
  }
  const kind = isFetch ? FaultStatus.Fetch : access === MmuAccess.Store ? FaultStatus.Store : 0;
  const privilege = supervisor ? FaultStatus.Supervisor : 0;
  return (level << FaultStatus.LevelShift) | kind | privilege | (type << 2) | FaultStatus.FAV | overwritten;
}
