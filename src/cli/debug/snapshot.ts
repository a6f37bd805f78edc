/** `--save`, `--save-at` and `--restore`. */
import { resolve } from 'node:path';
import { restoreSnapshot, saveSnapshot } from '../../machine/snapshot/snapshot.js';
import { InputError } from '../../text/input-error.js';
import type { Program } from '../../formats/executables/program.js';
import type { Machine } from '../../machine/machine.js';
import type { MachineOptions } from '../../machine/options.js';
import { AtomicFile, protectFile, readBytes } from '../files.js';
import { flagsOf, machineOptions } from '../machine-flags.js';
import type { RunSession, RunTool } from '../run/extension.js';
import { warn } from '../terminal.js';
import type { SnapshotFlags } from './flags.js';
import { Diary, parseWhen } from './when.js';

export async function createMachine(flags: SnapshotFlags, program: Program | undefined): Promise<Machine | undefined> {
  const { restore: name, save } = flags;
  if (name === undefined) return undefined;
  const { engine, devices, ...given } = await machineOptions(flags);
  const machine = restoreSnapshot(readBytes(name, 'snapshotBytes'), { name, engine, devices });
  // A long run may be carried on in one file.
  if (save === undefined || resolve(save) !== resolve(name)) protectFile(name);
  for (const [key, value] of Object.entries(given)) {
    const saved = machine.options[key as keyof MachineOptions];
    if (value === saved) continue;
    const [was, wanted] = [saved, value].map((each) => flagsOf({ [key]: each }).join(' '));
    const problem = was === '' ? `it was saved without ${wanted}` : `it was saved with ${was}, not ${wanted}`;
    throw new InputError(problem, { file: name, hint: 'leave the flag out: a snapshot carries its options' });
  }
  if (program) machine.program = program;
  return machine;
}

export function attach(session: RunSession, { save, saveAt, gdb }: SnapshotFlags): RunTool | void {
  if (save === undefined) return;
  const { machine } = session;
  const hasGdb = gdb !== undefined;
  const when = saveAt === undefined ? undefined : parseWhen(machine, saveAt, '--save-at', hasGdb);
  const file = new AtomicFile(save);
  let isSaved = false;
  const write = (): void => {
    file.write(saveSnapshot(machine));
    file.commit();
    isSaved = true;
  };
  if (!when) return { finish: write };

  if ('cycle' in when && when.cycle < machine.cycles) {
    throw new InputError(`the snapshot that is restored is later than ${saveAt}`, { file: '--save-at' });
  }
  const diary = Diary.of(session);
  diary.at(when, write);
  return diary.tool(hasGdb, () => {
    // A limit at the very cycle ends the run before the pause.
    if (!isSaved && 'cycle' in when && machine.cycles >= when.cycle) write();
    if (isSaved) return;
    file.discard();
    warn(`${save} was not written: the run ended before ${saveAt}`);
  });
}
