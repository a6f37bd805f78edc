import { existsSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, radsparc, scratchFolder, startRadsparc } from './support/cli.js';

const sample = (name: string) => readFileSync(join(ROOT, 'test/samples/pins', name), 'utf8');
const CSV = sample('add.csv');
const LOOP = `_start: set 300, %l0; set data, %g1; ld [%g1], %f0
  1: fmuls %f0, %f0, %f1; st %f1, [%g1 + 4]; deccc %l0; bne 1b; nop
  wr %g0, 0xf80, %psr; mov 1, %g1; mov 5, %g2; mov 0, %g3; ta 0
  data: .word 0x3fc00000, 0`;

const cwd = scratchFolder({
  'good.csv': CSV,
  'wrong.csv': CSV.replace('40400000,1\n', '40400001,1\n'),
  'bad.csv': CSV.replace('\n9,0', '\n9,g'),
  'kept.csv': 'kept',
  'loop.s': LOOP,
});
const run = (line: string) => radsparc(line.split(' '), { cwd });
const read = (name: string) => readFileSync(join(cwd, name), 'utf8');

test('replay exits with 0 when all agrees, and with 1 after listing what does not', () => {
  expect(run('fpu replay good.csv')).toEqual({ status: 0, stdout: '26 cycles replayed: no differences\n', stderr: '' });
  expect(run('fpu replay wrong.csv --out out.csv')).toMatchObject({
    status: 1,
    stdout:
      'cycle 15: d_out is 40400001, but the model gives 40400000 (0x02000010: st %f1, [%g1 + 4])\n' +
      '26 cycles replayed: 1 difference\n',
  });
  expect(read('out.csv')).toBe(CSV);
});

test('replay refuses a bad value with its line, and leaves the output file as it was', () => {
  const { status, stderr } = run('fpu replay bad.csv --out kept.csv');
  expect([status, stderr, read('kept.csv')]).toEqual([
    2,
    expect.stringContaining("bad.csv:11: 'g2000018' is no value for a"),
    'kept',
  ]);
});

test('run --vcd records a range of cycles that replays, and changes nothing in the run', () => {
  const flags = 'run --chip erc32 --fpu-cycles maximum loop.s';
  const plain = run(flags);
  expect(run(`${flags} --vcd range.vcd --vcd-from 5000 --vcd-to 5200`)).toEqual(plain);
  expect(run('fpu replay range.vcd --out range.csv').status).toBe(0);
  const cycles = read('range.csv')
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => parseInt(line));
  expect([cycles[0] > 4950, cycles[0] <= 5000, cycles.at(-1)]).toEqual([true, true, 5200]);
  expect(run('fpu replay range.vcd --fpu-cycles typical').status).toBe(1);
});

test('run --vcd shows HWERROR for an injected upset, even while the FPU is never at rest', () => {
  const example = join(ROOT, 'examples/parity-upset.s');
  const { stderr } = radsparc(['run', example, ...'--inject f4:3@3000 --vcd upset.vcd --vcd-to 3100'.split(' ')], {
    cwd,
  });
  expect(stderr).not.toContain('departs');
  expect(run('fpu replay upset.vcd').stdout).toMatch(/^cycle 30\d\d: hwerror_n is 0, but the model gives 1/m);
});

test.each([
  ['--chip ut699', 2, 'only the erc32 has FPU pins'],
  ['--chip erc32 --timing fast', 2, 'need exact timing'],
  ['--chip erc32 --vcd-from 9 --vcd-to 5', 2, 'is before the start'],
  ['--chip erc32 --vcd-from 1e9', 0, 'was not written'],
])('run --vcd with %s says why it writes nothing', (flags, status, message) => {
  expect(run(`run loop.s --vcd none.vcd ${flags}`)).toMatchObject({ status, stderr: expect.stringContaining(message) });
  expect(existsSync(join(cwd, 'none.vcd'))).toBe(false);
});

test('replay does not write over the capture', () => {
  const capture = readFileSync(join(ROOT, 'test/samples/pins/add.csv'), 'utf8');
  const folder = scratchFolder({ 'add.csv': capture });
  const { status } = radsparc(['fpu', 'replay', 'add.csv', '--out', 'add.csv'], { cwd: folder });
  expect([status, readFileSync(join(folder, 'add.csv'), 'utf8')]).toEqual([2, capture]);
});

test('jtag serves IDCODE on loopback to one client after another', async () => {
  const server = startRadsparc(['fpu', 'jtag', '--port', '0']);
  try {
    const [, port] = await server.waitFor(/127\.0\.0\.1:(\d+)/);
    for (let client = 0; client < 2; client++) {
      // Five clocks with TMS high, the way to Shift-DR, then 32 bits.
      const socket = connect(Number(port), '127.0.0.1');
      socket.write(`${'26'.repeat(5)}04260404${'0R4'.repeat(32)}Q`);
      const reply = Buffer.concat(await socket.toArray()).toString();
      expect(parseInt([...reply].reverse().join(''), 2)).toBe(0x0b6410b1);
    }
    expect(radsparc(['fpu', 'jtag', '--port', port])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('in use'),
    });
  } finally {
    server.child.kill();
  }
});
