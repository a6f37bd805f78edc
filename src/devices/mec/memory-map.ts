import { byteSize, hex } from '../../text/numbers.js';
import { Access, isDouble } from '../../memory/bank.js';
import type { Bank } from '../../memory/bank.js';
import type { BusController, BusError, Transfer } from '../../memory/bus.js';
import { updateBank } from '../bank-settings.js';
import type { WaitTable } from '../bank-settings.js';
import { field } from '../../math/bits.js';
import { MEC_CODE } from '../edac/codes.js';
import { Edac } from '../edac/edac.js';
import type { MemoryErrorOutcome, MemoryCheck } from '../edac/edac.js';
import type { System } from '../system.js';
import { UserDevices } from '../user/user-devices.js';
import { FaultType } from './fault-status.js';
import type { FailingAccess, Master } from './fault-status.js';
import type { Mec } from './mec.js';
import { Area, EXTERNAL_LEVELS, IO_UNIT_BYTES, Level, Mcr, Memcfg, Register, Tcr } from './registers.js';
import { exchangeWaits, extendedWaits, ioWaits, promWaits, ramWaits } from './wait-states.js';

export const SMALLEST_RAM = 256 * 1024;
export const SMALLEST_PROM = 128 * 1024;
const SMALLEST_EXCHANGE = 4 * 1024;
const SMALLEST_IO_UNIT = 512;

/** In one unit's byte of the I/O configuration register. */
const IO_SIZE = 0x0f;
const IO_ENABLE = 0x10;

const TIMEOUT_CYCLES = 256;
const PROM_TIMEOUT_CYCLES = 1024;

const FAULT_TEXTS: Record<FaultType, string> = {
  [FaultType.DataParity]: 'the word has bad parity',
  [FaultType.Protected]: 'the MEC protects it from stores',
  [FaultType.Unimplemented]: 'the MEC is not set up for such an access there',
  [FaultType.RegisterViolation]: 'the MEC has no register that allows such an access there',
  [FaultType.Uncorrectable]: 'the word has an error that EDAC cannot correct',
  [FaultType.Timeout]: 'nothing answered there',
  [FaultType.BusError]: 'the device refused the access',
  [FaultType.None]: '',
};

/** The MEC's address decoder (3.2 and 3.7): takes each access to its area, and ends a bad one with MEXC. */
export class MemoryMap implements BusController {
  readonly edac: Edac;
  readonly userDevices: UserDevices;
  lastBusError: BusError | undefined;

  constructor(
    private readonly system: System,
    private readonly mec: Mec,
  ) {
    this.edac = new Edac(system.bus, MEC_CODE);
    this.userDevices = new UserDevices(system, {
      areas: [
        { start: Area.ExtendedProm, end: Area.Exchange },
        { start: Area.ExtendedRam, end: 2 ** 32 },
      ],
      interruptLevels: EXTERNAL_LEVELS,
      connect: (definition) => {
        if (definition.interrupt !== undefined) mec.interrupts.connectedInputs |= 1 << definition.interrupt;
      },
      setInterruptLines: (levels) => mec.interrupts.setLowInputs(levels),
      dma: (transfer, write) => (mec.state.mcr & Mcr.DMAE) !== 0 && this.access(transfer, write, 'dma'),
    });
  }

  /** Applies the memory configuration and the wait states. */
  configure(): void {
    const { bus } = this.system;
    updateBank(bus, bus.ram, this.ramSize, ramWaits(this.mec.state.waits));
    updateBank(bus, bus.prom, this.promSize, promWaits(this.mec.state.waits, this.mec.pins.wideProm));
  }

  /** Enables each I/O unit that has a part of [start, end), at its full size. */
  openIoUnits(start: number, end: number): void {
    for (let unit = 0, base: number = Area.Io; base < Area.ExtendedIo; unit++, base += IO_UNIT_BYTES) {
      if (start < base + IO_UNIT_BYTES && end > base) this.mec.state.iocfg |= (IO_ENABLE | IO_SIZE) << (8 * unit);
    }
  }

  read(transfer: Transfer): boolean {
    return this.access(transfer, false, transfer.access <= Access.Burst ? 'fetch' : 'data');
  }

  write(transfer: Transfer): boolean {
    return this.access(transfer, true, 'data');
  }

  storesArePlain(start: number, end: number): boolean {
    const { protection, state } = this.mec;
    return !(state.tcr & Tcr.ET) && protection.allows(start, end, true) && protection.allows(start, end, false);
  }

  peek(address: number): number | undefined {
    return this.mec.register(address - Area.Registers)?.peek?.() ?? this.userDevices.at(address)?.peek(address);
  }

  isCacheable(): boolean {
    return false;
  }

  isSteady(address: number): boolean {
    const register = this.mec.register((address & ~3) - Area.Registers);
    return register?.peek !== undefined && !register.counts && register.afterRead === undefined;
  }

  protectionAt(address: number): MemoryCheck {
    const { memcfg } = this.mec.state;
    if (address < Area.Exchange) return this.mec.pins.wideProm ? 'edac' : 'none';
    const [edac, parity] = address < Area.Ram ? [Memcfg.EEC, Memcfg.EPA] : [Memcfg.REC, Memcfg.RPA];
    return memcfg & edac ? 'edac' : memcfg & parity ? 'parity' : 'none';
  }

  private get ramSize(): number {
    return SMALLEST_RAM << field(this.mec.state.memcfg, 12, 10);
  }

  private get promSize(): number {
    return SMALLEST_PROM << field(this.mec.state.memcfg, 20, 18);
  }

  private access(transfer: Transfer, write: boolean, master: Master): boolean {
    const fault = this.route(transfer, write, master);
    if (fault === FaultType.None) return true;
    this.mec.faults.fault(fault, describe(transfer, write, master));
    if (master === 'dma') this.mec.interrupts.raise(Level.DmaError);
    else this.lastBusError = { address: transfer.address, cause: FAULT_TEXTS[fault] };
    return false;
  }

  private route(transfer: Transfer, write: boolean, master: Master): FaultType {
    const { address } = transfer;
    if (address < Area.ExtendedProm) return this.prom(transfer, write, master);
    if (address < Area.Exchange) return this.external(transfer, write);
    if (address < Area.Registers) return this.exchange(transfer, write, master);
    if (address < Area.Ram) return this.registers(transfer, write, master);
    if (address < Area.ExtendedRam) return this.ram(transfer, write, master);
    if (address >= Area.Io && address < Area.ExtendedIo) {
      const setting = this.mec.state.iocfg >> (8 * ioUnitAt(address));
      const decoded = setting & IO_ENABLE ? SMALLEST_IO_UNIT << (setting & IO_SIZE) : 0;
      if (address % IO_UNIT_BYTES >= decoded) return FaultType.Unimplemented;
    }
    return this.external(transfer, write);
  }

  private prom(transfer: Transfer, write: boolean, master: Master): FaultType {
    const { prom } = this.system.bus;
    const { wideProm, promWritable } = this.mec.pins;
    if (!this.isFitted(prom, transfer.address, this.promSize)) return FaultType.Unimplemented;
    const writable = promWritable && this.mec.state.memcfg & Memcfg.PWR && transfer.size === (wideProm ? 4 : 1);
    if (write && !writable) return FaultType.Unimplemented;
    transfer.waits = prom.waits[transfer.access];
    return this.memory(prom, transfer, write, master);
  }

  private exchange(transfer: Transfer, write: boolean, master: Master): FaultType {
    const { memcfg, waits } = this.mec.state;
    const bank = this.system.bus.bankAt(transfer.address);
    const decoded = memcfg & Memcfg.EEX ? SMALLEST_EXCHANGE << field(memcfg, 26, 24) : 0;
    if (!bank || transfer.address - bank.start >= decoded || transfer.size !== 4) return FaultType.Unimplemented;
    transfer.waits = exchangeWaits(waits)[transfer.access];
    return this.memory(bank, transfer, write, master);
  }

  private ram(transfer: Transfer, write: boolean, master: Master): FaultType {
    const { ram } = this.system.bus;
    const { address, size, supervisor } = transfer;
    if (!this.isFitted(ram, address, this.ramSize)) return FaultType.Unimplemented;
    if (write && !this.mec.protection.allows(address, address + size, supervisor)) return FaultType.Protected;
    transfer.waits = ram.waits[transfer.access];
    return this.memory(ram, transfer, write, master);
  }

  private isFitted(bank: Bank, address: number, programmedSize: number): boolean {
    if (address - bank.start >= programmedSize) return false;
    if (bank.contains(address)) return true;
    const sizes = `${byteSize(programmedSize)} of ${bank.name.toUpperCase()}, but the board has ${byteSize(bank.size)}`;
    this.system.warn(`the program set the MEC up for ${sizes}; try --${bank.name}-size`);
    return false;
  }

  private memory(bank: Bank, transfer: Transfer, write: boolean, master: Master): FaultType {
    const protection = this.protectionAt(transfer.address);
    const { tcr } = this.mec.state;
    const testBits = tcr & Tcr.ET ? (bits: number): number => (bits & ~Tcr.CB) | (tcr & Tcr.CB) : undefined;
    const outcome: MemoryErrorOutcome | undefined = write
      ? this.edac.write(bank, transfer, protection, testBits)
      : this.edac.read(bank, transfer, protection);
    if (outcome === 'uncorrectable') return FaultType.Uncorrectable;
    if (outcome === 'parity-error') return FaultType.DataParity;
    if (outcome === 'corrected') {
      this.mec.faults.corrected(describe(transfer, write, master));
      this.mec.interrupts.raise(Level.CorrectedError);
    }
    return FaultType.None;
  }

  /** Section 3.8. DMA has the rights of user mode. */
  private registers(transfer: Transfer, write: boolean, master: Master): FaultType {
    const offset: Register = (transfer.address & ~3) - Area.Registers;
    const register = this.mec.register(offset);
    const privileged = transfer.supervisor && master !== 'dma';
    if (register === undefined || isDouble(transfer.access)) return FaultType.RegisterViolation;
    if (write) {
      if (register.write === undefined || !privileged || transfer.size !== 4) return FaultType.RegisterViolation;
      this.mec.write(offset, transfer.word);
      return FaultType.None;
    }
    if (register.peek === undefined || (register.supervisorOnly && !privileged)) return FaultType.RegisterViolation;
    transfer.word = register.peek() | 0;
    register.afterRead?.();
    if (this.mec.state.tcr & Tcr.PT && master === 'data') this.system.processor.badDataParity?.();
    return FaultType.None;
  }

  /** An area that waits for BUSRDY, which only a device of the user's gives. */
  private external(transfer: Transfer, write: boolean): FaultType {
    const { address, access } = transfer;
    const device = this.userDevices.at(address);
    if (device !== undefined) {
      transfer.waits = this.externalWaits(address)[access];
      return (write ? device.write(transfer) : device.read(transfer)) ? FaultType.None : FaultType.BusError;
    }
    if (!(this.mec.state.mcr & Mcr.BTO)) {
      this.system.halt(`the bus hung, because nothing answers at ${hex(address)} and the MEC's timeout is off`);
    }
    transfer.waits = address < Area.Exchange ? PROM_TIMEOUT_CYCLES : TIMEOUT_CYCLES;
    return FaultType.Timeout;
  }

  private externalWaits(address: number): WaitTable {
    const { waits } = this.mec.state;
    if (address < Area.Exchange) return extendedWaits(promWaits(waits, this.mec.pins.wideProm));
    if (address < Area.Io) return extendedWaits(ramWaits(waits));
    return address < Area.ExtendedGeneral ? ioWaits(waits, ioUnitAt(address)) : extendedWaits();
  }
}

/** The extended I/O area goes with the last unit. */
function ioUnitAt(address: number): number {
  return Math.min(Math.floor((address - Area.Io) / IO_UNIT_BYTES), 3);
}

function describe({ address, supervisor }: Transfer, write: boolean, master: Master): FailingAccess {
  const io =
    (address >= Area.Exchange && address < Area.Registers) || (address >= Area.Io && address < Area.ExtendedGeneral);
  return { address, master, write, supervisor, io };
}
