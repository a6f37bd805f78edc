/** The flags that describe a machine, for every command that builds one. */
import { dirname, isAbsolute, join } from 'node:path';
import type { Command, Option } from 'commander';
import type { BoardDescription } from '../boards/board-file.js';
import { BOARD_SETTINGS } from '../boards/options.js';
import type { Program } from '../formats/executables/program.js';
import { CHOICES } from '../machine/options.js';
import type { MachineOptions } from '../machine/options.js';
import { DEVICE_FLAG } from './devices/flag.js';
import { modulesIn } from './devices/identity.js';
import { protectFile, readBytes } from './files.js';
import { addFlags, choiceFlag, flag } from './flags.js';
import { LINUX_FLAGS, bootable } from './linux-flags.js';
import { loadPrograms } from './programs.js';

/** What commander makes of the flags. */
type MachineFlags = Readonly<Record<string, unknown>>;

/** By the option that each sets. None has a default, so that a flag that is present was typed. */
const FLAGS = {
  chip: choiceFlag('--chip <name>', 'the chip (default: the load address tells)', CHOICES.chip),
  timing: choiceFlag('--timing <model>', 'accurate (default) counts caches, wait states and stalls', CHOICES.timing),
  engine: choiceFlag('--engine <name>', 'jit (default) is faster; results are the same', CHOICES.engine),
  cacheRules: choiceFlag(
    '--cache-rules <source>',
    'ut699, leon3: whom to follow where the cache note and the RTL differ (default: note on ut699, rtl on leon3)',
    CHOICES.cacheRules,
  ),
  writeMiss: choiceFlag(
    '--write-miss <policy>',
    'ut699, leon3: what the data cache does when a store misses (default: as --cache-rules has it)',
    CHOICES.writeMiss,
  ),
  cachesOff: flag('--caches-off', 'ut699, leon3: keep both caches off, whatever the program asks'),
  fpuCycles: choiceFlag(
    '--fpu-cycles <column>',
    "erc32: the TSC692E's cycle counts (default: typical)",
    CHOICES.fpuCycles,
  ),
  fpuChecker: flag('--fpu-checker', 'erc32: run the FPU as master, with a second one as its checker'),
} satisfies Partial<Record<keyof MachineOptions, Option>>;

const BOARD_FLAGS = Object.fromEntries(
  BOARD_SETTINGS.map(({ key, name, value, help, parse }) => [key, flag(`--${name} <${value}>`, help, parse)]),
);

const BOARD_FILE_FLAG = flag('--board <file>', 'take the chip and the settings below from YAML or JSON; flags win');

const PROM_FILE_FLAG = flag(
  '--prom-file <file>',
  "keep the PROM's contents in this raw file; only radsparc run writes it",
);

export function addMachineFlags(command: Command): void {
  addFlags(command, 'Machine', Object.values(FLAGS));
  addFlags(command, 'Board', [BOARD_FILE_FLAG, ...Object.values(BOARD_FLAGS), PROM_FILE_FLAG, DEVICE_FLAG]);
  addFlags(command, 'Linux', LINUX_FLAGS);
}

/** The files that it names are found from its own folder. */
async function readBoard(path: string): Promise<BoardDescription> {
  protectFile(path);
  const board = (await import('../boards/board-file.js')).readBoardFile(readBytes(path, 'boardFileBytes'), path);
  const find = (file: string): string => (isAbsolute(file) ? file : join(dirname(path), file));
  return { ...board, deviceFiles: board.deviceFiles?.map(find), promFile: board.promFile && find(board.promFile) };
}

/** By the flags that name them. A board file may be a pipe, which can be read only once. */
const boards = new WeakMap<object, BoardDescription>();

async function boardOf(flags: object): Promise<BoardDescription> {
  const { board } = flags as { board?: string };
  if (board !== undefined && !boards.has(flags)) boards.set(flags, await readBoard(board));
  return boards.get(flags) ?? {};
}

/** The file that keeps the PROM, if the flags or the board file name one. */
export async function promFileOf(flags: object): Promise<string | undefined> {
  return (flags as { promFile?: string }).promFile ?? (await boardOf(flags)).promFile;
}

/** The options that the flags and the board file set, and no others. This loads, and so runs, the device modules. */
export async function machineOptions(flags: object): Promise<Partial<MachineOptions>> {
  const { device = [] } = flags as { device?: string[] };
  const { deviceFiles = [], ...fromFile } = await boardOf(flags);
  delete fromFile.promFile;
  const paths = [...deviceFiles, ...device];
  const devices =
    paths.length === 0 ? {} : { devices: await (await import('./devices/modules.js')).loadDeviceModules(paths) };
  const values = Object.entries({ ...FLAGS, ...BOARD_FLAGS }).map(([name, option]) => [
    name,
    (flags as MachineFlags)[option.attributeName()],
  ]);
  return { ...fromFile, ...Object.fromEntries(values.filter(([, value]) => value !== undefined)), ...devices };
}

/** The flags that give these options again, in the order of the options' names. */
export function flagsOf(options: Partial<MachineOptions>): string[] {
  const entries = Object.entries(options).filter(([, value]) => value !== undefined);
  return entries.sort().flatMap(([key, value]) => {
    if (key === 'devices') return modulesIn(options).flatMap(({ path }) => ['--device', path]);
    if (key === 'links') return `${value}`.split(',').flatMap((cable) => ['--link', cable]);
    const setting = BOARD_SETTINGS.find((other) => other.key === key);
    const name = setting ? `--${setting.name}` : (FLAGS[key as keyof typeof FLAGS].long ?? key);
    if (typeof value !== 'boolean')
      return [name, `${value}${key.endsWith('Hz') ? 'Hz' : key.endsWith('Us') ? 'us' : ''}`];
    if (setting) return [name, setting.show(value)];
    return value ? [name] : [];
  });
}

/** The program in a command line's files and in its PROM file, and the whole options of the machine to run it on. */
export async function programAndOptions(
  paths: readonly string[],
  flags: object,
): Promise<{ program: Program; options: MachineOptions }> {
  const given = await machineOptions(flags);
  const promFile = await promFileOf(flags);
  const { program, chip } =
    promFile !== undefined && paths.length === 0
      ? (await import('./prom-file.js')).noProgram(promFile, given.chip)
      : await loadPrograms(paths, given.chip);
  const options = { ...given, chip };
  const whole = await bootable(program, options, flags);
  if (promFile === undefined) return { program: whole, options };
  return { program: (await import('./prom-file.js')).withPromFile(whole, options, promFile), options };
}
