import { hex } from '../../text/numbers.js';
import { Access } from '../../memory/access.js';
import type { Region } from '../../memory/address-map.js';
import type { Bank } from '../../memory/bank.js';
import { BusFault } from '../../memory/transfer.js';
import type { Transfer } from '../../memory/transfer.js';
import { updateBank, waitTable } from '../bank-settings.js';
import type { WaitTable } from '../bank-settings.js';
import { field } from '../../math/bits.js';
import { FTMCTRL_CODE } from '../edac/codes.js';
import { Edac, faultOf } from '../edac/edac.js';
import type { MemoryCheck } from '../edac/edac.js';
import type { System } from '../system.js';
import { readsAsZero } from './empty-area.js';
import { APB_START } from './plug-and-play.js';
import type { ApbSlave } from './unit.js';
import * as is from '../../state/schema.js';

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
  Refresh = 1 << 31,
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

/** A LEON2 has all its registers within the 256 bytes that are the memory controller's here. */
const LEON2_UNITS = [
  { from: 0x14, to: 0x28, name: 'cache control, power-down and configuration registers' },
  { from: 0x40, to: 0x70, name: 'timers' },
  { from: 0x70, to: 0x90, name: 'UART' },
  { from: 0x90, to: 0xa0, name: 'interrupt controller' },
  { from: 0xa0, to: 0xb0, name: 'I/O port' },
];

const SLOWEST_PROM = 0xff;
const SLOWEST_RAM = 0xf;

/**
 * GRLIB's memory controller with EDAC. Each memory of the board answers whatever the bank sizes say, and SDRAM is
 * timed like SRAM with its CAS delay as read wait states. Not modelled: BRDYN, BEXCN and refresh.
 */
export class Ftmctrl implements ApbSlave<{ mcfg1: number; mcfg2: number; mcfg3: number }> {
  readonly name = 'ftmctrl';
  readonly schema = is.words('mcfg1', 'mcfg2', 'mcfg3');
  readonly edac: Edac;
  readonly parts: readonly Edac[];
  state = { mcfg1: 0, mcfg2: 0, mcfg3: 0 };

  constructor(
    private readonly system: System,
    private readonly straps: PromStraps,
    /** The CE signal: EDAC has corrected the word of this transfer. */
    private readonly onCorrection: (transfer: Transfer) => void,
  ) {
    this.edac = new Edac(system.bus, FTMCTRL_CODE);
    this.parts = [this.edac];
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

  read(offset: number): number {
    this.warnOfLeon2(offset);
    return this.peek(offset);
  }

  isSteady(): boolean {
    return true;
  }

  write(offset: number, value: number): void {
    const { state } = this;
    this.warnOfLeon2(offset);
    if (offset === FtmctrlRegister.Mcfg1) state.mcfg1 = value & Mcfg1.Writable;
    if (offset === FtmctrlRegister.Mcfg2) this.writeMcfg2(value & Mcfg2.Writable);
    if (offset === FtmctrlRegister.Mcfg3) {
      if (value & ~state.mcfg3 & Mcfg3.WB) this.system.bus.revokePlainStores();
      state.mcfg3 = value & Mcfg3.Writable;
    }
    this.restored();
  }

  restored(): void {
    const { bus } = this.system;
    const { mcfg1, mcfg3 } = this.state;
    // While loads copy their check bits, the controller must see them all.
    const decoded = mcfg3 & Mcfg3.RB ? 0 : Infinity;
    const promWaits = waitsOf(field(mcfg1, 3, 0), field(mcfg1, 7, 4), field(mcfg1, 9, 8), false);
    for (const bank of bus.banks)
      updateBank(bus, bank, decoded, bank.kind === 'prom' ? promWaits : this.ramWaits(bank));
  }

  get storesArePlain(): boolean {
    return !(this.state.mcfg3 & Mcfg3.WB);
  }

  /** The three areas, and the memories that are fitted in them. */
  get regions(): Region[] {
    const { system } = this;
    const unfitted = { cacheable: true, waits: () => 0, access: () => BusFault.Unmapped };
    return [
      { name: 'the PROM area', start: MemoryArea.Prom, size: MemoryArea.Io - MemoryArea.Prom, ...unfitted },
      { name: 'the RAM area', start: MemoryArea.Ram, size: MemoryArea.End - MemoryArea.Ram, ...unfitted },
      {
        name: 'the I/O area',
        start: MemoryArea.Io,
        size: MemoryArea.Ram - MemoryArea.Io,
        check: () => (this.state.mcfg1 & Mcfg1.IOEN ? BusFault.None : BusFault.Disabled),
        waits: ({ access }) => this.ioWaits(access),
        access: (transfer) => readsAsZero(system, transfer, 'part of the I/O area'),
      },
      ...system.bus.banks.map((bank): Region => ({
        name: bank.name.toUpperCase(),
        start: bank.start,
        size: bank.size,
        cacheable: true,
        check: bank.kind === 'prom' ? (transfer) => this.checkPromStore(transfer) : undefined,
        waits: ({ access }) => bank.waits[access],
        access: (transfer) => this.accessMemory(bank, transfer),
      })),
    ];
  }

  protectionAt(address: number): MemoryCheck {
    return this.state.mcfg3 & (address < MemoryArea.Io ? Mcfg3.PE : Mcfg3.RE) ? 'edac' : 'none';
  }

  private warnOfLeon2(offset: number): void {
    const unit = LEON2_UNITS.find(({ from, to }) => offset >= from && offset < to);
    if (unit === undefined) return;
    this.system.warn(
      `the program used a LEON2's ${unit.name} (at ${hex(APB_START + unit.from)}), where this chip has nothing; build it for a LEON3`,
    );
  }

  private writeMcfg2(value: number): void {
    this.state.mcfg2 = value;
    if (value & Mcfg2.SE && value & Mcfg2.SI && this.system.bus.banks.some(({ name }) => name === 'sdram')) {
      this.system.warn('MCFG2 turns SRAM off, which would move SDRAM to 0x40000000; here both memories stay in place');
    }
  }

  private checkPromStore({ write }: Transfer): BusFault {
    return write && !(this.state.mcfg1 & Mcfg1.PWEN) ? BusFault.WriteProtected : BusFault.None;
  }

  private accessMemory(bank: Bank, transfer: Transfer): BusFault {
    const { write } = transfer;
    const { edac, state } = this;
    const { mcfg3 } = state;
    const protection = this.protectionAt(transfer.address);
    const testBits = mcfg3 & Mcfg3.WB ? (): number => mcfg3 & ((1 << edac.code.width) - 1) : undefined;
    // On the chip fetches do this too, and a test runs from the cache to avoid it. Here there may be no cache.
    if (mcfg3 & Mcfg3.RB && !write && transfer.access > Access.Burst) {
      state.mcfg3 = (mcfg3 & ~Mcfg3.TCB) | edac.checkBitsAt(bank, transfer.address);
    }
    const outcome = write ? edac.write(bank, transfer, protection, testBits) : edac.read(bank, transfer, protection);
    if (outcome === 'corrected') {
      transfer.waits++;
      this.onCorrection(transfer);
    }
    return faultOf(outcome);
  }

  /** An I/O access has a lead-in clock, besides those of a PROM access. */
  private ioWaits(access: Access): number {
    const waits = 1 + field(this.state.mcfg1, 23, 20);
    return waitsOf(waits, waits, Width.Word, false)[access];
  }

  private ramWaits(bank: Bank): WaitTable {
    const { mcfg2, mcfg3 } = this.state;
    const readsFirst = (mcfg2 & Mcfg2.RMW) !== 0 || (mcfg3 & Mcfg3.RE) !== 0;
    const isSdram = mcfg2 & Mcfg2.SE && (mcfg2 & Mcfg2.SI || bank.start >= MemoryArea.Sdram);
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
