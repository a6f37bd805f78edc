/** The OpenPROM's tree of devices, made from the board's own plug&play records. */
import {
  APB_RECORDS,
  APB_RECORD_BYTES,
  APB_SLOTS,
  APB_SLOT_BYTES,
  APB_START,
} from '../../devices/grlib/plug-and-play.js';
import { field } from '../../math/bits.js';
import type { Bus } from '../../memory/bus.js';
import { hexDigits } from '../../text/numbers.js';

/** A list of numbers is stored as 32-bit words, and bytes as they are. */
export type PropertyValue = string | readonly number[] | Uint8Array;

export interface DeviceNode {
  readonly properties: Readonly<Record<string, PropertyValue>>;
  readonly children?: readonly DeviceNode[];
}

/** The machine type of a LEON3 system in the ID PROM. */
const LEON3_SOC = 0x32;
const CONTEXT_COUNT = 256;

/** Format 1, with a locally administered Ethernet address. The sixteenth byte is the XOR of those before it. */
function idProm(): Uint8Array {
  const bytes = new Uint8Array(32);
  bytes.set([1, LEON3_SOC, 0x02, 0, 0, 0, 0, 1]);
  bytes[15] = bytes.reduce((sum, byte) => sum ^ byte);
  return bytes;
}

export interface ApbUnit {
  readonly vendor: number;
  readonly device: number;
  readonly irq: number;
  readonly address: number;
}

/** As a boot PROM finds them. */
export function scanApb(bus: Bus): ApbUnit[] {
  return Array.from({ length: APB_SLOTS }, (_, slot) => {
    const id = bus.peek(APB_RECORDS + slot * APB_RECORD_BYTES) ?? 0;
    return {
      vendor: field(id, 31, 24),
      device: field(id, 23, 12),
      irq: field(id, 4, 0),
      address: APB_START + slot * APB_SLOT_BYTES,
    };
  }).filter(({ vendor }) => vendor !== 0);
}

/** Linux's drivers know each unit by a name made of its vendor's and its own number, such as `01_00c`. */
function nodeOf({ vendor, device, irq, address }: ApbUnit, hertz: number): DeviceNode {
  return {
    properties: {
      name: `${hexDigits(vendor, 2)}_${hexDigits(device, 3)}`,
      vendor: [vendor],
      device: [device],
      reg: [address, APB_SLOT_BYTES],
      freq: [hertz],
      ...(irq !== 0 && { interrupts: [irq] }),
    },
  };
}

export function deviceTree(units: readonly ApbUnit[], buildId: number, hertz: number): DeviceNode {
  const cpu = { name: 'cpu', device_type: 'cpu', mid: [0], 'mmu-nctx': [CONTEXT_COUNT], 'clock-frequency': [hertz] };
  return {
    properties: { name: 'radsparc', compatible: 'leon', idprom: idProm() },
    children: [
      { properties: cpu },
      // The PROM's own console, which the kernel uses until its driver for the UART is up.
      { properties: { name: 'a', device_type: 'serial' } },
      {
        properties: { name: 'ambapp0', device_type: 'ambapp', systemid: [buildId] },
        children: units.map((unit) => nodeOf(unit, hertz)),
      },
    ],
  };
}
