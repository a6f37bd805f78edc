import type { Command } from 'commander';
import { InputError } from '../../text/input-error.js';
import { describeLimit } from '../../text/limits.js';
import { readChunks } from '../files.js';
import { addExamples } from '../flags.js';
import { PROGRAM_ARGUMENT } from '../programs.js';
import { Stream, writeTo } from '../terminal.js';
import { BenchServer, addBenchFlags } from './bench-server.js';
import { unreadable } from './json-rpc.js';
import { requestLines } from './request-lines.js';

/** Serves until its input ends, or nobody reads its output. */
async function serve(paths: readonly string[], flags: object): Promise<void> {
  const server = new BenchServer();
  if (paths.length > 0) await server.load(paths, flags);
  else if (Object.keys(flags).length > 0) {
    throw new InputError('there are flags, but no program', { hint: 'name one, or give the flags to the method load' });
  }
  for (const line of requestLines(readChunks('-'))) {
    const reply =
      line === undefined
        ? unreadable(`over the limit of ${describeLimit('requestBytes')}`)
        : await server.rpc.answer(line);
    if (reply !== undefined && !writeTo(Stream.Output, `${reply}\n`)) break;
    // V8 finishes some of its work, such as freeing memory, only when the event loop turns.
    await new Promise(setImmediate);
  }
  process.exit(0);
}

export function define(command: Command): void {
  command
    .description(
      'Let a test in any language drive a machine: JSON-RPC 2.0 on standard input and output, a message to a line. Simulated time moves only when a request asks for it.',
    )
    .argument('[program...]', `${PROGRAM_ARGUMENT}; or leave it to the method load`)
    .action(serve);
  addBenchFlags(command);
  addExamples(
    command,
    'radsparc serve app.elf --device sensor.mjs',
    `echo '{"jsonrpc": "2.0", "id": 1, "method": "run", "params": {"time": "10ms"}}' | radsparc serve app.elf`,
  );
}
