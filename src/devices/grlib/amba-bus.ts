import { byteSize, hex } from '../../text/numbers.js';
import { BusMaster } from '../../memory/bus-master.js';
import { BusController } from '../../memory/controller.js';
import { BusFault } from '../../memory/transfer.js';
import type { Transfer } from '../../memory/transfer.js';
import type { System } from '../system.js';
import { refusal } from '../user/definition.js';
import type { DeviceDefinition } from '../user/definition.js';
import { UserDevices } from '../user/user-devices.js';
import { Ahbstat } from './ahbstat.js';
import { AHB_WAITS, ambaRegions } from './amba-regions.js';
import type { BuiltUnit } from './amba-regions.js';
import { Ftmctrl, MemoryArea } from './ftmctrl.js';
import { Irqmp } from './irqmp.js';
import {
  AHB_MASTER_RECORDS,
  APB_BYTES,
  APB_RECORDS,
  APB_SLOT_BYTES,
  APB_SLOTS,
  APB_START,
  PlugAndPlay,
} from './plug-and-play.js';
import type { AhbSlave, ApbSlave, Unit, Wiring } from './unit.js';

/** The AHB bus and the APB bridge of a LEON3 chip, with a device for each of its units. */
export class AmbaBus<Options> extends BusController {
  readonly userDevices: UserDevices;
  /** In the order of the chip's list. */
  readonly devices: (ApbSlave | AhbSlave)[] = [];
  private readonly records: PlugAndPlay;
  private readonly memoryController: Ftmctrl;
  private readonly ahbstat: Ahbstat;

  constructor(
    private readonly system: System,
    private readonly units: readonly Unit<Options>[],
    buildId: number,
    options: Options,
  ) {
    super();
    this.records = new PlugAndPlay(units, buildId);
    const built = units.map((unit): BuiltUnit => {
      const device = unit.build?.(this.wiringOf(unit, options));
      if (device !== undefined) this.devices.push(device);
      return { unit, device };
    });
    this.map.add(...ambaRegions(system, built, this.records));
    this.memoryController = this.find(Ftmctrl);
    this.ahbstat = this.find(Ahbstat);
    this.userDevices = new UserDevices(system, {
      reserved: [
        { name: 'the plug&play records', start: APB_RECORDS, end: APB_START + APB_BYTES },
        { name: 'the plug&play records', start: AHB_MASTER_RECORDS, end: 2 ** 32 },
        ...built.flatMap(({ unit: { title, windows = [] }, device }) =>
          device && 'access' in device
            ? windows.map(({ start, size }) => ({ name: title, start, end: start + size }))
            : [],
        ),
      ],
      memoryAreas: [
        { name: 'prom', start: MemoryArea.Prom, end: MemoryArea.Io },
        { name: 'ram', start: MemoryArea.Ram, end: MemoryArea.End },
      ],
      placeHint: 'put it within the I/O area from 0x20000000, for instance',
      interruptLevels: Array.from({ length: 15 }, (_, index) => index + 1),
      connect: (definition) => this.connect(definition),
      setInterruptLines: (lines) => this.find(Irqmp).hold('user', lines),
    });
  }

  /** The first device of this class. */
  find<T>(type: abstract new (...parameters: never[]) => T): T {
    for (const device of this.devices) if (device instanceof type) return device;
    throw new Error(`The chip lists no ${type.name} before the unit that needs it`);
  }

  reset(): void {
    for (const device of [...this.devices, this.userDevices]) device.reset();
  }

  storesArePlain(): boolean {
    return this.memoryController.storesArePlain;
  }

  protected signalFault(transfer: Transfer): void {
    transfer.waits ||= AHB_WAITS;
    this.ahbstat.record(transfer, false);
  }

  protected causeOf(fault: BusFault, address: number): string | undefined {
    if (fault === BusFault.WriteProtected) return 'MCFG1 does not allow stores to PROM';
    if (fault === BusFault.Disabled) return 'MCFG1 does not enable the I/O area';
    if (fault !== BusFault.Unmapped || address >= MemoryArea.End) return undefined;
    const banks = this.system.bus.banks.filter(({ kind }) => kind === (address < MemoryArea.Io ? 'prom' : 'ram'));
    const extents = banks.map(
      ({ name, start, size }) => `${name.toUpperCase()} is ${byteSize(size)} from ${hex(start)}`,
    );
    return `the board's ${extents.join(', and its ')}`;
  }

  private wiringOf({ title, irq = 0, master, apb, windows }: Unit, options: Options): Wiring<Options> {
    const { system } = this;
    const find: Wiring['find'] = (type) => this.find(type);
    const dma = master === undefined ? undefined : new BusMaster(system.bus, master);
    return {
      system,
      options,
      start: apb === undefined ? (windows?.[0].start ?? 0) : APB_START + apb * APB_SLOT_BYTES,
      irq,
      find,
      get interrupts() {
        return find(Irqmp);
      },
      get dma() {
        if (dma === undefined) throw new Error(`The chip gives ${title} no master number`);
        return dma;
      },
      resetBoard: () => {
        this.reset();
        system.resetProcessor();
      },
    };
  }

  /** Checks that a device of the user's is clear of the units that are simulated, and gives it its plug&play record. */
  private connect(definition: DeviceDefinition): void {
    const { address, size, interrupt, plugAndPlay } = definition;
    const slotOf = (at: number): number => Math.floor((at - APB_START) / APB_SLOT_BYTES);
    const startOf = (slot: number): string => hex(APB_START + slot * APB_SLOT_BYTES);
    const [first, last] = [slotOf(address), slotOf(address + size - 1)];
    const taken = [
      ...this.units.map(({ apb }) => apb),
      ...this.userDevices.all.map((other) => slotOf(other.definition.address)),
    ];
    const free = Array.from({ length: APB_SLOTS }, (_, slot) => slot).filter((slot) => !taken.includes(slot));
    const inFreeSlot = `put it at one of ${free.map(startOf).join(', ')}`;
    const pastSlots = `between ${startOf(APB_SLOTS)} and ${hex(APB_RECORDS - 1)}`;
    const recordHint =
      free.length > 0 ? inFreeSlot : `no slot is free, so leave out \`plugAndPlay\` and put it ${pastSlots}`;

    const inTheWay = this.units.filter(({ apb }) => apb !== undefined && apb >= first && apb <= last);
    const unit = inTheWay.find(({ build }) => build !== undefined);
    if (unit !== undefined) {
      const hint = free.length > 0 ? `${inFreeSlot}, or ${pastSlots}` : `put it ${pastSlots}`;
      throw refusal(definition, `its registers overlap those of ${unit.title}`, plugAndPlay ? recordHint : hint);
    }
    if (plugAndPlay === undefined) return;
    if (inTheWay.length > 0) {
      throw refusal(definition, `it stands in for ${inTheWay[0].title}, whose record stays`, 'leave out `plugAndPlay`');
    }
    if (first < 0 || first >= APB_SLOTS || last !== first || address % APB_SLOT_BYTES !== 0) {
      throw refusal(definition, 'a plug&play record needs an APB slot of its own', recordHint);
    }
    this.records.add({ ...plugAndPlay, irq: interrupt, apb: first });
  }
}
