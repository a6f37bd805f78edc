/** Loads the ES modules that `--device` and board files name. They are host code, with all of the user's rights. */
import { Console } from 'node:console';
import { createHash } from 'node:crypto';
import { realpathSync } from 'node:fs';
import { basename } from 'node:path';
import { pathToFileURL } from 'node:url';
import { setUpDevices } from '../../machine/device-setup.js';
import type { Machine } from '../../machine/machine.js';
import { InputError } from '../../text/input-error.js';
import { explainErrorsWith } from '../exit.js';
import { attempt, protectFile, readBytes } from '../files.js';
import { deviceError, loadError, noteModule } from './errors.js';
import type { DeviceModule } from './identity.js';

async function loadModule(path: string, realPath: string): Promise<DeviceModule> {
  const sha256 = createHash('sha256').update(readBytes(path, 'textBytes')).digest('hex');
  protectFile(path);
  noteModule(path, realPath);
  // Node keeps a module for good, so a server would not see that the file has changed.
  const url = `${pathToFileURL(realPath).href}?${sha256}`;
  const exported: { default?: unknown } = await import(url).catch((error) => {
    throw loadError(error, path, url);
  });
  if (exported.default === undefined) {
    throw new InputError('it has no default export', { file: path, hint: 'write export default { name: ..., ... }' });
  }
  const setUp = (machine: Machine): void => {
    try {
      setUpDevices(machine, exported.default, 'its default export');
    } catch (error) {
      throw deviceError(error) ?? (error instanceof InputError ? new InputError(error.message, { file: path }) : error);
    }
  };
  const identity = { file: basename(path), sha256 };
  return Object.assign(setUp, { path, identity, toJSON: () => identity });
}

/** A file that is named twice counts once. Throws InputError for a module that is missing or broken. */
export async function loadDeviceModules(paths: readonly string[]): Promise<DeviceModule[]> {
  if (paths.length === 0) return [];
  // Standard output belongs to the program's console, or to a protocol.
  globalThis.console = new Console(process.stderr);
  explainErrorsWith(deviceError);
  const modules = new Map<string, DeviceModule>();
  for (const path of paths) {
    const realPath = attempt('read it', path, () => realpathSync(path));
    if (!modules.has(realPath)) modules.set(realPath, await loadModule(path, realPath));
  }
  return [...modules.values()];
}
