import { byteSize, hex } from '../../text/numbers.js';
import { isDouble } from '../../memory/bank.js';
import type { BusController, BusError, Transfer } from '../../memory/bus.js';
import { isFatal } from '../edac/edac.js';
import type { System } from '../system.js';
import { refusal } from '../user/definition.js';
import type { DeviceDefinition } from '../user/definition.js';
import { UserDevices } from '../user/user-devices.js';
import type { Ahbstat } from './ahbstat.js';
import type { ApbSlave, InterruptLines } from './apb-slave.js';
import { MemoryArea } from './ftmctrl.js';
import type { Ftmctrl } from './ftmctrl.js';
import {
  AHB_IO_START,
  AHB_MASTER_RECORDS,
  APB_BYTES,
  APB_RECORDS,
  APB_SLOT_BYTES,
  APB_SLOTS,
  APB_START,
  DeviceId,
  PlugAndPlay,
} from './plug-and-play.js';
import type { Core } from './plug-and-play.js';

const CPU_MASTER = 0;
/** The master number that AHBSTAT shows for DMA by a device of the user's. */
const USER_MASTER = 15;

/** Clocks beyond the first: an access through the APB bridge, one to an AHB slave, and an error response. */
const APB_WAITS = 2;
const AHB_WAITS = 1;

/** The one register of the debug support unit that programs use: a count of clocks, 30 bits wide. */
const DSU_TIME_TAG = 0x90000008;
const DSU_TIME_TAG_RANGE = 2 ** 30;

/** AHB space that no unit has. */
const FREE_AHB = { start: 0xa0000000, end: 0xc0000000 };

/** What a bus connects. */
export interface AmbaUnits {
  readonly cores: readonly Core[];
  readonly buildId: number;
  /** By `DeviceId`. */
  readonly slaves: Readonly<Partial<Record<number, ApbSlave>>>;
  readonly memoryController: Ftmctrl;
  readonly ahbstat: Ahbstat;
  readonly interrupts: InterruptLines;
}

/** The AHB bus and the APB bridge of a LEON3 chip: takes each access to its unit. */
export class AmbaBus implements BusController {
  readonly userDevices: UserDevices;
  lastBusError: BusError | undefined;
  private readonly records: PlugAndPlay;
  /** By slot. */
  private readonly apbCores: (Core | undefined)[] = [];
  /** Where each bank lies, in words, by its name. A runaway program may ask millions of times. */
  private readonly extents: Record<string, string> = {};

  constructor(
    private readonly system: System,
    private readonly units: AmbaUnits,
  ) {
    this.records = new PlugAndPlay(units.cores, units.buildId);
    for (const core of units.cores) if (core.apb !== undefined) this.apbCores[core.apb] = core;
    for (const { name, start, size } of system.bus.banks) {
      this.extents[name] = `the board's ${name.toUpperCase()} is ${byteSize(size)} from ${hex(start)}`;
    }
    this.userDevices = new UserDevices(system, {
      areas: [{ start: MemoryArea.Io, end: MemoryArea.Ram }, { start: APB_START, end: APB_RECORDS }, FREE_AHB],
      interruptLevels: Array.from({ length: 15 }, (_, index) => index + 1),
      connect: (definition) => this.connect(definition),
      setInterruptLines: (lines) => units.interrupts.hold('user', lines),
      dma: (transfer, write) => {
        const succeeded = this.access(transfer, write, USER_MASTER);
        if (succeeded && write) system.processor.snoop(transfer.address);
        return succeeded;
      },
    });
  }

  read(transfer: Transfer): boolean {
    return this.access(transfer, false, CPU_MASTER);
  }

  write(transfer: Transfer): boolean {
    return this.access(transfer, true, CPU_MASTER);
  }

  storesArePlain(): boolean {
    return this.units.memoryController.storesArePlain;
  }

  peek(address: number): number | undefined {
    if (isRecord(address)) return this.records.word(address);
    return this.slaveAt(address)?.peek(address % APB_SLOT_BYTES) ?? this.userDevices.at(address)?.peek(address);
  }

  isCacheable(address: number): boolean {
    const unsigned = address >>> 0;
    return unsigned < MemoryArea.Io || (unsigned >= MemoryArea.Ram && unsigned < MemoryArea.End);
  }

  isSteady(address: number): boolean {
    const slave = this.slaveAt(address >>> 0);
    return slave !== undefined && (slave.isSteady?.(registerOffset(address)) ?? true);
  }

  private apbCoreAt(address: number): Core | undefined {
    const slot = Math.floor((address - APB_START) / APB_SLOT_BYTES);
    return slot >= 0 && slot < APB_SLOTS ? this.apbCores[slot] : undefined;
  }

  private slaveAt(address: number): ApbSlave | undefined {
    const core = this.apbCoreAt(address);
    return core && this.units.slaves[core.device];
  }

  private access(transfer: Transfer, write: boolean, master: number): boolean {
    const error = this.route(transfer, write, master);
    if (error === undefined) return true;
    transfer.waits ||= AHB_WAITS;
    this.units.ahbstat.record(transfer, write, master, false);
    if (master === CPU_MASTER) this.lastBusError = { address: transfer.address, cause: error };
    return false;
  }

  /** This and the methods below return the cause of a bus error, if there is one. */
  private route(transfer: Transfer, write: boolean, master: number): string | undefined {
    const { address } = transfer;
    if (this.isCacheable(address)) return this.memory(transfer, write, master);
    if (address < MemoryArea.Ram) return this.io(transfer, write);
    const isApb = address < APB_START + APB_BYTES;
    transfer.waits = (isApb ? APB_WAITS : AHB_WAITS) * (isDouble(transfer.access) ? 2 : 1);

    const slave = this.slaveAt(address);
    const offset = registerOffset(address);
    if (slave !== undefined) {
      if (write) slave.write(offset, transfer.word);
      else transfer.word = (slave.read?.(offset) ?? slave.peek(offset)) | 0;
      return undefined;
    }
    if (isRecord(address)) return answer(transfer, write, this.records.word((address & ~3) >>> 0));
    if (this.userDevices.at(address)) return this.userDevice(transfer, write);
    const core = isApb ? this.apbCoreAt(address) : this.ahbCoreAt(address);
    if (core?.missing !== undefined) return this.missingUnit(core, transfer, write);
    return isApb ? this.nothing(transfer, write, `APB slot at ${hex(address - offset)}`) : 'no unit has that address';
  }

  /** The AHB I/O area lies within the PCI window, and goes first. */
  private ahbCoreAt(address: number): Core | undefined {
    const isIo = address >= AHB_IO_START;
    return this.units.cores.find(({ windows = [] }) =>
      windows.some(({ start, size }) => start >= AHB_IO_START === isIo && address >= start && address < start + size),
    );
  }

  private memory(transfer: Transfer, write: boolean, master: number): string | undefined {
    const { memoryController, ahbstat } = this.units;
    const { ram, prom } = this.system.bus;
    const bank = transfer.address < MemoryArea.Io ? prom : ram;
    if (!bank.contains(transfer.address)) return this.extents[bank.name];
    if (write && bank === prom && !memoryController.isPromWritable) return 'MCFG1 does not allow stores to PROM';
    const outcome = memoryController.access(bank, transfer, write);
    if (outcome === 'corrected') ahbstat.record(transfer, write, master, true);
    return isFatal(outcome) ? 'the word has an error that EDAC cannot correct' : undefined;
  }

  private io(transfer: Transfer, write: boolean): string | undefined {
    const { memoryController } = this.units;
    if (!memoryController.isIoEnabled) return 'MCFG1 does not enable the I/O area';
    transfer.waits = memoryController.ioWaits(transfer.access);
    if (this.userDevices.at(transfer.address)) return this.userDevice(transfer, write);
    return this.nothing(transfer, write, 'part of the I/O area');
  }

  private userDevice(transfer: Transfer, write: boolean): string | undefined {
    const device = this.userDevices.at(transfer.address);
    return (write ? device?.write(transfer) : device?.read(transfer)) ? undefined : 'the device refused the access';
  }

  private nothing(transfer: Transfer, write: boolean, place: string): undefined {
    this.system.warn(`the program used an empty ${place}, which reads as 0`);
    return answer(transfer, write, 0);
  }

  private missingUnit({ device, missing }: Core, transfer: Transfer, write: boolean): undefined {
    if (transfer.address === DSU_TIME_TAG && !write) {
      return answer(transfer, write, this.system.clock.now % DSU_TIME_TAG_RANGE);
    }
    // Boot code sets up the trace buffers, which a program cannot notice unless it reads them.
    if (device === DeviceId.Dsu3 && write) this.system.warn(`${missing} is not simulated: stores to it have no effect`);
    else this.system.halt(`the program used ${missing} (at ${hex(transfer.address)}), which is not simulated`);
    return answer(transfer, write, 0);
  }

  private connect(definition: DeviceDefinition): void {
    const { address, size, interrupt, plugAndPlay } = definition;
    const slotOf = (at: number): number => Math.floor((at - APB_START) / APB_SLOT_BYTES);
    const [first, last] = [slotOf(address), slotOf(address + size - 1)];
    const free = Array.from({ length: APB_SLOTS }, (_, slot) => slot).filter((slot) => !this.apbCores[slot]);
    const freeSlots = free.map((slot) => hex(APB_START + slot * APB_SLOT_BYTES)).join(', ') || 'none';
    if (this.apbCores.some((_, slot) => slot >= first && slot <= last)) {
      const hint = `the free APB slots are: ${freeSlots}, and all from ${hex(APB_START + APB_SLOTS * APB_SLOT_BYTES)}`;
      throw refusal(definition, 'its registers overlap those of a unit of the chip', hint);
    }
    if (plugAndPlay !== undefined) {
      if (!free.includes(first) || last !== first || address % APB_SLOT_BYTES !== 0) {
        throw refusal(definition, 'a plug&play record needs an APB slot of its own', `the free ones are: ${freeSlots}`);
      }
      this.records.add({ ...plugAndPlay, irq: interrupt, apb: first });
    }
  }
}

function isRecord(address: number): boolean {
  return address >= AHB_MASTER_RECORDS || (address >= APB_RECORDS && address < APB_START + APB_BYTES);
}

function registerOffset(address: number): number {
  return address & (APB_SLOT_BYTES - 4);
}

/** Ends a transfer to a place that ignores stores. */
function answer(transfer: Transfer, write: boolean, word: number): undefined {
  if (!write) transfer.word = word;
  return undefined;
}
