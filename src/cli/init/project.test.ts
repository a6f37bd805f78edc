import { readFileSync, readdirSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratchFolder } from '../../../test/support/cli.js';
import { writeProject } from './project.js';

test('a new folder gets the project, and a link to this radsparc', () => {
  const folder = join(scratchFolder(), 'a new/folder');
  writeProject(folder, ROOT);
  expect(readdirSync(folder)).toEqual(expect.arrayContaining(['.gitignore', '.vscode', 'Makefile', 'package.json']));
  expect(realpathSync(join(folder, 'node_modules/radsparc'))).toBe(realpathSync(ROOT));
});

test("a file in the way stops it before it writes anything, but a package's own files just stay", () => {
  const taken = scratchFolder({ 'sensor.mjs': 'mine' });
  expect(() => writeProject(taken, ROOT)).toThrow('it has a sensor.mjs already');
  expect(readdirSync(taken)).toEqual(['sensor.mjs']);
  const folder = scratchFolder({ 'package.json': 'mine' });
  writeProject(folder, ROOT);
  expect(readFileSync(join(folder, 'package.json'), 'utf8')).toBe('mine');
});
