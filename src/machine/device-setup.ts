/** The option `devices`: the user's own devices, in a form from which any number of machines can be built. */
import type { DeviceDefinition } from '../devices/user/definition.js';
import * as check from '../text/arguments.js';
import type { Machine } from './machine.js';

/** A `DeviceDefinition` with any type of state. */
export type AnyDevice = Omit<DeviceDefinition, 'events'> & {
  readonly events?: Readonly<Record<string, (device: never) => void>>;
};

/**
 * What a device module exports: a definition, a list, or a function that is given each new machine before any program
 * is loaded. The function may add devices itself, or return their definitions.
 */
export type DeviceSetup = AnyDevice | readonly DeviceSetup[] | ((machine: Machine) => unknown);

const WANTED = 'a device definition, a list of them, or a function that is given the machine';

function isDefinition(value: unknown): boolean {
  return typeof value === 'object' && value !== null && 'address' in value;
}

/** @internal `name` says where the value came from, for the error. */
export function setUpDevices(machine: Machine, setup: unknown, name: string): void {
  if (Array.isArray(setup)) {
    setup.forEach((item, index) => setUpDevices(machine, item, `item ${index} of ${name}`));
  } else if (typeof setup === 'function') {
    const result: unknown = setup(machine);
    if (result instanceof Promise) {
      result.catch(() => {});
      check.refuse(result, `the result of ${name}`, 'allowed', 'await at the top of the module instead');
    }
    // An arrow function also returns what it does not mean to, such as the handle of a device that it added.
    for (const item of [result].flat().filter(isDefinition)) machine.addDevice(item as DeviceDefinition);
  } else {
    machine.addDevice(check.having<DeviceDefinition>(WANTED, 'name')(setup, name));
  }
}
