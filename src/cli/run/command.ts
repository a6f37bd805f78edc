import type { Command } from 'commander';
import { parseDuration, parseInteger } from '../../text/quantity.js';
import { parseUartRoute } from '../console/route.js';
import { addExamples, addFlags, flag, repeatedFlag } from '../flags.js';
import { addMachineFlags } from '../machine-flags.js';
import { PROGRAM_ARGUMENT } from '../programs.js';
import { EXTENSIONS } from './extensions.js';
import { runProgram } from './session.js';
import type { RunFlags } from './session.js';
import { SYMBOLS_FLAG } from '../symbols-flag.js';

const STATUSES = `
Exit status:
  the program's own when it exits (1 for an RTEMS fatal error), 70 after a
  crash, 71 in place of 0 if --check found something, 124 at a limit, 130
  after Ctrl-C, 2 if a file or a flag is refused`;

export function define(command: Command): void {
  command
    .description(
      'Run a program. Its console is standard input and output; all else goes to standard error. A file named - takes standard output, and the console then prints to standard error.',
    )
    .usage('[options] <program...>')
    .argument('[program...]', PROGRAM_ARGUMENT)
    .action(async (paths: string[], flags: RunFlags) => process.exit(await runProgram(paths, flags)));

  addFlags(command, 'Program', [SYMBOLS_FLAG]);
  addMachineFlags(command);
  addFlags(command, 'Limits', [
    flag('--max-instructions <n>', 'stop after this many instructions', parseInteger),
    flag('--time-limit <time>', 'stop after this much simulated time, such as 500ms or 10s', parseDuration),
  ]);
  addFlags(command, 'Consoles', [
    flag('--input <file>', "take the console's input from a file; - waits for standard input, so runs repeat exactly"),
    repeatedFlag(
      '--uart <name=target>',
      'send UART a or b to a file, to tcp:PORT on loopback, or to - for the console',
      parseUartRoute,
    ),
    flag('--real-time', "keep simulated time from running ahead of the host's"),
  ]);
  addFlags(command, 'Results', [
    flag('--stats', 'show where the cycles went'),
    flag('--jit-stats', 'show what the JIT compiled, and why it left compiled code'),
    flag('--report <file>', 'write how the run ended, and its figures, as JSON'),
    flag('-q, --quiet', 'say nothing when the program exits by itself'),
  ]);
  for (const { heading, flags } of EXTENSIONS) addFlags(command, heading, flags);

  command.addHelpText('after', STATUSES);
  addExamples(
    command,
    'radsparc run app.elf',
    'radsparc run --chip leon3 --time-limit 10s --stats --report run.json app.elf',
    'radsparc run --chip erc32 boot.srec tables.bin@0x02100000',
  );
}
