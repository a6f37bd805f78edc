import { byteSize, hex } from '../../text/numbers.js';
import { field } from '../../math/bits.js';
import { Access, isDouble } from '../../memory/access.js';
import type { Region } from '../../memory/address-map.js';
import type { Bank } from '../../memory/bank.js';
import { BusController } from '../../memory/controller.js';
import { BusFault, CPU_MASTER } from '../../memory/transfer.js';
import type { Transfer } from '../../memory/transfer.js';
import { updateBank } from '../bank-settings.js';
import type { WaitTable } from '../bank-settings.js';
import { MEC_CODE } from '../edac/codes.js';
import { Edac, faultOf } from '../edac/edac.js';
import type { MemoryCheck } from '../edac/edac.js';
import type { System } from '../system.js';
import { UserDevices } from '../user/user-devices.js';
import { FaultType } from './fault-status.js';
import type { FailingAccess, FaultStatus } from './fault-status.js';
import type { InterruptController } from './interrupts.js';
import { Area, EXTERNAL_LEVELS, IO_UNIT_BYTES, Level, Mcr, Memcfg, Tcr } from './registers.js';
import type { Configuration, MecPins, MecRegister, Register } from './registers.js';
import { exchangeWaits, extendedWaits, ioWaits, promWaits, ramWaits } from './wait-states.js';
import type { WriteProtection } from './write-protection.js';

export const SMALLEST_RAM = 256 * 1024;
export const SMALLEST_PROM = 128 * 1024;
const SMALLEST_EXCHANGE = 4 * 1024;
const SMALLEST_IO_UNIT = 512;

/** In one unit's byte of the I/O configuration register. */
const IO_SIZE = 0x0f;
const IO_ENABLE = 0x10;

const TIMEOUT_CYCLES = 256;
const PROM_TIMEOUT_CYCLES = 1024;

/** What SFSR shows for each fault. */
const FAULT_TYPES: Readonly<Record<BusFault, FaultType>> = {
  [BusFault.None]: FaultType.None,
  [BusFault.Unmapped]: FaultType.Unimplemented,
  [BusFault.Disabled]: FaultType.Unimplemented,
  [BusFault.WriteProtected]: FaultType.Protected,
  [BusFault.RegisterViolation]: FaultType.RegisterViolation,
  [BusFault.Uncorrectable]: FaultType.Uncorrectable,
  [BusFault.Parity]: FaultType.DataParity,
  [BusFault.Timeout]: FaultType.Timeout,
  [BusFault.Refused]: FaultType.BusError,
};

const CAUSES: Readonly<Partial<Record<FaultType, string>>> = {
  [FaultType.Protected]: 'the MEC protects it from stores',
  [FaultType.Unimplemented]: 'the MEC is not set up for such an access there',
  [FaultType.RegisterViolation]: 'the MEC has no register that allows such an access there',
};

/** The other parts of the MEC, as its address decoder uses them. */
export interface MecParts {
  readonly state: Configuration;
  readonly pins: MecPins;
  readonly interrupts: InterruptController;
  readonly faults: FaultStatus;
  readonly protection: WriteProtection;
  register(offset: Register): MecRegister | undefined;
  write(offset: Register, value: number): void;
}

/** The MEC's address decoder (3.2 and 3.7): takes each access to its area, and ends a bad one with MEXC. */
export class MemoryMap extends BusController {
  readonly edac: Edac;
  readonly userDevices: UserDevices;
  private readonly prom: Bank;
  private readonly exchange: Bank;

  constructor(
    private readonly system: System,
    private readonly mec: MecParts,
  ) {
    super();
    this.prom = system.bus.bankNamed('prom');
    this.exchange = system.bus.bankNamed('exchange');
    // The exchange memory takes only whole words, so the decoder must see every access to it.
    system.bus.configure(this.exchange, { decoded: 0 });
    this.edac = new Edac(system.bus, MEC_CODE);
    this.map.add(...this.memories(), this.registers(), ...this.externalAreas());
    this.userDevices = new UserDevices(system, {
      reserved: [{ name: "the MEC's registers", start: Area.Registers, end: Area.Ram }],
      memoryAreas: [
        { name: 'prom', start: Area.Prom, end: Area.ExtendedProm },
        { name: 'exchange', start: Area.Exchange, end: Area.Registers },
        { name: 'ram', start: Area.Ram, end: Area.ExtendedRam },
      ],
      placeHint: 'put it within the I/O units from 0x10000000, for instance',
      interruptLevels: EXTERNAL_LEVELS,
      connect: (definition) => {
        if (definition.interrupt !== undefined) mec.interrupts.connectedInputs |= 1 << definition.interrupt;
      },
      setInterruptLines: (levels) => mec.interrupts.setLowInputs(levels),
    });
  }

  /** Applies the memory configuration and the wait states. */
  configure(): void {
    const { bus } = this.system;
    updateBank(bus, bus.ram, this.ramSize, ramWaits(this.mec.state.waits));
    updateBank(bus, this.prom, this.promSize, promWaits(this.mec.state.waits, this.mec.pins.wideProm));
    updateBank(bus, this.exchange, 0, exchangeWaits(this.mec.state.waits));
  }

  /** Enables each I/O unit that has a part of [start, end), at its full size. */
  openIoUnits(start: number, end: number): void {
    for (let unit = 0, base: number = Area.Io; base < Area.ExtendedIo; unit++, base += IO_UNIT_BYTES) {
      if (start < base + IO_UNIT_BYTES && end > base) this.mec.state.iocfg |= (IO_ENABLE | IO_SIZE) << (8 * unit);
    }
  }

  /** While DMA is off, the MEC does not grant the bus, and so has no fault to report. */
  override access(transfer: Transfer): BusFault {
    const isGranted = transfer.master === CPU_MASTER || this.mec.state.mcr & Mcr.DMAE;
    return isGranted ? super.access(transfer) : BusFault.Disabled;
  }

  storesArePlain(start: number, end: number): boolean {
    const { protection, state } = this.mec;
    return !(state.tcr & Tcr.ET) && protection.allows(start, end, true) && protection.allows(start, end, false);
  }

  protectionAt(address: number): MemoryCheck {
    const { memcfg } = this.mec.state;
    if (address < Area.Exchange) return this.mec.pins.wideProm ? 'edac' : 'none';
    const [edac, parity] = address < Area.Ram ? [Memcfg.EEC, Memcfg.EPA] : [Memcfg.REC, Memcfg.RPA];
    return memcfg & edac ? 'edac' : memcfg & parity ? 'parity' : 'none';
  }

  protected signalFault(transfer: Transfer, fault: BusFault): void {
    this.mec.faults.fault(FAULT_TYPES[fault], describe(transfer));
    if (transfer.master !== CPU_MASTER) this.mec.interrupts.raise(Level.DmaError);
  }

  protected causeOf(fault: BusFault): string | undefined {
    return CAUSES[FAULT_TYPES[fault]];
  }

  private get ramSize(): number {
    return SMALLEST_RAM << field(this.mec.state.memcfg, 12, 10);
  }

  private get promSize(): number {
    return SMALLEST_PROM << field(this.mec.state.memcfg, 20, 18);
  }

  private memories(): Region[] {
    const { prom, exchange } = this;
    const { ram } = this.system.bus;
    const memory = (name: string, bank: Bank, end: Area, check: Region['check']): Region => ({
      name,
      start: bank.start,
      size: end - bank.start,
      check,
      waits: ({ access }) => bank.waits[access],
      access: (transfer) => this.accessMemory(bank, transfer),
    });
    return [
      memory('PROM', prom, Area.ExtendedProm, (transfer) => this.checkProm(transfer)),
      memory('RAM', ram, Area.ExtendedRam, (transfer) => this.checkRam(transfer)),
      memory('the exchange memory', exchange, Area.Registers, (transfer) => this.checkExchange(transfer)),
    ];
  }

  private checkProm({ address, size, write }: Transfer): BusFault {
    const { wideProm, promWritable } = this.mec.pins;
    const isWritable = promWritable && this.mec.state.memcfg & Memcfg.PWR && size === (wideProm ? 4 : 1);
    return (
      this.checkFitted(this.prom, address, this.promSize) || (write && !isWritable ? BusFault.Disabled : BusFault.None)
    );
  }

  private checkRam({ address, size, write, supervisor }: Transfer): BusFault {
    const isProtected = write && !this.mec.protection.allows(address, address + size, supervisor);
    return (
      this.checkFitted(this.system.bus.ram, address, this.ramSize) ||
      (isProtected ? BusFault.WriteProtected : BusFault.None)
    );
  }

  private checkExchange({ address, size }: Transfer): BusFault {
    const { memcfg } = this.mec.state;
    const decoded = memcfg & Memcfg.EEX ? SMALLEST_EXCHANGE << field(memcfg, 26, 24) : 0;
    return address - Area.Exchange < decoded && size === 4 ? BusFault.None : BusFault.Disabled;
  }

  private checkFitted(bank: Bank, address: number, programmedSize: number): BusFault {
    if (address - bank.start >= programmedSize) return BusFault.Disabled;
    if (bank.contains(address)) return BusFault.None;
    const sizes = `${byteSize(programmedSize)} of ${bank.name.toUpperCase()}, but the board has ${byteSize(bank.size)}`;
    this.system.warn(`the program set the MEC up for ${sizes}; try --${bank.name}-size`);
    return BusFault.Unmapped;
  }

  private accessMemory(bank: Bank, transfer: Transfer): BusFault {
    const protection = this.protectionAt(transfer.address);
    const { tcr } = this.mec.state;
    const testBits = tcr & Tcr.ET ? (bits: number): number => (bits & ~Tcr.CB) | (tcr & Tcr.CB) : undefined;
    const outcome = transfer.write
      ? this.edac.write(bank, transfer, protection, testBits)
      : this.edac.read(bank, transfer, protection);
    if (outcome === 'corrected') {
      this.mec.faults.corrected(describe(transfer));
      this.mec.interrupts.raise(Level.CorrectedError);
    }
    return faultOf(outcome);
  }

  private registers(): Region {
    const registerAt = (address: number): MecRegister | undefined => this.mec.register(address - Area.Registers);
    return {
      name: "the MEC's registers",
      start: Area.Registers,
      size: Area.Ram - Area.Registers,
      waits: () => 0,
      access: (transfer) => this.accessRegister(transfer),
      peek: (address) => registerAt(address)?.peek?.(),
      isSteady: (address) => registerAt(address)?.isSteady ?? false,
    };
  }

  /** Section 3.8. DMA has the rights of user mode. */
  private accessRegister(transfer: Transfer): BusFault {
    const offset: Register = (transfer.address & ~3) - Area.Registers;
    const register = this.mec.register(offset);
    const master = masterOf(transfer);
    const privileged = transfer.supervisor && master !== 'dma';
    if (register === undefined || isDouble(transfer.access)) return BusFault.RegisterViolation;
    if (transfer.write) {
      if (register.write === undefined || !privileged || transfer.size !== 4) return BusFault.RegisterViolation;
      this.mec.write(offset, transfer.word);
      return BusFault.None;
    }
    if (register.peek === undefined || (register.supervisorOnly && !privileged)) return BusFault.RegisterViolation;
    transfer.word = register.peek() | 0;
    register.afterRead?.();
    if (this.mec.state.tcr & Tcr.PT && master === 'data') this.system.processor.badDataParity?.();
    return BusFault.None;
  }

  /** The areas that wait for BUSRDY, which only a device of the user's gives. The waits are those of such a device. */
  private externalAreas(): Region[] {
    const { mec } = this;
    const area = (name: string, start: number, end: number, waits: (register: number) => WaitTable): Region => ({
      name,
      start,
      size: end - start,
      waits: ({ access }) => waits(mec.state.waits)[access],
      access: (transfer) => this.timeOut(transfer),
    });
    const ioUnits = [0, 1, 2, 3].map((unit): Region => {
      const start = Area.Io + unit * IO_UNIT_BYTES;
      return {
        ...area(`I/O unit ${unit}`, start, start + IO_UNIT_BYTES, (waits) => ioWaits(waits, unit)),
        check: ({ address }) => {
          const setting = mec.state.iocfg >> (8 * unit);
          const decoded = setting & IO_ENABLE ? SMALLEST_IO_UNIT << (setting & IO_SIZE) : 0;
          return address - start < decoded ? BusFault.None : BusFault.Disabled;
        },
      };
    });
    return [
      area('the extended PROM area', Area.ExtendedProm, Area.Exchange, (waits) =>
        extendedWaits(promWaits(waits, mec.pins.wideProm)),
      ),
      area('the extended RAM area', Area.ExtendedRam, Area.Io, (waits) => extendedWaits(ramWaits(waits))),
      ...ioUnits,
      area('the extended I/O area', Area.ExtendedIo, Area.ExtendedGeneral, (waits) => ioWaits(waits, 3)),
      area('the extended general area', Area.ExtendedGeneral, Area.End, () => extendedWaits()),
    ];
  }

  private timeOut(transfer: Transfer): BusFault {
    const { address } = transfer;
    if (!(this.mec.state.mcr & Mcr.BTO)) {
      this.system.halt(`the bus hung, because nothing answers at ${hex(address)} and the MEC's timeout is off`);
    }
    transfer.waits = address < Area.Exchange ? PROM_TIMEOUT_CYCLES : TIMEOUT_CYCLES;
    return BusFault.Timeout;
  }
}

function masterOf({ master, access }: Transfer): FailingAccess['master'] {
  if (master !== CPU_MASTER) return 'dma';
  return access === Access.Fetch || access === Access.Burst ? 'fetch' : 'data';
}

function describe(transfer: Transfer): FailingAccess {
  const { address, write, supervisor } = transfer;
  const io =
    (address >= Area.Exchange && address < Area.Registers) || (address >= Area.Io && address < Area.ExtendedGeneral);
  return { address, master: masterOf(transfer), write, supervisor, io };
}
