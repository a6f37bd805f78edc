/** The Python client's own tests, type checker and linter, all from Debian. */
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, built, scratchFolder } from '../support/cli.js';

function debian(tool: string, args: string[], variables = {}) {
  const env = { ...process.env, PYTHONDONTWRITEBYTECODE: '1', ...variables };
  const { status, stdout, stderr } = spawnSync(`/usr/bin/${tool}`, args, { cwd: join(ROOT, 'python'), env });
  expect(status, `${stdout}${stderr}`).toBe(0);
}

test("the client's tests pass", () => {
  debian('pytest', ['-p', 'no:cacheprovider'], { RADSPARC: `'${process.execPath}' '${built()}'` });
});

test('the client passes the strict type checker', () => debian('mypy', ['--cache-dir', scratchFolder()]), 300_000);

test('the client and the starter pass the linter', () => debian('flake8', ['--jobs', '1', '.', '../examples/starter']));
