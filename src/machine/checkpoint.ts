import type { Clock } from '../clock/clock.js';
import type { Device } from '../devices/device.js';
import type { Bus } from '../memory/bus.js';
import type { BankImage } from '../memory/pages.js';
import { Slot } from '../state/state.js';

/**
 * The whole state of a machine at one moment, as plain data that a worker can be sent. It fits any machine with the
 * same options and devices. Checkpoints of one machine share the memory pages that did not change between them.
 */
export interface Checkpoint {
  readonly cycles: number;
  /** @internal The kind of machine that it fits. */
  readonly layout?: string;
  /** @internal `State.slots` below `Slot.End`. */
  readonly slots: Int32Array;
  /** @internal By bank name. */
  readonly banks: Readonly<Record<string, BankImage>>;
  /** @internal The due cycle of each alarm that is set, by name. */
  readonly alarms: Readonly<Record<string, number>>;
  /** @internal Each device's state as JSON, by name. */
  readonly devices: Readonly<Record<string, string>>;
}

/** @internal */
export interface StatefulParts {
  readonly slots: Int32Array;
  readonly bus: Bus;
  readonly clock: Clock;
  readonly devices: readonly Device[];
}

/** @internal */
export function capture({ slots, bus, clock, devices }: StatefulParts): Checkpoint {
  return {
    cycles: clock.now,
    slots: slots.slice(0, Slot.End),
    banks: Object.fromEntries(bus.banks.map((bank) => [bank.name, bank.capture()])),
    alarms: clock.capture(),
    devices: Object.fromEntries(devices.map((device) => [device.name, JSON.stringify(device.state)])),
  };
}

/** @internal A device that the checkpoint does not know keeps its state. */
export function restore({ slots, bus, clock, devices }: StatefulParts, checkpoint: Checkpoint): void {
  slots.set(checkpoint.slots);
  for (const bank of bus.banks) bank.restore(checkpoint.banks[bank.name] ?? new Map());
  clock.restore(checkpoint.alarms);
  for (const device of devices) {
    if (Object.hasOwn(checkpoint.devices, device.name)) device.state = JSON.parse(checkpoint.devices[device.name]);
  }
  for (const device of devices) device.restored?.();
}
