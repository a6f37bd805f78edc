import { spawn } from 'node:child_process';
import { once } from 'node:events';

/** Runs Debian's GDB on a list of commands, and gives all that it printed, in order. */
export async function realGdb(program: string, commands: string[]) {
  const args = ['-nx', '-batch', ...commands.flatMap((command) => ['-ex', command]), program];
  const child = spawn('sh', ['-c', 'exec gdb-multiarch "$@" 2>&1', 'sh', ...args], { timeout: 100_000 });
  let text = '';
  child.stdout.on('data', (data) => (text += data));
  await once(child, 'close');
  return text;
}
