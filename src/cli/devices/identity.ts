/** How a campaign and its workers know that they have the same device modules. */
import type { Machine } from '../../machine/machine.js';
import type { MachineOptions } from '../../machine/options.js';
import { InputError, quote } from '../../text/input-error.js';

export interface ModuleIdentity {
  /** Without its folder. It is only for messages. */
  readonly file: string;
  /** Of the file's bytes. What the module imports is not covered. */
  readonly sha256: string;
}

/** A loaded module, as an item of the machine's option `devices`. */
export interface DeviceModule {
  (machine: Machine): void;
  /** As the user wrote it. */
  readonly path: string;
  readonly identity: ModuleIdentity;
}

/** For options that came from flags, where every device is a module. */
export function modulesIn({ devices = [] }: Partial<MachineOptions>): readonly DeviceModule[] {
  return devices as readonly DeviceModule[];
}

/** The wanted modules, in their order, out of those at hand. Throws InputError if one is not there. */
export function chooseModules(wanted: readonly ModuleIdentity[], atHand: readonly DeviceModule[]): DeviceModule[] {
  return wanted.map(({ file, sha256 }) => {
    const module = atHand.find(({ identity }) => identity.sha256 === sha256);
    if (module) return module;
    const namesake = atHand.find(({ identity }) => identity.file === file);
    const lack = namesake ? `and ${namesake.path} differs from it` : 'which the worker was not given';
    throw new InputError(`the campaign needs the device module ${quote(file)}, ${lack}`, {
      hint: "start each worker with --device and a copy of the campaign's file",
    });
  });
}
