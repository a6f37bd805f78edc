/** Coverage of compiled programs: dropped code, inlined functions, files of symbols, and both generations of LCOV. */
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { CoverageRecorder, Machine, readProgram } from '../../src/index.js';
import { ROOT, radsparc, scratchFolder } from '../support/cli.js';

const cwd = scratchFolder({
  'app.c': `volatile int sink;
int never_called(int x) {
  if (x > 3)
    sink = x;
  return sink * 3;
}
int main(void) { return 0; }
`,
  'crt0.S': `.section .vectors, "ax"
.global _start
_start: set 0x0200ff00, %sp
.rept 30
nop
.endr
call main; nop
mov 1, %g1; ta 0
`,
  'prom.ld': `ENTRY(_start)
SECTIONS { . = 0; .text : { KEEP(*(.vectors)) *(.text*) } . = 0x02000000; .bss : { *(.bss*) } /DISCARD/ : { *(.note*) *(.eh_frame) } }`,
  'inlined.c': `volatile int sink;
static int helper(int x);
int unused(int x) {
  return helper(x) + 1;
}
static inline int helper(int x) {
  sink = x;
  return sink;
}
int main(void) {
  return helper(0);
}
`,
});
const tool = (name: string, ...args: string[]) => execFileSync(name, args, { cwd, encoding: 'utf8', stdio: 'pipe' });
const gcc = (flags: string) =>
  tool('sparc64-linux-gnu-gcc', ...`-m32 -mcpu=v7 -fno-pic -nostdlib -static ${flags}`.split(' '));
const build = (source: string, output: string, ...flags: string[]) =>
  tool(join(ROOT, 'programs/build'), 'erc32', source, output, '-g', '-DROUNDS=1', ...flags);

function coverageOf(file: string, untilInstruction = 1e5) {
  const machine = new Machine({ chip: 'erc32' });
  machine.load(readProgram(readFileSync(join(cwd, file))));
  const recorder = new CoverageRecorder(machine);
  machine.run({ untilInstruction });
  return recorder.byLine();
}

test.each([
  ['-g', 'app.c crt0.S', { 'app.c': 1, 'crt0.S': 4 }],
  ['-gdwarf-2', 'crt0.S app.c', { 'app.c': 1, 'crt0.S': 4 }],
  ['-g', 'app.c bare.o', { 'app.c': 1 }],
])('with %s, code that the linker dropped from %s is not at address 0', (debug, files, lines) => {
  gcc('-c crt0.S -o bare.o');
  gcc(`${debug} -ffunction-sections -Wl,--gc-sections,--build-id=none -T prom.ld ${files} -o prom.elf`);
  const coverage = coverageOf('prom.elf');
  expect(Object.fromEntries(coverage.byFile().map(({ path, lines }) => [basename(path), lines.found]))).toEqual(lines);
  expect(coverage.toLcov()).not.toContain('never_called');
});

test('an inlined function is covered, and the unused one above it is not', () => {
  build('inlined.c', 'inlined.elf');
  const section = coverageOf('inlined.elf')
    .toLcov()
    .split('SF:')
    .find((text) => text.includes('inlined.c'));
  expect(section.match(/^FNDA.*/gm)).toEqual(['FNDA:0,unused', 'FNDA:1,helper', 'FNDA:1,main']);
});

test('--symbols gives a stripped program the coverage of the whole one', () => {
  build('inlined.c', 'whole.elf');
  tool('sparc64-linux-gnu-objcopy', '--only-keep-debug', 'whole.elf', 'whole.debug');
  tool('sparc64-linux-gnu-objcopy', '-O', 'srec', 'whole.elf', 'whole.srec');
  tool('sparc64-linux-gnu-strip', '-o', 'bare.elf', 'whole.elf');
  const expected = coverageOf('whole.elf').toLcov();
  for (const [program, symbols] of [
    ['bare.elf', 'whole.debug'],
    ['whole.srec', 'whole.elf'],
  ]) {
    expect(radsparc(['run', program, '--symbols', symbols, '--coverage', '-'], { cwd }).stdout).toBe(expected);
  }
  expect(radsparc(['run', 'whole.elf', '--symbols', 'whole.srec'], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('whole.srec: it has no symbols'),
  });
});

// LCOV 2 checks that the records agree with each other. RADSPARC_GENHTML_2 is the path of its genhtml: see .ci/run.
describe.each([
  ["the system's genhtml", 'genhtml'],
  ["LCOV 2's genhtml", process.env.RADSPARC_GENHTML_2],
])('%s', (_, genhtml) => {
  test.runIf(genhtml).each(['-O0', '-O2', '-O3'])('accepts runs at %s, whole or cut short, with no flags', (level) => {
    build(join(ROOT, 'programs/bench/sort.c'), 'sort.elf', level);
    const files = [60, 300, 1000, 1e5, 1e9].map((limit) => {
      writeFileSync(join(cwd, `${limit}.info`), coverageOf('sort.elf', limit).toLcov());
      return `${limit}.info`;
    });
    for (const inputs of [...files.map((file) => [file]), files]) {
      expect(tool(genhtml, '--branch-coverage', '-o', 'html', ...inputs)).toMatch(/lines\.+: /);
    }
  });
});
