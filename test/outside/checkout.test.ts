import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratchFolder } from '../support/cli.js';

test.runIf(existsSync(join(ROOT, '.git')))('a checkout has the same bytes with core.autocrlf as without', () => {
  const git = (...args: string[]) => execFileSync('git', args, { cwd: ROOT, encoding: 'utf8' });
  const [plain, windows] = ['false', 'true'].map((setting) => {
    const folder = scratchFolder();
    git('-c', `core.autocrlf=${setting}`, 'checkout-index', '--all', `--prefix=${folder}/`);
    return folder;
  });
  const files = git('ls-files', '-z').split('\0').filter(Boolean);
  expect(files.filter((file) => !readFileSync(join(plain, file)).equals(readFileSync(join(windows, file))))).toEqual(
    [],
  );
});
