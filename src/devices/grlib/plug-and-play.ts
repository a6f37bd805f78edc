/** The records by which software finds a GRLIB chip's units. */

export enum Vendor {
  Gaisler = 0x01,
  Esa = 0x04,
}

export enum DeviceId {
  Leon3 = 0x003,
  Dsu3 = 0x004,
  ApbBridge = 0x006,
  DebugUart = 0x007,
  Apbuart = 0x00c,
  Irqmp = 0x00d,
  PciArbiter = 0x010,
  Gptimer = 0x011,
  PciBridge = 0x014,
  PciDma = 0x016,
  Can = 0x019,
  Grgpio = 0x01a,
  JtagLink = 0x01c,
  Ethernet = 0x01d,
  SpaceWire = 0x01f,
  ClockGate = 0x02c,
  Ahbstat = 0x052,
  Leon3ft = 0x053,
  Ftmctrl = 0x054,
}

export const APB_START = 0x80000000;
export const APB_BYTES = 0x100000;
export const APB_SLOT_BYTES = 0x100;
export const APB_SLOTS = 16;
export const APB_RECORDS = 0x800ff000;
export const AHB_IO_START = 0xfff00000;
export const AHB_MASTER_RECORDS = 0xfffff000;
const AHB_SLAVE_RECORDS = 0xfffff800;
const AHB_RECORD_BYTES = 32;
export const APB_RECORD_BYTES = 8;
const FIRST_AHB_BAR = 16;
export const BUILD_ID = 0xfffffff0;

enum BarType {
  ApbIo = 1,
  AhbMemory = 2,
  AhbIo = 3,
}

const PREFETCHABLE_AND_CACHEABLE = 3 << 16;

/** A stretch of the AHB address space. */
export interface AhbWindow {
  readonly start: number;
  readonly size: number;
  readonly cacheable?: boolean;
}

/** What a unit is, and where it sits on the buses. */
export interface PlugAndPlayRecord {
  readonly device: number;
  /** Gaisler if left out. */
  readonly vendor?: number;
  readonly version?: number;
  readonly irq?: number;
  /** Its number as an AHB master. */
  readonly master?: number;
  /** Its number as an AHB slave, and the addresses at which it answers as one. */
  readonly slave?: number;
  readonly windows?: readonly AhbWindow[];
  /** Its APB slot, which is also bits 11:8 of its registers' address. */
  readonly apb?: number;
}

export class PlugAndPlay {
  private readonly words = new Map<number, number>();

  constructor(cores: readonly PlugAndPlayRecord[], buildId: number) {
    this.words.set(BUILD_ID, buildId);
    for (const core of cores) this.add(core);
  }

  add(core: PlugAndPlayRecord): void {
    const { vendor = Vendor.Gaisler, device, version = 0, irq = 0, master, slave, windows = [], apb } = core;
    const id = (vendor << 24) | (device << 12) | (version << 5) | irq;
    if (master !== undefined) this.words.set(AHB_MASTER_RECORDS + master * AHB_RECORD_BYTES, id);
    if (slave !== undefined) {
      const record = AHB_SLAVE_RECORDS + slave * AHB_RECORD_BYTES;
      this.words.set(record, id);
      windows.forEach((window, index) => this.words.set(record + FIRST_AHB_BAR + 4 * index, ahbBar(window)));
    }
    if (apb !== undefined) {
      const record = APB_RECORDS + apb * APB_RECORD_BYTES;
      this.words.set(record, id).set(record + 4, bar(apb * APB_SLOT_BYTES, APB_SLOT_BYTES, 8, BarType.ApbIo));
    }
  }

  /** Empty slots read 0. */
  word(address: number): number {
    return this.words.get(address) ?? 0;
  }
}

/** A bank address register matches twelve bits of the address, from `lowestBit` up. */
function bar(start: number, size: number, lowestBit: number, type: BarType): number {
  return (((start >>> lowestBit) & 0xfff) << 20) | (((-size >>> lowestBit) & 0xfff) << 4) | type;
}

function ahbBar({ start, size, cacheable }: AhbWindow): number {
  if (start >= AHB_IO_START) return bar(start, size, 8, BarType.AhbIo);
  return bar(start, size, 20, BarType.AhbMemory) | (cacheable ? PREFETCHABLE_AND_CACHEABLE : 0);
}
