import { Access } from '../../memory/bank.js';
import type { Bank } from '../../memory/bank.js';
import type { Bus, Transfer } from '../../memory/bus.js';
import { updateBank, waitTable } from '../bank-settings.js';
import type { WaitTable } from '../bank-settings.js';
import { field } from '../../math/bits.js';
import { FTMCTRL_CODE } from '../edac/codes.js';
import { Edac } from '../edac/edac.js';
import type { MemoryErrorOutcome, MemoryCheck } from '../edac/edac.js';
import type { ApbSlave } from './apb-slave.js';

export enum FtmctrlRegister {
  Mcfg1 = 0,
  Mcfg2 = 4,
  Mcfg3 = 8,
}

export enum Mcfg1 {
  PWEN = 1 << 11,
  IOEN = 1 << 19,
  Writable = 0x7efbcbff,
}

export enum Mcfg2 {
  RMW = 1 << 6,
  SI = 1 << 13,
  SE = 1 << 14,
  TCAS = 1 << 26,
  /** Without the SDRAM command, which clears itself. */
  Writable = 0xffe07eff,
}

export enum Mcfg3 {
  TCB = 0xff,
  PE = 1 << 8,
  RE = 1 << 9,
  RB = 1 << 10,
  WB = 1 << 11,
  /** Read-only: there is EDAC. */
  ME = 1 << 27,
  Writable = 0x07ffffff,
}

/** The value of a width field. */
export enum Width {
  Byte,
  Halfword,
  Word,
}

/** The controller's three areas. SDRAM starts at `Ram` while SRAM is off. */
export enum MemoryArea {
  Prom = 0x00000000,
  Io = 0x20000000,
  Ram = 0x40000000,
  Sdram = 0x60000000,
  End = 0x80000000,
}

/** What the controller reads from GPIO 2:0 during reset. */
export interface PromStraps {
  readonly width: Width;
  readonly edac: boolean;
}

const SLOWEST_PROM = 0xff;
const SLOWEST_RAM = 0xf;

/**
 * GRLIB's memory controller with EDAC. The board has one RAM, which answers whatever the bank sizes say, and SDRAM is
 * timed like SRAM with its CAS delay as read wait states. Not modelled: BRDYN, BEXCN and refresh.
 */
export class Ftmctrl implements ApbSlave<{ mcfg1: number; mcfg2: number; mcfg3: number }> {
  readonly name = 'ftmctrl';
  readonly edac: Edac;
  state = { mcfg1: 0, mcfg2: 0, mcfg3: 0 };

  constructor(
    private readonly bus: Bus,
    private readonly straps: PromStraps,
  ) {
    this.edac = new Edac(bus, FTMCTRL_CODE);
    this.reset();
  }

  reset(): void {
    const { width, edac } = this.straps;
    this.state = {
      mcfg1: SLOWEST_PROM | (width << 8),
      mcfg2: SLOWEST_RAM | (Width.Word << 4),
      mcfg3: edac ? Mcfg3.PE : 0,
    };
    this.restored();
  }

  peek(offset: number): number {
    const { mcfg1, mcfg2, mcfg3 } = this.state;
    return [mcfg1, mcfg2, mcfg3 | Mcfg3.ME].at(offset / 4) ?? 0;
  }

  write(offset: number, value: number): void {
    const { state } = this;
    if (offset === FtmctrlRegister.Mcfg1) state.mcfg1 = value & Mcfg1.Writable;
    if (offset === FtmctrlRegister.Mcfg2) state.mcfg2 = value & Mcfg2.Writable;
    if (offset === FtmctrlRegister.Mcfg3) {
      if (value & ~state.mcfg3 & Mcfg3.WB) this.bus.ram.revokePlainStores();
      state.mcfg3 = value & Mcfg3.Writable;
    }
    this.restored();
  }

  restored(): void {
    const { bus } = this;
    const { mcfg1, mcfg3 } = this.state;
    // While loads copy their check bits, the controller must see them all.
    const decoded = mcfg3 & Mcfg3.RB ? 0 : Infinity;
    updateBank(bus, bus.ram, decoded, this.ramWaits());
    updateBank(bus, bus.prom, decoded, waitsOf(field(mcfg1, 3, 0), field(mcfg1, 7, 4), field(mcfg1, 9, 8), false));
  }

  get storesArePlain(): boolean {
    return !(this.state.mcfg3 & Mcfg3.WB);
  }

  get isPromWritable(): boolean {
    return (this.state.mcfg1 & Mcfg1.PWEN) !== 0;
  }

  get isIoEnabled(): boolean {
    return (this.state.mcfg1 & Mcfg1.IOEN) !== 0;
  }

  /** An I/O access has a lead-in clock, besides those of a PROM access. */
  ioWaits(access: Access): number {
    const waits = 1 + field(this.state.mcfg1, 23, 20);
    return waitsOf(waits, waits, Width.Word, false)[access];
  }

  protectionAt(address: number): MemoryCheck {
    return this.state.mcfg3 & (address < MemoryArea.Io ? Mcfg3.PE : Mcfg3.RE) ? 'edac' : 'none';
  }

  /** Reads or writes RAM or PROM. */
  access(bank: Bank, transfer: Transfer, write: boolean): MemoryErrorOutcome | undefined {
    const { edac, state } = this;
    const { mcfg3 } = state;
    const protection = this.protectionAt(transfer.address);
    const testBits = mcfg3 & Mcfg3.WB ? (): number => mcfg3 & ((1 << edac.code.width) - 1) : undefined;
    // On the chip fetches do this too, and a test runs from the cache to avoid it. Here there may be no cache.
    if (mcfg3 & Mcfg3.RB && !write && transfer.access > Access.Burst) {
      state.mcfg3 = (mcfg3 & ~Mcfg3.TCB) | edac.checkBitsAt(bank, transfer.address);
    }
    const outcome = write ? edac.write(bank, transfer, protection, testBits) : edac.read(bank, transfer, protection);
    transfer.waits = bank.waits[transfer.access] + (outcome === 'corrected' ? 1 : 0);
    return outcome;
  }

  private ramWaits(): WaitTable {
    const { mcfg2, mcfg3 } = this.state;
    const readsFirst = (mcfg2 & Mcfg2.RMW) !== 0 || (mcfg3 & Mcfg3.RE) !== 0;
    const isSdram = mcfg2 & Mcfg2.SE && (mcfg2 & Mcfg2.SI || this.bus.ram.start >= MemoryArea.Sdram);
    if (isSdram) return waitsOf(mcfg2 & Mcfg2.TCAS ? 3 : 2, 0, Width.Word, readsFirst);
    return waitsOf(field(mcfg2, 1, 0), field(mcfg2, 3, 2), field(mcfg2, 5, 4), readsFirst);
  }
}

/** Each beat of a read takes 2 + waits clocks, and a lead-out clock follows the last. A beat of a write takes 3 + waits. */
function waitsOf(readWaits: number, writeWaits: number, width: Width, narrowStoreReadsFirst: boolean): WaitTable {
  const beats = 4 >> Math.min(width, Width.Word);
  const read = beats * (2 + readWaits);
  const write = beats * (3 + writeWaits);
  return waitTable({
    [Access.Fetch]: read,
    [Access.Burst]: read - 1,
    [Access.Load]: read,
    [Access.LoadDouble]: 2 * read - 1,
    [Access.Store]: write - 1,
    [Access.StoreNarrow]: narrowStoreReadsFirst ? read + write - 1 : 2 + writeWaits,
    [Access.StoreDouble]: 2 * write - 2,
    [Access.Swap]: read + write - 1,
    [Access.Ldstub]: read + write - 1,
  });
}
