/** The address map of a GRLIB chip, worked out from its list of units. */
import { isDouble } from '../../memory/access.js';
import type { Region } from '../../memory/address-map.js';
import { BusFault } from '../../memory/transfer.js';
import type { Transfer } from '../../memory/transfer.js';
import { hex } from '../../text/numbers.js';
import type { System } from '../system.js';
import { answerWith, readsAsZero } from './empty-area.js';
import { EMPTY_PCI_WARNING, isPciConfiguration, pciRegister } from './pci-scan.js';
import {
  AHB_IO_START,
  AHB_MASTER_RECORDS,
  APB_BYTES,
  APB_RECORDS,
  APB_SLOT_BYTES,
  APB_START,
  DeviceId,
} from './plug-and-play.js';
import type { AhbWindow, PlugAndPlay } from './plug-and-play.js';
import type { AhbSlave, ApbSlave, Unit } from './unit.js';

/** Clocks beyond the first, for each word: through the APB bridge, and to an AHB slave or for an error response. */
const APB_WAITS = 2;
export const AHB_WAITS = 1;

const ADDRESS_SPACE = 2 ** 32;

/** The one register of the debug support unit that programs use: a count of clocks, 30 bits wide. */
const DSU_TIME_TAG = 0x90000008;
const DSU_TIME_TAG_RANGE = 2 ** 30;

/** A unit, and its device if it is simulated. */
export interface BuiltUnit {
  readonly unit: Unit;
  readonly device: ApbSlave | AhbSlave | undefined;
}

/** In the order of `AddressMap`: each area comes before what lies in it. */
export function ambaRegions(system: System, units: readonly BuiltUnit[], records: PlugAndPlay): Region[] {
  const windows = units.flatMap(
    (built) => built.unit.windows?.flatMap((window) => windowRegion(system, built, window)) ?? [],
  );
  const recordArea = (start: number, end: number, waits: number): Region => ({
    ...timed('the plug&play records', start, end - start, waits),
    access: (transfer) => answerWith(transfer, records.word((transfer.address & ~3) >>> 0)),
    peek: (address) => records.word(address),
  });
  return [
    unmapped('the AHB', 0),
    ...windows.filter(({ start }) => start < AHB_IO_START),
    // The AHB's I/O area lies within the UT699's PCI window.
    unmapped('the AHB I/O area', AHB_IO_START),
    ...windows.filter(({ start }) => start >= AHB_IO_START),
    ...units.flatMap(({ device }) => device?.regions ?? []),
    {
      ...timed('the APB bridge', APB_START, APB_BYTES, APB_WAITS),
      access: (transfer) => readsAsZero(system, transfer, `APB slot at ${hex(transfer.address & -APB_SLOT_BYTES)}`),
    },
    ...units.flatMap((built) => slotRegion(system, built)),
    recordArea(APB_RECORDS, APB_START + APB_BYTES, APB_WAITS),
    recordArea(AHB_MASTER_RECORDS, ADDRESS_SPACE, AHB_WAITS),
  ];
}

function timed(name: string, start: number, size: number, waits: number): Omit<Region, 'access'> {
  return { name, start, size, waits: ({ access }) => (isDouble(access) ? 2 * waits : waits) };
}

function unmapped(name: string, start: number): Region {
  return { ...timed(name, start, ADDRESS_SPACE - start, AHB_WAITS), access: () => BusFault.Unmapped };
}

function registersOf(device: ApbSlave | AhbSlave, start: number): Pick<Region, 'peek' | 'isSteady'> {
  return {
    peek: (address) => device.peek(address - start),
    isSteady: (address) => device.isSteady?.(address - start) ?? false,
  };
}

function slotRegion(system: System, { unit, device }: BuiltUnit): Region[] {
  if (unit.apb === undefined) return [];
  const start = APB_START + unit.apb * APB_SLOT_BYTES;
  const slot = timed(unit.title, start, APB_SLOT_BYTES, APB_WAITS);
  if (device === undefined || !('write' in device)) {
    return [{ ...slot, access: (transfer) => notSimulated(system, unit, transfer) }];
  }
  const access = (transfer: Transfer): BusFault => {
    const offset = (transfer.address - start) & ~3;
    if (transfer.write) device.write(offset, transfer.word);
    else transfer.word = (device.read?.(offset) ?? device.peek(offset)) | 0;
    return BusFault.None;
  };
  return [{ ...slot, access, ...registersOf(device, start) }];
}

function windowRegion(system: System, { unit, device }: BuiltUnit, { start, size }: AhbWindow): Region[] {
  if (unit.device === DeviceId.ApbBridge) return [];
  if (device === undefined) {
    return [
      { ...timed(unit.title, start, size, AHB_WAITS), access: (transfer) => notSimulated(system, unit, transfer) },
    ];
  }
  if (!('access' in device)) return [];
  const access = (transfer: Transfer): BusFault => device.access(transfer.address - start, transfer);
  return [{ ...timed(unit.title, start, size, device.waits ?? AHB_WAITS), access, ...registersOf(device, start) }];
}

function notSimulated(system: System, { device, title }: Unit, transfer: Transfer): BusFault {
  const { address, write } = transfer;
  if (address === DSU_TIME_TAG && !write) return answerWith(transfer, system.clock.now % DSU_TIME_TAG_RANGE);
  if (device === DeviceId.PciBridge && (address < APB_START + APB_BYTES || isPciConfiguration(address))) {
    system.warn(EMPTY_PCI_WARNING);
    return answerWith(transfer, isPciConfiguration(address) ? -1 : pciRegister(address % APB_SLOT_BYTES));
  }
  // Boot code sets up the trace buffers, which a program cannot notice unless it reads them.
  if (device === DeviceId.Dsu3 && write) system.warn(`${title} is not simulated: stores to it have no effect`);
  else system.halt(`the program used ${title} (at ${hex(address)}), which is not simulated`);
  return answerWith(transfer, 0);
}
