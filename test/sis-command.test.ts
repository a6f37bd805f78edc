import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { built, scratchFolder } from './support/cli.js';

/** Prints "h", or what it has received, and counts three times in memory. */
const COUNTER = `
        set 0x01f80000, %g1
        mov 'h', %o0
        ld [%g1 + 0xe8], %o1
        btst 1, %o1
        bne,a 1f
         ld [%g1 + 0xe0], %o0
1:      st %o0, [%g1 + 0xe0]
        set count, %g2
loop:   ld [%g2], %o0
        inc %o0
        st %o0, [%g2]
        cmp %o0, 3
        bl loop
         nop
        wr %g0, 0x80, %psr
        ta 0
        .align 256
count:  .word 0`;

const FILES = {
  'a.s': COUNTER,
  'spin.s': 'ba .; nop',
  'cpus.s': 'set 0x80000210, %g1; ld [%g1], %o0; srl %o0, 28, %o0; add %o0, 49, %o0; st %o0, [%g1 - 0x110]; ba .; nop',
};

function sis(args: string, { input = '', files = {} } = {}) {
  const cwd = scratchFolder({ ...FILES, ...files });
  const options = { cwd, input, encoding: 'utf8', timeout: 100_000 } as const;
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [built('radsparc-sis.cjs'), ...args.split(' ')],
    options,
  );
  return { status, stdout, stderr, file: (name: string) => readFileSync(join(cwd, name), 'utf8') };
}

const answers = (commands: string) => sis('a.s', { input: commands.replaceAll(';', '\n') }).stdout;

test("rtems-test's command line runs a program to error mode", () => {
  const { status, stdout, stderr } = sis('-nouartrx -r -tlim 400 s a.s', { input: 'x' });
  expect([status, stderr]).toEqual([0, '']);
  expect(stdout).toMatch(/^ Loaded a.s, entry 0x02000000\nh\ncpu 0 in error mode \(tt = 0x80\)\n/);
});

test('without -nouartrx the program gets standard input', () => {
  expect(sis('-r a.s', { input: 'x' }).stdout).toContain('\nx\n');
});

test('-tlim counts simulated time at the rate of -freq', () => {
  expect(sis('-r -freq 20 -tlim 3 ms spin.s').stdout).toContain(' Stopped at time 60000 (3.000 ms)');
});

test('-tlim takes a unit that is joined to its number, and never the file for one', () => {
  expect(sis('-r -freq 20 -tlim 3ms spin.s').stdout).toContain(' Stopped at time 60000 (3.000 ms)');
  expect(sis('-r -tlim 3 spin.s').stderr).toMatch(/-tlim: '3' is not a time/);
});

test('a flag that lacks its value neither takes the next flag for it nor writes over the program', () => {
  expect(sis('-uart1 -r a.s').stderr).toContain('-uart1 lacks a value');
  const { stderr, file } = sis('-r -uart1 a.s');
  expect([stderr, file('a.s')]).toEqual([expect.stringContaining('no program was named'), COUNTER]);
});

test("load names the flag for another chip's program", () => {
  const { stderr } = sis('-nouartrx', { input: 'load spin.s@0x40000000' });
  expect(stderr).toMatch(/start radsparc-sis with -leon3\n$/);
});

test('run and go stop at a breakpoint on their first instruction, and cont goes on', () => {
  const stops = answers('+bp 0x02000000;run;go;cont').match(/cpu 0 \w+/g);
  expect(stops).toEqual(['cpu 0 breakpoint', 'cpu 0 breakpoint', 'cpu 0 in']);
});

test('a crash is explained with source lines', () => {
  expect(sis('-r bad.s', { files: { 'bad.s': 'nop\nunimp' } }).stderr).toMatch(/#0 .* bad\.s:2/);
});

test("as in SIS, the clock rate in an RTEMS image stays at 10 unless radsparc's loader is asked for", () => {
  const files = { 'rtems.s': 'nop; .skip 0x7dc; .word 10, 0, 0, 0' };
  const wordWith = (flags: string) => /20007e0 {2}(\w+)/.exec(sis(flags, { files, input: 'mem 0x020007e0' }).stdout)[1];
  expect(['rtems.s', '--rtems-clock on rtems.s'].map(wordWith)).toEqual(['0000000a', '0000000e']);
});

test('with -m 4 the program finds one processor', () => {
  expect(sis('-leon3 -m 4 -r -tlim 1 ms cpus.s').stdout).toContain('\n1\n');
});

test('-cov marks what ran, and both directions of a branch', () => {
  const [first] = sis('-r -cov -nouartrx a.s').file('a.s.cov').split('\n');
  expect(first).toMatch(/^02000000 : 1 1 1 1 11 0 1 1 1 1 1 1 1 19 1 1 1 (0 ){15}$/);
});

test("-uart1 sends the console to a file, and radsparc's own flags work too", () => {
  const { file, stdout } = sis('-r --ram-read-waits 3 -uart1 log -tlim 1 s --board b.yaml -c c a.s', {
    files: { 'b.yaml': 'clock: 1MHz', c: 'step\r\nperf\r\n' },
  });
  expect([file('log'), /Stopped at time (\d+)/.exec(stdout)[1]]).toEqual(['h', '4']);
  expect(stdout).toContain('Frequency       : 1.0 MHz');
});

test.each(['-leon2', '-gr740', '-riscv', '-bridge', '-extirq', '-uben', '-nonsense', '-tlim'])(
  '%s is refused by name',
  (flag) => {
    const { status, stderr } = sis(`-r a.s ${flag}`);
    expect([status, stderr]).toEqual([2, expect.stringMatching(new RegExp(`^radsparc-sis: .*${flag}.*\n$`))]);
  },
);

test.each([
  ['-nouart', '-nouartrx'],
  ['-tilm', '-tlim'],
  ['--leon3', '-leon3'],
])('%s gets the suggestion %s', (typed, meant) => {
  expect(sis(`-r a.s ${typed}`).stderr).toContain(`did you mean ${meant}?`);
});

test('assembly source runs on the chip that it names', () => {
  const files = { 'named.s': '! chip: ut699\n ta 0' };
  expect(sis('-r -v named.s', { files })).toMatchObject({ stderr: expect.stringContaining('ut699 at 66 MHz') });
});

test('the PC cannot be set between two instructions', () => {
  expect(answers('reg pc 0x02000005;reg')).toContain(' pc: 02000004');
});

test('breakpoints stop each pass, until they are deleted', () => {
  const text = answers('+bp loop;run;cont;reg;-bp 1;cont');
  expect(text.match(/cpu 0 .*/g)).toEqual([
    'cpu 0 breakpoint at 0x02000024 reached',
    'cpu 0 breakpoint at 0x02000024 reached',
    'cpu 0 in error mode (tt = 0x80)',
  ]);
  expect(text).toContain('   0:  00000000   00000000   00000001   00000000');
});

test('a watchpoint stops after the store', () => {
  expect(answers('watch count;go;mem count 4')).toMatch(/watchpoint at 0x02000100 reached[^]*2000100 {2}00000001/);
});

test('run starts again from cycle 0, with memory as it is', () => {
  const text = answers('wmem count 0x10;run;run;mem count 4');
  expect(text.match(/\nh\n/g)).toHaveLength(2);
  expect(new Set(text.match(/ +\d+ {2}02000040/g)).size).toBe(1);
  expect(text).toContain('2000100  00000012');
});

test('registers can be set, and instructions counted, traced and recalled', () => {
  const text = answers('hist 2;run 3;reg g5 0xabc;reg f1 0x3fc00000;re;fl;hist;tra 1;perf;quit;echo unseen');
  expect(text).toContain('   5:  00000000   00000000   00000000   00000abc');
  expect(text).toContain(' f01  3fc00000    1.500000e+00');
  expect(text.match(/^ +\d+ {2}(\w{8})/gm).map((line) => line.slice(-2))).toEqual(['04', '08', '0c']);
  expect(text).toContain('Instructions    : 4');
  expect(text).not.toContain('unseen');
});

test.each([
  ['echo a\nfly', /^radsparc-sis: c:2: unknown command 'fly'/],
  ['shell ls', /c:1: shell is not supported/],
  ['+bp nowhere', /c:1: the program has no symbol 'nowhere'/],
  ['batch c', /c:1: over the limit of 16 batch files/],
])('the batch file %j is refused with its line', (c, message) => {
  expect(sis('-c c a.s', { files: { c } })).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});
