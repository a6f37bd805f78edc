import * as check from '../../text/arguments.js';
import { InputError } from '../../text/input-error.js';
import { refusal } from './definition.js';
import type { DeviceDefinition } from './definition.js';

const checkPlugAndPlay = check.options<NonNullable<DeviceDefinition['plugAndPlay']>>(
  { vendor: check.integer(0, 0xff), device: check.integer(0, 0xfff), version: check.integer(0, 0x1f) },
  'vendor',
  'device',
);

/** Refuses a definition whose members are missing or of the wrong kind. The board checks the device's place. */
export function checkDefinition(definition: DeviceDefinition): void {
  check.having<DeviceDefinition>('a device definition with a name', 'name')(definition, "addDevice's argument");
  try {
    check.text(definition.name, 'its name');
    for (const key of ['address', 'size'] as const) {
      if (typeof definition[key] !== 'number') check.refuse(definition[key], `its ${key}`, 'a number');
    }
    for (const key of ['read', 'write'] as const) {
      // A device whose registers are only read, or only written, needs only that method.
      if (definition[key] !== undefined) check.callback(definition[key], key);
    }
    for (const key of ['peek', 'reset'] as const) check.optional(check.callback)(definition[key], key);
    for (const [name, handler] of Object.entries(definition.events ?? {})) check.callback(handler, `events.${name}`);
    check.optional(checkPlugAndPlay)(definition.plugAndPlay, 'plugAndPlay');
  } catch (error) {
    throw error instanceof InputError ? refusal(definition, error.problem, error.hint) : error;
  }
}
