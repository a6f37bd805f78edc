import { execFileSync, spawn, spawnSync } from 'node:child_process';
import type { SpawnOptionsWithoutStdio, SpawnSyncOptions } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { inject } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** A new folder, holding these files. It is removed when the tests end. */
export function scratchFolder(files: Record<string, string | Uint8Array> = {}) {
  mkdirSync(inject('scratch'), { recursive: true });
  const folder = mkdtempSync(join(inject('scratch'), 'test-'));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

/** The path of a file of the build, such as `radsparc-sis.cjs`. The first test to ask builds today's source. */
export function built(file = 'radsparc.cjs') {
  const shared = join(inject('scratch'), 'dist');
  if (!existsSync(shared)) {
    const own = join(scratchFolder(), 'dist');
    execFileSync(process.execPath, [join(ROOT, 'scripts/build.js'), own, '--no-types', '--no-web']);
    try {
      renameSync(own, shared);
    } catch (error) {
      if (!existsSync(shared)) throw error;
    }
  }
  return join(shared, file);
}

/** Runs `radsparc` to its end. */
export function radsparc(args: string[], options: SpawnSyncOptions = {}) {
  const all = { timeout: 100_000, killSignal: 'SIGKILL', maxBuffer: 2 ** 28, ...options, encoding: 'utf8' } as const;
  const { status, stdout, stderr } = spawnSync(process.execPath, [built(), ...args], all);
  return { status, stdout, stderr };
}

/** Starts `radsparc`, for a test that talks to it. `waitFor` gives the first match in its output or errors. */
export function startRadsparc(args: string[], options: SpawnOptionsWithoutStdio = {}) {
  const child = spawn(process.execPath, [built(), ...args], { timeout: 100_000, killSignal: 'SIGKILL', ...options });
  const seen = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) child[name].on('data', (data) => (seen[name] += data));
  const ended = new Promise<typeof seen & { status: number | null }>((resolve) =>
    child.on('close', (status) => resolve({ status, ...seen })),
  );
  const waitFor = (pattern: RegExp) =>
    new Promise<RegExpExecArray>((resolve, reject) => {
      const look = () => {
        const match = pattern.exec(seen.stdout) ?? pattern.exec(seen.stderr);
        if (match) resolve(match);
      };
      child.stdout.on('data', look);
      child.stderr.on('data', look);
      look();
      void ended.then(() => reject(new Error(`radsparc ended without ${pattern}: ${seen.stderr}`)));
    });
  return { child, ended, waitFor };
}
