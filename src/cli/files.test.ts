import { lstatSync, readFileSync, readdirSync, symlinkSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../test/support/cli.js';
import { LIMITS } from '../text/limits.js';
import { AtomicFile, readBytes, readText, writeFileAtomically } from './files.js';

test('a file keeps its old content until the new one is committed', () => {
  const folder = scratchFolder({ out: 'old' });
  const file = new AtomicFile(join(folder, 'out'));
  const pieces = ['é'.repeat(50_000), 'a', Buffer.alloc(70_000, 'b'), Buffer.from('c')];
  for (const piece of pieces) file.write(piece);
  expect(readFileSync(file.path, 'utf8')).toBe('old');
  file.commit();
  expect(readFileSync(file.path, 'utf8')).toBe(pieces.join(''));
  expect(readdirSync(folder)).toEqual(['out']);
});

test('a discarded file leaves nothing behind', () => {
  const folder = scratchFolder();
  const file = new AtomicFile(join(folder, 'out'));
  file.write('half');
  file.discard();
  expect(readdirSync(folder)).toEqual([]);
});

test('writing through a link replaces its target', () => {
  const folder = scratchFolder({ target: 'old' });
  symlinkSync('target', join(folder, 'link'));
  writeFileAtomically(join(folder, 'link'), 'new');
  expect(lstatSync(join(folder, 'link')).isSymbolicLink()).toBe(true);
  expect(readText(join(folder, 'target'))).toBe('new');
});

test('a missing file, a folder and a missing folder are named', () => {
  const folder = scratchFolder();
  expect(() => readText(join(folder, 'none'))).toThrow('none: cannot read it: no such file or folder');
  expect(() => readText(folder)).toThrow('cannot read it: it is a folder');
  expect(() => new AtomicFile(join(folder, 'none/out'))).toThrow('out: cannot write it: no such file or folder');
});

test('a file over its limit is refused', () => {
  const path = join(scratchFolder({ big: '' }), 'big');
  truncateSync(path, LIMITS.programBytes.max + 1);
  expect(() => readBytes(path, 'programBytes')).toThrow('over the limit of 256 MiB in a program file');
});

test.runIf(process.platform === 'linux')('a full disk and an endless device are refused', () => {
  expect(() => writeFileAtomically('/dev/full', 'x')).toThrow('/dev/full: cannot write it: the disk is full');
  expect(() => readText('/dev/zero')).toThrow('over the limit of 16 MiB');
});
