/** The flags that describe a machine, for every command that builds one. */
import type { Command, Option } from 'commander';
import { BOARD_SETTINGS } from '../boards/options.js';
import type { Program } from '../formats/program.js';

import { CHOICES } from '../machine/options.js';
import type { MachineOptions } from '../machine/options.js';
import { readBytes } from './files.js';
import { addFlags, flag } from './flags.js';
import { loadPrograms } from './programs.js';

/** What commander makes of the flags. */
type MachineFlags = Readonly<Record<string, unknown>>;

/** By the option that each sets. None has a default, so that a flag that is present was typed. */
const FLAGS = {
  chip: flag('--chip <name>', 'the chip; by default the load address tells').choices(CHOICES.chip),
  timing: flag('--timing <model>', 'accurate (the default) counts caches, wait states and stalls').choices(
    CHOICES.timing,
  ),
  engine: flag('--engine <name>', 'jit (the default) is faster; results are the same').choices(CHOICES.engine),
  writeMiss: flag('--write-miss <policy>', "the data cache's policy; by default the chip's").choices(CHOICES.writeMiss),
  cachesOff: flag('--caches-off', 'keep both caches off, whatever the program asks'),
  fpuCycles: flag('--fpu-cycles <column>', "the TSC692E's cycle counts").choices(CHOICES.fpuCycles),
  fpuChecker: flag('--fpu-checker', 'erc32: run the FPU as master, with a second one as its checker'),
} satisfies Partial<Record<keyof MachineOptions, Option>>;

const BOARD_FLAGS = Object.fromEntries(
  BOARD_SETTINGS.map(({ key, name, value, help, parse }) => [key, flag(`--${name} <${value}>`, help, parse)]),
);

const BOARD_FILE_FLAG = flag('--board <file>', 'take the chip and the settings below from YAML or JSON; flags win');

export function addMachineFlags(command: Command): void {
  addFlags(command, 'Machine', Object.values(FLAGS));
  addFlags(command, 'Board', [BOARD_FILE_FLAG, ...Object.values(BOARD_FLAGS)]);
}

/** The options that the flags and the board file set, and no others. */
export async function machineOptions(flags: object): Promise<Partial<MachineOptions>> {
  const { board } = flags as { board?: string };
  const fromFile =
    board === undefined
      ? {}
      : (await import('../boards/board-file.js')).readBoardFile(readBytes(board, 'boardFileBytes'), board);
  const values = Object.entries({ ...FLAGS, ...BOARD_FLAGS }).map(([name, option]) => [
    name,
    (flags as MachineFlags)[option.attributeName()],
  ]);
  return { ...fromFile, ...Object.fromEntries(values.filter(([, value]) => value !== undefined)) };
}

/** The program in a command line's files, and the whole options of the machine that it is to run on. */
export async function programAndOptions(
  paths: readonly string[],
  flags: object,
): Promise<{ program: Program; options: MachineOptions }> {
  const given = await machineOptions(flags);
  const { program, chip } = await loadPrograms(paths, given.chip);
  return { program, options: { ...given, chip } };
}
