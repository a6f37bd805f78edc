import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readBoardFile } from '../src/boards/board-file.js';
import { chooseModules } from '../src/cli/devices/identity.js';
import { radsparc, scratchFolder } from './support/cli.js';

/** It prints the 26 letters that it reads from the device. */
const PROGRAM = `! chip: erc32
        set 0x10000000, %g1
        set 0x01f800e0, %g2
        mov 26, %g3
loop:   ld [%g1], %g4
wait:   ld [%g2 + 8], %g5
        btst 4, %g5
        be wait
         nop
        subcc %g3, 1, %g3
        bne loop
         st %g4, [%g2]
        clr %o0
        ta 0`;

const device = (read: string) => `export default {
  name: 'letters', address: 0x10000000, size: 4, state: { next: 97 },
  read({ state, schedule }) {
    ${read}
  },
};`;
const LETTERS = device('console.log("noise"); return state.next++;');
const ALPHABET = 'abcdefghijklmnopqrstuvwxyz';

function project(files = {}) {
  const cwd = scratchFolder({ 'app.s': PROGRAM, 'letters.mjs': LETTERS, ...files });
  return { cwd, command: (line: string) => radsparc(line.split(' '), { cwd }) };
}

test("a module's device works in a run and after a restore, and what it logs stays out of the console", () => {
  const { command } = project({ 'board.yaml': 'device: [letters.mjs]' });
  const first = command('run app.s --device letters.mjs --uart-mode instant --max-instructions 84 --save half.snap');
  const second = command('run --restore half.snap --board board.yaml');
  expect(first.stdout).toBe('abcdefghij');
  expect(first.stdout + second.stdout).toBe(ALPHABET);
  expect(first.stderr).toContain('noise');
});

test.each([
  ['throws', device('return state.missing.field;'), /^radsparc: bad.mjs:4: the device threw TypeError: /],
  ['misuses its handle', device('schedule("tock", 1);'), /^radsparc: bad.mjs:4: device 'letters': there is no event/],
  ['throws no Error', device('throw "oops";'), /^radsparc: bad.mjs: the device threw 'oops'/],
  ['does not parse', device('return return;'), /^radsparc: bad.mjs:4: it cannot be loaded: SyntaxError/],
  ['has no default export', 'export const a = 1;', /^radsparc: bad.mjs: it has no default export/],
  ['has no place', LETTERS.replace('0x10', '0x02'), /^radsparc: bad.mjs: device 'letters': this board has no room/],
])('a module that %s ends the run in one line that names it', (_what, text, message) => {
  const { status, stderr } = project({ 'bad.mjs': text }).command('run app.s --device bad.mjs');
  expect(stderr).toMatch(message);
  expect([status, stderr.split('\n').length]).toEqual([2, 2]);
});

test('a campaign records its modules, and will not go on with one that has changed', () => {
  const { cwd, command } = project({ 'letters.mjs': device('return state.next++;') });
  const line = 'campaign app.s --device letters.mjs --uart-mode instant --runs 8 --jobs 1 --out out';
  expect(command(line).status).toBe(0);
  const read = (name: string) => readFileSync(join(cwd, 'out', name), 'utf8');
  const identity = [{ file: 'letters.mjs', sha256: expect.stringMatching(/^[\da-f]{64}$/) }];
  expect(JSON.parse(read('campaign.json')).devices).toEqual(identity);
  expect(JSON.parse(read('summary.json')).machine.devices).toEqual(identity);
  expect(read('results.csv')).toContain('--device letters.mjs');
  writeFileSync(join(cwd, 'letters.mjs'), device('return state.next++ - 32;'));
  expect(command(line).stderr).toContain('it holds a different campaign (see devices');
});

test('a worker takes modules by their contents, and refuses a job that wants another', () => {
  const [a, b] = ['a', 'b'].map((name) => ({ path: `x/${name}.mjs`, identity: { file: `${name}.mjs`, sha256: name } }));
  const choose = (file: string, sha256: string) => chooseModules([{ file, sha256 }], [a, b]);
  expect(choose('renamed.mjs', 'b')).toEqual([b]);
  expect(() => choose('a.mjs', 'c')).toThrow("needs the device module 'a.mjs', and x/a.mjs differs from it");
  expect(() => choose('c.mjs', 'c')).toThrow('which the worker was not given');
});

test.each([
  ['device: a.mjs', ['a.mjs']],
  ['device:\n  - a.mjs\n  - b.mjs', ['a.mjs', 'b.mjs']],
  ['{"device": []}', undefined],
])('the board file %j names its modules', (text, files) => {
  expect(readBoardFile(Buffer.from(text), 'board').deviceFiles).toEqual(files);
});
