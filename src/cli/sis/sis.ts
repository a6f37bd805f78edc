/** `radsparc-sis` from start to end. */
import { isatty } from 'node:tty';
import type { ChipName } from '../../boards/chips.js';
import { InputError } from '../../text/input-error.js';
import type { Program } from '../../formats/executables/program.js';
import { textLines } from '../../text/decoding.js';
import { ramStartOf } from '../../machine/choose-chip.js';
import { Machine } from '../../machine/machine.js';
import type { MachineOptions } from '../../machine/options.js';
import { readChunks } from '../files.js';
import { loadPrograms } from '../programs.js';
import { note, print, Stream, warn } from '../terminal.js';
import type { CommandInterpreter } from './commands.js';
import { parseSisFlags, usage } from './flags.js';
import type { SisFlags } from './flags.js';
import { SisSession } from './session.js';
import { recordCoverage, serveGdb } from './tools.js';

/** SIS takes whatever lies below a LEON3's RAM for an ERC32 program. */
const SIS_CHIPS = {
  guess: ({ entry }: Program): ChipName => (entry >= ramStartOf('leon3') ? 'leon3' : 'erc32'),
  sourceChip: 'erc32',
} as const;

/** Returns the exit status, which as in SIS says nothing of the program. */
export async function runSis(args: readonly string[]): Promise<number> {
  const { options, rest } = await splitOffMachineFlags(args);
  const flags = parseSisFlags(rest);
  if (flags.help) {
    print(usage());
    return 0;
  }

  // Before any file is opened for output: a flag that lacks its value has taken the program's name for one.
  if (flags.run && flags.files.length === 0 && flags.batchFile === undefined && !flags.gdb) {
    throw new InputError('no program was named', { file: '-r', hint: 'name one after the flags and their values' });
  }

  const given = { ...flags.machine, ...options };
  const loaded = flags.files.length > 0 ? await loadPrograms(flags.files, given.chip, SIS_CHIPS) : undefined;
  const machine = new Machine(likeSis(loaded?.chip ?? given.chip ?? SIS_CHIPS.sourceChip, given));
  machine.onWarning = warn;
  const session = new SisSession(machine, flags, !flags.run && isatty(Stream.Input));
  if (loaded) session.load(loaded.program);
  const saveCoverage = flags.coverage ? await recordCoverage(session) : undefined;
  const { consoles } = session.runner;
  const takesInput = flags.run && !flags.noUartInput;
  await consoles.open(machine.board.serialLines, { routes: flags.uarts, input: takesInput ? undefined : false });
  try {
    await drive(session, flags);
  } finally {
    await consoles.close();
  }
  saveCoverage?.();
  return 0;
}

/** Loads commander only if a flag has two dashes. */
async function splitOffMachineFlags(
  args: readonly string[],
): Promise<{ options: Partial<MachineOptions>; rest: readonly string[] }> {
  if (!args.some((word) => word.startsWith('--') && word !== '--help')) return { options: {}, rest: args };
  const [{ Command }, { addMachineFlags, machineOptions }] = await Promise.all([
    import('commander'),
    import('../machine-flags.js'),
  ]);
  const command = new Command().configureOutput({ outputError: () => {} }).exitOverride(({ message }) => {
    throw new InputError(message.replace(/^error: /, ''));
  });
  addMachineFlags(command);
  const { operands, unknown } = command.parseOptions([...args]);
  return { options: await machineOptions(command.opts()), rest: [...operands, ...unknown] };
}

/** SIS's UARTs have no baud rate. Its ERC32 has a wide PROM, and lets RTEMS go on believing in 10 MHz. */
function likeSis(chip: ChipName, given: Partial<MachineOptions>): MachineOptions {
  return { uartMode: 'instant', ...(chip === 'erc32' ? { promWidth: 40, rtemsClock: false } : {}), ...given, chip };
}

async function drive(session: SisSession, flags: SisFlags): Promise<void> {
  const needsCommands = !flags.run || flags.batchFile !== undefined;
  const commands = needsCommands ? new (await import('./commands.js')).CommandInterpreter(session) : undefined;
  if (flags.timeLimit !== undefined) session.limitTime(flags.timeLimit);
  if (flags.batchFile !== undefined) await commands?.batch(flags.batchFile);
  if (commands?.isFinished) return;
  if (flags.gdb) return serveGdb(session);
  if (flags.run) {
    session.runner.catchSignals();
    session.restart();
    await session.run();
  } else if (commands && isatty(Stream.Input)) {
    await converse(commands);
  } else {
    await commands?.executeAll(textLines(readChunks('-'), 'standard input'), 'standard input');
  }
}

/** At a terminal a mistake costs only its line. */
async function converse(commands: CommandInterpreter): Promise<void> {
  const { createInterface } = await import('node:readline');
  let history: string[] = [];
  while (!commands.isFinished) {
    // A new interface for each line, since the program has the keyboard while it runs.
    const editor = createInterface({ input: process.stdin, output: process.stdout, history });
    editor.on('history', (lines) => (history = lines));
    const line = await new Promise<string | undefined>((resolve) => {
      editor.on('close', () => resolve(undefined));
      editor.question('sis> ', resolve);
    });
    editor.close();
    if (line === undefined) return print('');
    await commands.execute(line).catch((error: unknown) => {
      if (!(error instanceof InputError)) throw error;
      note(error.message);
    });
  }
}
