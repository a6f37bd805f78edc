/** `--prom-file`: every command starts from the file, and only `radsparc run` writes it. */
import { existsSync, statSync } from 'node:fs';
import { CHIPS, chipChoices } from '../boards/chips.js';
import type { ChipName } from '../boards/chips.js';
import { imageOf, withPromImage } from '../devices/prom/image.js';
import { SymbolTable } from '../formats/executables/program.js';
import type { Program } from '../formats/executables/program.js';
import type { Machine } from '../machine/machine.js';
import type { MachineOptions } from '../machine/options.js';
import type { BankPlan } from '../memory/bank.js';
import { InputError } from '../text/input-error.js';
import { AtomicFile, readBytes, writeFileAtomically } from './files.js';
import type { RunTool } from './run/extension.js';
import { note } from './terminal.js';

/** Of the host's time. A kill loses what the program has written since the last look. */
const LOOK_EVERY_MS = 1000;

/** Undefined if there is no such file yet. */
function readImage(path: string): Uint8Array | undefined {
  if (path === '-' || (existsSync(path) && !statSync(path).isFile())) {
    throw new InputError('the PROM can only be kept in an ordinary file', { file: path });
  }
  return existsSync(path) ? readBytes(path, 'programBytes') : undefined;
}

/** With no program, the chip starts from reset with what the file holds. */
export function noProgram(path: string, chip: ChipName | undefined): { program: Program; chip: ChipName } {
  if (!existsSync(path)) {
    throw new InputError('there is no such file to boot from', { file: path, hint: 'name a boot program, to make it' });
  }
  if (chip === undefined) {
    throw new InputError('it does not say which chip it is for', { file: path, hint: `give --chip ${chipChoices()}` });
  }
  return { chip, program: { name: path, entry: 0, segments: [], symbols: new SymbolTable(), sections: new Map() } };
}

/** The program goes on top of what the file holds. */
export function withPromFile(program: Program, options: MachineOptions, path: string): Program {
  const image = readImage(path);
  const prom = CHIPS[options.chip].banks(options).find(({ kind }) => kind === 'prom') as BankPlan;
  return image ? withPromImage(program, image, prom, path) : program;
}

/**
 * Replaces the file, whole, whenever the PROM has changed. Node's timers ring only between slices of the run, so the
 * file always holds the PROM as it was at one moment.
 */
export function keepProm({ bus: { prom } }: Machine, path: string, flags: object): RunTool {
  if ('inject' in flags) {
    note(`a run with upsets does not write ${path}`);
    return {};
  }
  // This refuses a bad path before the run.
  new AtomicFile(path).discard();
  const existing = readImage(path);
  // A snapshot has its own PROM, which replaces the file's only if the program goes on to change it.
  if (!existing || !('restore' in flags)) {
    const image = imageOf(prom);
    if (!existing || Buffer.compare(image, existing) !== 0) writeFileAtomically(path, image);
  }
  let saved = prom.capture();
  const save = (): void => {
    if (prom.differences(saved, 1).length === 0) return;
    saved = prom.capture();
    writeFileAtomically(path, imageOf(prom));
  };
  const timer = setInterval(save, LOOK_EVERY_MS).unref();
  return {
    finish() {
      clearInterval(timer);
      save();
    },
  };
}
