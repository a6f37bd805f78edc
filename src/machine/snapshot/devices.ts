/** Devices in a snapshot. A device's state is stored as it is, and on the way in it must meet the device's schema. */
import type { Device } from '../../devices/device.js';
import type { Field } from '../../formats/json-field.js';
import * as is from '../../state/schema.js';

/** `device` is in its power-on state, which it keeps if it is newer than the file. */
export function readDeviceState(saved: Field, { state, schema = is.plainData }: Device, now: number): unknown {
  return saved.value === undefined ? state : schema(saved, now, state);
}

/** Refuses a snapshot whose devices do not fit together. Call it once they have their state. */
export function checkConsistency(saved: Field, devices: readonly Device[]): void {
  for (const device of devices) {
    const problem = device.inconsistency?.();
    if (problem !== undefined) saved.at(device.name).refuse(problem);
  }
}
