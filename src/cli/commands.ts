import { createRequire } from 'node:module';
import { Command } from 'commander';
import { InputError, quote } from '../text/input-error.js';
import { ExitStatus } from './exit.js';
import { addExamples } from './flags.js';
import { print } from './terminal.js';

interface CommandEntry {
  readonly name: string;
  readonly summary: string;
  /** `define` adds arguments, flags, examples and the action, which sets `process.exitCode` or throws InputError. */
  load(): Promise<{ define(command: Command): void }>;
}

/** Only the command that is asked for is loaded. */
const COMMANDS: readonly CommandEntry[] = [
  { name: 'run', summary: 'run a program and show its console', load: () => import('./run/command.js') },
  {
    name: 'campaign',
    summary: 'run a program many times, with an upset in each run',
    load: () => import('./campaign/command.js'),
  },
  {
    name: 'compare',
    summary: 'say whether two campaigns differ significantly',
    load: () => import('./campaign/compare-command.js'),
  },
  {
    name: 'worker',
    summary: "do campaigns' runs from a Redis queue",
    load: () => import('./campaign/worker-command.js'),
  },
  { name: 'fpu', summary: "replay, probe and describe the TSC692E's pins", load: () => import('./fpu/command.js') },
  {
    name: 'cache',
    summary: 'compare cache settings, or locate an address in the caches',
    load: () => import('./analysis/cache-command.js'),
  },
  {
    name: 'coverage',
    summary: 'merge the coverage of many runs',
    load: () => import('./analysis/coverage-command.js'),
  },
  { name: 'serve', summary: 'let a test in any language drive a machine', load: () => import('./serve/command.js') },
  { name: 'init', summary: 'write a starter project', load: () => import('./init/command.js') },
  { name: 'ui', summary: 'serve the workbench, a debugger in the browser', load: () => import('./ui.js') },
];

/** The whole command, with the details of those subcommands that `wanted` picks. */
export async function createCommand(wanted: (name: string) => boolean): Promise<Command> {
  const root = new Command('radsparc')
    .description('Simulate the ERC32 and UT699 SPARC computers.')
    .option('-V, --version', 'show the version')
    .helpOption('-h, --help', 'show this help')
    .helpCommand('help [command]', "show a command's help")
    .enablePositionalOptions()
    .configureOutput({ outputError: (text, write) => write(oneLine(text)) })
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : ExitStatus.Refused))
    .on('option:version', showVersion);
  addExamples(root, 'radsparc run app.elf', 'radsparc run --help');

  for (const { name, summary, load } of COMMANDS) {
    const command = root.command(name).summary(summary);
    if (wanted(name)) (await load()).define(command);
  }
  return root;
}

export async function runCommandLine(args: readonly string[]): Promise<void> {
  // Commander's own `help` looks no deeper than one command.
  const words = args[0] === 'help' && args.length > 2 ? [...args.slice(1), '--help'] : args;
  const asked = words[0] === 'help' ? words[1] : words[0];
  if (/^(?!-).*[./]/.test(words[0] ?? '')) {
    throw new InputError(`unknown command ${quote(asked)}`, { hint: `to run a program, write radsparc run ${asked}` });
  }
  const root = await createCommand((name) => name === asked);
  await root.parseAsync(words, { from: 'user' });
}

/** Commander's refusals, in the form of ours. */
function oneLine(text: string): string {
  return text
    .replace(/^error:/, 'radsparc:')
    .replace(/\n\(Did (.*)\)/, '; did $1')
    .replace(/\. Expected (.*)\.$/m, '; expected $1');
}

function showVersion(): never {
  print((createRequire(import.meta.url)('radsparc/package.json') as { version: string }).version);
  process.exit(0);
}
