/** The hidden files in which results grow until they are whole, and which `kill -9` or a power cut leaves behind. */
import { readdirSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

function prefixOf(path: string): string {
  return `.${basename(path).slice(0, 64)}.`;
}

/** `count` tells apart the temporaries of one process. */
export function temporaryFor(path: string, count: number): string {
  return join(dirname(path), `${prefixOf(path)}${process.pid}-${count}.tmp`);
}

function isRunning(pid: number): boolean {
  try {
    // Signal 0 is not sent: it only asks.
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** Removes the temporaries for `path` whose processes have gone. One that cannot be removed is left. */
export function removeAbandoned(path: string): void {
  const [folder, prefix] = [dirname(path), prefixOf(path)];
  try {
    for (const name of readdirSync(folder)) {
      const pid = name.startsWith(prefix) && /^([1-9]\d*)-\d+\.tmp$/.exec(name.slice(prefix.length))?.[1];
      if (pid && !isRunning(Number(pid))) rmSync(join(folder, name), { force: true });
    }
  } catch {
    // The folder may be one that can be written but not listed.
  }
}
