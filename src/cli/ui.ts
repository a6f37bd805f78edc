import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { Command } from 'commander';
import { InputError } from '../text/input-error.js';
import { parsePort } from '../text/quantity.js';
import { addExamples, flag } from './flags.js';
import { listenOnLoopback } from './loopback.js';
import { print } from './terminal.js';
import { createFolderServer } from './ui-server.js';

const DEFAULT_PORT = 8699;

async function serve({ port }: { port: number }): Promise<void> {
  const folder = fileURLToPath(new URL('./web', import.meta.url));
  if (!existsSync(folder)) throw new InputError('this build has no workbench', { hint: 'run npm run build' });
  const address = await listenOnLoopback(createFolderServer(folder), port, '--port');
  print(`The workbench is at http://${address}/ (Ctrl-C ends the server)`);
}

export function define(command: Command): void {
  command
    .description('Serve the workbench, a debugger that runs in the browser, on the loopback address.')
    .addOption(flag('--port <port>', 'the port to listen on; 0 takes any free one', parsePort).default(DEFAULT_PORT))
    .action(serve);
  addExamples(command, 'radsparc ui --port 8080');
}
