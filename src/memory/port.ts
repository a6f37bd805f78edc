import type { Access } from './access.js';

/** Address space identifiers. The ERC32 knows only the four ordinary ones; the rest are the LEON3's. */
export enum Asi {
  ForcedMiss = 0x01,
  SystemRegisters = 0x02,
  UserInstruction = 0x08,
  SupervisorInstruction = 0x09,
  UserData = 0x0a,
  SupervisorData = 0x0b,
  IcacheTags = 0x0c,
  IcacheData = 0x0d,
  DcacheTags = 0x0e,
  DcacheData = 0x0f,
  FlushIcache = 0x10,
  FlushDcache = 0x11,
  FlushAll = 0x13,
  IcacheContext = 0x15,
  FlushTlbs = 0x18,
  MmuRegisters = 0x19,
  Bypass = 0x1c,
}

export function isSupervisor(asi: number): boolean {
  return asi !== Asi.UserData && asi !== Asi.UserInstruction;
}

/** How an instruction comes to be fetched. */
export enum FetchKind {
  /** The next fetch is of the next word. */
  Sequential = 1,
  /** It is an annulled delay slot. */
  Annulled = 2,
}

/** What an access gives besides its word. All the ports of one CPU share one. */
export class PortStatus {
  /** The access failed. The CPU clears this as it takes the trap. */
  failed = false;
  /** The second word of a double load. */
  low = 0;
  /** The wait states of the last fetch, where the CPU pays them with the instruction's own cycles. */
  fetchWaits = 0;
  /** The instruction under way is the delay slot of a JMPL, so idle steps may follow it. */
  isInJumpSlot = false;
  /** The address of the last load that did not come from RAM or PROM, or -1 once somebody has taken note. */
  deviceRead = -1;
}

/** The CPU's way to data. Stalls move `Slot.Tick` on. Addresses are aligned, and may be signed. */
export interface DataPort {
  /** Returns the whole word that holds the address. */
  load(address: number, size: number, access: Access, asi: number): number;
  /** A narrow store repeats its data across `word`. `low` is the second word of a double. */
  store(address: number, size: number, access: Access, asi: number, word: number, low: number): void;
}

export interface MemoryPort extends DataPort {
  /** `kind` is a set of `FetchKind`. */
  fetch(address: number, kind: number): number;
  /** The conditional branch at `pc` was taken after an interlock of `stall` steps. Its delay slot comes next. */
  branchTaken(pc: number, stall: number): void;
  /** The FLUSH instruction. */
  flush(): void;
}
