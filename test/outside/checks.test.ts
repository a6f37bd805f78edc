import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ROOT, radsparc, scratchFolder } from '../support/cli.js';

describe.each([
  ['integer', 'erc32', 'erc32'],
  ['integer', 'ut699', 'ut699'],
  ['integer', 'ut699', 'leon3'],
  ['tsc692e', 'erc32', 'erc32'],
  ['cache-note', 'ut699', 'ut699'],
])('programs/checks/%s.c, built for the %s, on the %s', (name, target, chip) => {
  test('passes on both engines, with the same report', () => {
    const program = join(scratchFolder(), `${name}.elf`);
    execFileSync(join(ROOT, 'programs/build'), [target, join(ROOT, `programs/checks/${name}.c`), program]);
    const [jit, interpreter] = ['jit', 'interpreter'].map((engine) =>
      radsparc(['run', program, '--chip', chip, '--engine', engine, '--time-limit', '60s', '--report', '-']),
    );
    expect(jit.stderr).toMatch(/^all [\da-f]+ checks passed\n/);
    expect(jit.status).toBe(0);
    expect(interpreter).toEqual(jit);
  });
});
