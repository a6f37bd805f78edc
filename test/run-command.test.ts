import { spawnSync } from 'node:child_process';
import { closeSync, openSync, readFileSync, readdirSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { assemble } from '../src/assembler/assemble.js';
import { ROOT, built, radsparc, scratchFolder, startRadsparc } from './support/cli.js';
import { toElf } from './support/elf.js';

/** ERC32: %g5 is the MEC; `put` sends %o0 to UART A, and `get` waits for a byte. */
const erc32 = (body: string) => `! chip: erc32
  _start: set 0x01f80000, %g5
  ${body}
  exit: mov 1, %g1; ta 0
  put: ld [%g5 + 0xe8], %o1; btst 4, %o1; be put; nop
    retl; st %o0, [%g5 + 0xe0]
  get: ld [%g5 + 0xe8], %o1; btst 1, %o1; be get; nop
    ld [%g5 + 0xe0], %o0; retl; and %o0, 0xff, %o0`;

const HELLO = erc32(`call put; mov 'h', %o0; call put; mov 'i', %o0; mov 3, %o0`);
const ELF = toElf(assemble(HELLO, { origin: 0x02000000 }));

const cwd = scratchFolder({
  'input.txt': 'abc.',
  'board.yaml': 'version: 1',
  'hello.s': HELLO,
  'empty.s': '',
  'remark.s': '! chip: erc32\n',
  'nul.s': `${HELLO} ! \0`,
  'hello.elf': ELF,
  'hello.bin': assemble(HELLO, { origin: 0x02000000 }).segments[0].bytes,
  'cut.elf': ELF.subarray(0, 100),
  'far.elf': toElf(assemble('nop', { origin: 0x70000000 })),
  'prom.elf': toElf(assemble('nop', { origin: 0 })),
  'echo.s': erc32(`1: call get; nop; cmp %o0, '.'; be,a exit; clr %o0; call put; nop; ba,a 1b`),
  'spin.s': erc32(`call put; mov '>', %o0; spin: ba spin; nop`),
  'flood.s': erc32(`1: call put; mov 'y', %o0; ba,a 1b`),
  'both.s': erc32(`mov 'b', %o0; st %o0, [%g5 + 0xe4]; call put; mov 'a', %o0; clr %o0`),
  'sleep.s': '! chip: leon3\n wr %g0, %asr19; nop',
  'crash.s': erc32('culprit: smul %o0, %o1, %o2'),
  'load.s': '! chip: ut699\n ld [%sp], %o0; ld [%sp], %o0; ta 0',
});

const run = (args: string, options = {}) => radsparc(['run', ...args.split(' ')], { cwd, ...options });
const start = (args: string) => startRadsparc(['run', ...args.split(' ')], { cwd });

function reportOf(args: string, options = {}) {
  const path = join(scratchFolder(), 'report.json');
  const result = radsparc(['run', ...args.split(' '), '--report', path], { cwd, ...options });
  return { ...result, report: JSON.parse(readFileSync(path, 'utf8')) };
}

test.each(['hello.s', 'hello.elf', 'hello.bin@0x02000000'])('%s gives its console output and its status', (file) => {
  expect(run(`--quiet ${file}`)).toEqual({ stdout: 'hi', stderr: '', status: 3 });
});

test('the example of npm start prints its result and statistics', () => {
  const { scripts } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const { status, stdout, stderr } = radsparc(scripts.start.split(' ').slice(2), { cwd: ROOT });
  expect([status, stdout]).toEqual([0, expect.stringContaining('add up to')]);
  expect(stderr).toMatch(/Data cache misses +[\d,]+/);
});

test('the report has cache figures only where caches are modelled', () => {
  expect(reportOf('load.s').report).toMatchObject({
    stop: { reason: 'exit' },
    exitCode: 0,
    instructions: 3,
    dcache: { hits: 1, misses: 1 },
  });
  expect(reportOf('load.s --timing fast').report).not.toHaveProperty('dcache');
});

test('a report on standard output has it alone, and the console prints to standard error', () => {
  const { stdout, stderr } = run('--quiet echo.s --report -', { input: 'abc.' });
  expect([JSON.parse(stdout).exitCode, stderr]).toEqual([0, 'abc']);
});

test('a program in the place of a command gets a hint', () => {
  expect(radsparc(['hello.elf'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('radsparc run hello.elf'),
  });
});

test('help reaches a command of a command', () => {
  expect(radsparc(['help', 'fpu', 'replay']).stdout).toMatch(/^Usage: radsparc fpu replay/);
});

test('a crash is explained on standard error, even with --quiet', () => {
  const { status, stdout, stderr, report } = reportOf('--quiet crash.s');
  expect([status, stdout, report.stop.reason]).toEqual([70, '', 'crash']);
  expect(stderr).toMatch(
    /illegal instruction.*<culprit>\n +instruction +smul %o0, %o1, %o2\n +likely cause .*V8 multiply/,
  );
});

describe('limits', () => {
  test('--max-instructions stops at exactly that count', () => {
    const { status, report } = reportOf('spin.s --max-instructions 100001');
    expect([status, report.stop.reason, report.instructions]).toEqual([124, 'limit', 100_001]);
  });

  test('--time-limit is simulated time', () => {
    const { status, report } = reportOf('spin.s --clock 10MHz --time-limit 20ms');
    expect([status, report.cycles]).toEqual([124, 200_000]);
  });

  test('a CPU that nothing can wake ends the run, unless a time limit comes first', () => {
    expect(run('sleep.s')).toMatchObject({ status: 70, stderr: expect.stringContaining('nothing can wake it') });
    expect(reportOf('sleep.s --time-limit 1h').report).toMatchObject({ exitCode: 124, seconds: 3600 });
  });

  test('--real-time changes nothing that the guest sees', () => {
    const limited = 'spin.s --clock 1MHz --time-limit 50ms';
    expect(reportOf(`${limited} --real-time`).report).toEqual(reportOf(limited).report);
  });
});

describe('consoles', () => {
  test('piped input is never dropped', () => {
    const input = Array.from({ length: 20_000 }, (_, index) => index).join(' ');
    expect(run('echo.s --uart-mode instant', { input: `${input}.` })).toMatchObject({ status: 0, stdout: input });
  });

  test('input from a file, a redirection or --input - gives the same cycles', () => {
    const descriptor = openSync(join(cwd, 'input.txt'), 'r');
    const redirected = reportOf('echo.s', { stdio: [descriptor, 'pipe', 'pipe'] });
    closeSync(descriptor);
    expect(redirected.stdout).toBe('abc');
    expect(reportOf('echo.s --input input.txt')).toEqual(redirected);
    expect(reportOf('echo.s --input -', { input: 'abc.' })).toEqual(redirected);
  });

  test('input that comes late still arrives', async () => {
    const { child, waitFor, ended } = start('echo.s');
    child.stdin.write('x');
    await waitFor(/x/);
    child.stdin.write('y.');
    expect(await ended).toMatchObject({ status: 0, stdout: 'xy' });
  });

  test('a UART goes to a file, or takes the place of the console', () => {
    expect(run('both.s --uart b=b.log').stdout).toBe('a');
    expect(readFileSync(join(cwd, 'b.log'), 'utf8')).toBe('b');
    expect(run('both.s --uart b=-').stdout).toBe('b');
  });

  test('a UART on a port talks both ways', async () => {
    const { waitFor, ended } = start('echo.s --uart a=tcp:0');
    const [, port] = await waitFor(/127\.0\.0\.1:(\d+)/);
    expect(await text(connect(Number(port), '127.0.0.1').end('ping.'))).toBe('ping');
    expect(await ended).toMatchObject({ status: 0, stdout: '' });
  });

  test('a reader that goes away ends the run quietly', async () => {
    const { child, waitFor, ended } = start('flood.s');
    await waitFor(/y/);
    child.stdout.destroy();
    expect(await ended).toMatchObject({ status: 141, stderr: '' });
  });
});

test('Ctrl-C stops an endless loop, says where it was, and writes the whole report', async () => {
  const { child, waitFor, ended } = start('spin.s --report stopped.json');
  await waitFor(/>/);
  child.kill('SIGINT');
  expect(await ended).toMatchObject({ status: 130, stderr: expect.stringMatching(/interrupted after .* <spin/) });
  expect(JSON.parse(readFileSync(join(cwd, 'stopped.json'), 'utf8')).stop.reason).toBe('interrupted');
});

test.each([
  ['none.elf', /none\.elf: cannot read it: no such file/],
  ['cut.elf', /cut\.elf: the file is cut short/],
  ['empty.s', /empty\.s: the file is empty/],
  ['remark.s', /remark\.s: the source has no code or data/],
  ['nul.s', /nul\.s: the source has bytes that are not text/],
  ['far.elf', /far\.elf: the segment at 0x70000000.* is outside memory/],
  ['prom.elf', /does not tell which chip.*--chip/],
  ['hello.elf --chip ut699', /outside memory/],
  ['hello.elf --chip z80', /--chip: 'z80' is not a choice; use erc32, ut699, leon3/],
  ['hello.elf --time-limit 10', /--time-limit: '10' is not a time/],
  ['hello.elf --stast', /did you mean --stats/],
  ['hello.elf --uart c=-', /there is no UART 'c'/],
  ['hello.elf --input none', /none: cannot read it/],
  ['hello.elf --uart b=hello.elf', /hello\.elf: it is an input, and would be overwritten/],
  ['hello.s --input input.txt --trace input.txt', /input\.txt: it is an input/],
  ['hello.s --board board.yaml --save board.yaml', /board\.yaml: it is an input/],
  ['hello.s --trace same --uart b=./same', /same: two flags would write it/],
  ['hello.s --trace - --vcd -', /--vcd: --trace has standard output/],
  ['hello.s --save=', /the name of a file is empty/],
  ['hello.s --input=', /the name of a file is empty/],
  ['hello.s --save folder/', /folder\/: cannot write it/],
  ['hello.s --save-at 5', /--save-at: it has no effect alone; add --save/],
  ['--stats', /no program was named/],
])('run %s is refused in one line, with status 2 and no report', (args, message) => {
  const folder = scratchFolder();
  const { status, stdout, stderr } = radsparc(['run', ...args.split(' '), '--report', join(folder, 'r.json')], { cwd });
  expect([status, stdout, readdirSync(folder)]).toEqual([2, '', []]);
  expect(stderr).toMatch(/^radsparc: .*\n$/);
  expect(stderr).toMatch(message);
});

describe.runIf(process.platform === 'linux')('with 2 GiB of addresses', () => {
  const run = (settings: Record<string, string>, ...args: string[]) =>
    spawnSync('sh', ['-c', 'ulimit -v 2097152 && exec "$@"', 'sh', process.execPath, built(), 'run', ...args], {
      cwd,
      env: settings,
      encoding: 'utf8',
    });

  test('bad input is refused before a machine is built', () => {
    expect(run({}, 'cut.elf').stderr).toMatch(/cut\.elf: the file is cut short/);
  });

  test('a pipe that outgrows them is refused in one line', () => {
    const { status, stderr } = run({}, '--restore', '/dev/zero');
    expect([status, stderr]).toEqual([2, expect.stringMatching(/^radsparc: .*(out of memory|over the limit).*\n$/)]);
  });

  test.runIf(process.allowedNodeEnvironmentFlags.has('--disable-wasm-trap-handler'))(
    'the settings that the refusal names make a run work',
    () => {
      const { status, stderr } = run({}, 'hello.s');
      // Node 26 sees the cap, and does without the guard pages by itself.
      if (status !== 2) return expect(stderr).toMatch(/the program exited/);
      expect([status, stderr]).toEqual([2, expect.stringMatching(/^radsparc: the host is out of memory; .*\n$/)]);
      const settings = Object.fromEntries([...stderr.matchAll(/(\w+)=(\S+)/g)].map(([, name, value]) => [name, value]));
      expect(run(settings, 'hello.s').stderr).toMatch(/the program exited/);
    },
  );
});
