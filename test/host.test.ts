/** Hosts that misbehave: a damaged disk, a killed process, a pipe that does not block. */
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { readText, writeFileAtomically } from '../src/cli/files.js';
import { ROOT, built, scratchFolder } from './support/cli.js';

test('a start-up cache with zeros in its middle is made again', () => {
  const cwd = scratchFolder({ 'a.s': '! chip: erc32\nmov 7, %o0; mov 1, %g1; ta 0' });
  for (const name of ['radsparc.cjs', 'radsparc.bundle.cjs'])
    fs.copyFileSync(join(dirname(built()), name), join(cwd, name));
  const env = { ...process.env, NODE_PATH: join(ROOT, 'node_modules') };
  const run = () => spawnSync(process.execPath, ['radsparc.cjs', 'run', 'a.s'], { cwd, env }).status;
  expect(run()).toBe(7);
  const cache = join(
    cwd,
    fs.readdirSync(cwd).find((name) => name.endsWith('.cache')),
  );
  const sound = fs.readFileSync(cache);
  const zeros = Buffer.alloc(32 * 1024);
  fs.writeFileSync(cache, sound.fill(0, sound.length >> 1, (sound.length >> 1) + zeros.length));
  expect(run()).toBe(7);
  expect(fs.readFileSync(cache).includes(zeros)).toBe(false);
  // A sound cache is used, and so is not written again.
  const { ino } = fs.statSync(cache);
  expect([run(), fs.statSync(cache).ino]).toEqual([7, ino]);
});

test.runIf(process.platform === 'linux')(
  'a pipe that does not block is read to its end, however slow its writer is',
  async () => {
    const pipe = join(scratchFolder(), 'pipe');
    execFileSync('mkfifo', [pipe]);
    const reading = fs.openSync(pipe, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
    const writing = fs.openSync(pipe, 'w');
    // Node makes a child's standard input block, so the pipe goes in as descriptor 3, and the shell moves it.
    const command = ['-c', 'exec "$@" <&3', 'sh', process.execPath, built(), 'coverage', 'merge', '-'];
    const child = spawn('sh', command, { stdio: ['ignore', 'pipe', 'ignore', reading] });
    let output = '';
    child.stdout.on('data', (data) => (output += data));
    // This is more than a pipe holds, so the write returns only once the command is reading.
    await new Promise((resolve) => fs.write(writing, '#\n'.repeat(50_000), resolve));
    await new Promise((resolve) => setTimeout(resolve, 500));
    fs.writeSync(writing, 'SF:a.c\nDA:1,5\nend_of_record\n');
    for (const descriptor of [writing, reading]) fs.closeSync(descriptor);
    expect([(await once(child, 'close'))[0], output]).toEqual([0, expect.stringContaining('DA:1,5')]);
  },
);

test("the next write to a path removes a killed process's temporary, and no other file", () => {
  const { pid: gone } = spawnSync(process.execPath, ['--version']);
  const kept = [`.out.txt.${process.ppid}-0.tmp`, `.other.txt.${gone}-0.tmp`, '.out.txt.notes.tmp'];
  const folder = scratchFolder(Object.fromEntries([...kept, `.out.txt.${gone}-0.tmp`].map((name) => [name, 'x'])));
  writeFileAtomically(join(folder, 'out.txt'), 'new');
  expect(fs.readdirSync(folder).sort()).toEqual([...kept, 'out.txt'].sort());
  expect(readText(join(folder, 'out.txt'))).toBe('new');
});
