import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ROOT, radsparc, scratchFolder, startRadsparc } from './support/cli.js';
import { GdbClient, packet } from './support/gdb.js';

const EXAMPLE = join(ROOT, 'examples/two-stores.s');
const LOOP = '! chip: erc32\n_start: inc %g1\nagain: ba _start\nnop';

function folder() {
  const cwd = scratchFolder({ 'loop.s': LOOP });
  return {
    cwd,
    run: (...args) => radsparc(['run', ...args], { cwd }),
    read: (name) => readFileSync(join(cwd, name), 'utf8'),
  };
}

describe('--gdb', () => {
  async function serve(...args) {
    const { cwd } = folder();
    const server = startRadsparc(['run', '--gdb', '0', ...args], { cwd });
    const [, port] = await server.waitFor(/waiting for GDB on 127\.0\.0\.1:(\d+)/);
    const dial = () => {
      const socket = connect(Number(port), '127.0.0.1').on('error', () => {});
      const gdb = new GdbClient((bytes) => socket.write(bytes));
      socket.on('data', gdb.hear);
      return { socket, gdb };
    };
    return { ...server, cwd, dial };
  }

  test('the server outlasts rubbish, a second GDB, a browser and a dropped link, and hears Ctrl-C', async () => {
    const { dial, ended, waitFor, cwd } = await serve('loop.s');
    const browser = dial();
    browser.gdb.write(`POST / HTTP/1.1\r\n\r\n${packet('k')}`);
    await once(browser.socket, 'close');

    const first = dial();
    first.gdb.write('\xff\x00rubbish$m#zz');
    expect(await first.gdb.ask('p44')).toBe('02000000');
    await new Promise((resolve) => dial().socket.on('close', resolve));
    first.gdb.write(packet('c'));
    first.socket.destroy();
    await waitFor(/GDB has gone/);

    const { gdb } = dial();
    gdb.write(`${packet('c')}\x03`);
    expect(await gdb.reply()).toBe('T02');
    expect(await gdb.ask('p1')).not.toBe('00000000');
    expect(await gdb.monitor('save now.snap')).toContain('Saved cycle');
    gdb.write(packet('k'));
    expect((await ended).status).toBe(130);
    expect(existsSync(join(cwd, 'now.snap'))).toBe(true);
  });

  test('a limit is a signal, and the status of the run is still 124', async () => {
    const { dial, ended } = await serve('loop.s', '--max-instructions', '100');
    const { gdb } = dial();
    expect([await gdb.ask('c'), await gdb.ask('bs'), await gdb.ask('c'), await gdb.ask('c')]).toEqual([
      'T18',
      'T05',
      'T18',
      'X18',
    ]);
    expect((await ended).status).toBe(124);
  });

  test('output is printed and traced once, however often it is run, and a detach lets the program finish', async () => {
    const { dial, ended, cwd } = await serve(EXAMPLE, '--trace', 'debugged.txt');
    const { gdb } = dial();
    await gdb.ask('Z2,80000100,4');
    for (const data of ['c', 'c', 'c', 'bc', 'bc', 'c', 'bs', 'D']) await gdb.ask(data);
    const plain = radsparc(['run', EXAMPLE, '--trace', 'plain.txt'], { cwd });
    expect(await ended).toMatchObject({ status: 0, stdout: plain.stdout });
    expect(readFileSync(join(cwd, 'debugged.txt'), 'utf8')).toBe(readFileSync(join(cwd, 'plain.txt'), 'utf8'));
  });

  test('on a pipe, standard output has packets and nothing else', async () => {
    const { child, ended, waitFor } = startRadsparc(['run', '--gdb', '-', EXAMPLE]);
    child.stdin.write(packet('c'));
    await waitFor(/W00/);
    expect(await ended).toMatchObject({
      status: 0,
      stdout: `+${packet('W00')}`,
      stderr: expect.stringContaining('way 0 tag'),
    });
  });
});

describe('snapshots', () => {
  test('a run that is saved at a limit and restored prints and reports as an unbroken one', () => {
    const { run, read } = folder();
    const whole = run(EXAMPLE, '--write-miss', 'no-allocate', '--report', 'whole.json');
    const first = run(EXAMPLE, '--write-miss', 'no-allocate', '--time-limit', '2ms', '--save', 'half.snap');
    const second = run('--restore', 'half.snap', '--report', 'second.json');
    expect([first.status, second.status]).toEqual([124, 0]);
    expect([first.stdout, second.stdout]).not.toContain('');
    expect(first.stdout + second.stdout).toBe(whole.stdout);
    expect(read('second.json')).toBe(read('whole.json'));
  });

  test('only --save may replace the snapshot that is restored', () => {
    const { run } = folder();
    run(EXAMPLE, '--time-limit', '1ms', '--save', 'a.snap');
    expect(run('--restore', 'a.snap', '--report', 'a.snap').stderr).toMatch(/a\.snap: it is an input/);
    expect(run('--restore', 'a.snap', '--time-limit', '2ms', '--save', './a.snap').status).toBe(124);
    expect(run('--restore', 'a.snap', '--max-instructions', '0').stderr).toMatch(/ and 2 ms/);
  });

  test('--save-at saves on the way, at a symbol, while a trace waits for another', () => {
    const { run, read } = folder();
    expect(
      run(
        EXAMPLE,
        '--save',
        'a.snap',
        '--save-at',
        'report',
        '--trace',
        't',
        '--trace-from',
        'stores',
        '--trace-to',
        'put',
      ).status,
    ).toBe(0);
    expect(read('t')).toMatch(/^.* stores +st %l2/);
    expect(read('t')).not.toMatch(/ {2}put/);
    expect(run('--restore', 'a.snap', '--max-instructions', '0').stderr).toMatch(/at 0x\w+ <report>/);
  });

  test('a moment that never comes leaves the old file, and says so', () => {
    const { run, read, cwd } = folder();
    writeFileSync(join(cwd, 'a.snap'), 'old');
    expect(run(EXAMPLE, '--save', 'a.snap', '--save-at', '1s').stderr).toContain('a.snap was not written');
    expect(read('a.snap')).toBe('old');
  });

  test('a flag that contradicts the snapshot is refused', () => {
    const sample = join(ROOT, 'test/samples/snapshots/v1-ut699.snap');
    expect(folder().run('--restore', sample, '--timing', 'fast')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('v1-ut699.snap: it was saved with --timing accurate, not --timing fast'),
    });
  });
});

test('--trace keeps to its cycles and its code', () => {
  const flags = ['--trace-from', '30', '--trace-to', '39', '--trace-in', 'again', '--trace-format', 'json'];
  const { stdout } = folder().run('loop.s', '--max-instructions', '100', '--trace', '-', ...flags);
  const events = stdout
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(events.map(({ cycle }) => cycle)).toEqual([31, 32, 34, 35, 37, 38]);
  expect(events[0]).toMatchObject({ pc: 0x2000004, symbol: 'again', instruction: 'ba 0x02000000 <_start>' });
});

test('a trace whose reader leaves ends the run quietly', async () => {
  const { child, ended, waitFor } = startRadsparc(['run', 'loop.s', '--trace', '-'], { cwd: folder().cwd });
  await waitFor(/_start/);
  child.stdout.destroy();
  expect(await ended).toMatchObject({ status: 141, stderr: '' });
});

test.each([
  ['--restore loop.s', 'loop.s: it is not a radsparc snapshot'],
  ['loop.s --save nowhere/a.snap', 'nowhere/a.snap: cannot write it'],
  ['loop.s --save a.snap --save-at mian', "--save-at: the program has no symbol 'mian'"],
  ['loop.s --trace t --trace-from 2ms --trace-to 1ms', '--trace-to: 1ms is not after'],
  ['loop.s --trace-in again', '--trace-in: it has no effect alone; add --trace'],
  ['--gdb 0', 'no program was named'],
])('run %s is refused in one line', (line, message) => {
  const { status, stderr } = folder().run(...line.split(' '));
  expect([status, stderr.trimEnd().split('\n')]).toEqual([2, [expect.stringContaining(message)]]);
});
