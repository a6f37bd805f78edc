/** The checks, on faults in C that GCC has compiled. */
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Checker, Machine, readProgram } from '../../src/index.js';
import { ROOT, scratchFolder } from '../support/cli.js';

const PLANTED = join(ROOT, 'test/samples/checks/planted.c');
const LINES = readFileSync(PLANTED, 'utf8').split('\n');

function build(chip, source: string, ...flags: string[]) {
  const name = join(scratchFolder(), 'program.elf');
  execFileSync(join(ROOT, 'programs/build'), [chip, source, name, '-g', ...flags]);
  return readProgram(readFileSync(name), { name });
}

/** It runs `name` from main, through a pointer, so that one build serves every case. */
function findingsOf(chip, program, kinds, name?: string) {
  const machine = new Machine({ chip });
  machine.load(program);
  if (name) machine.memory.writeWord('chosen', program.symbols.named(name).address);
  const checker = new Checker(machine, kinds);
  machine.run({ untilCycle: 3e6 });
  return checker.result();
}

const FAULTS = [
  ['recursion', 'stack-overflow'],
  ['jumps_over', 'stack-overflow'],
  ['variable_array', 'stack-overflow'],
  ['old_frame', 'uninitialised-branch', /stack frame.* old_frame/],
  ['index_of_table', 'uninitialised-address', /stack frame.* index_of_table/],
  ['to_device', 'uninitialised-device', /stack frame.* to_device/],
  ['heap_block', 'uninitialised-branch', /malloc.*16 bytes.* heap_block/],
  ['grown_block', 'uninitialised-branch', /realloc.* grown_block/],
  ['real_number', 'uninitialised-branch', /stack frame.* real_number/],
  ['bit_field', 'uninitialised-branch', /stack frame.* bit_field/],
  ['through_windows', 'uninitialised-branch', /stack frame.* through_windows/],
] as const;

describe.each([
  ['erc32', '-O0'],
  ['erc32', '-O2'],
  ['ut699', '-O0'],
  ['ut699', '-O2'],
])('on the %s with %s', (chip, level) => {
  const program = build(chip, PLANTED, level);

  test.each(FAULTS)('%s is found once, on its line', (name, rule, origin?) => {
    const findings = findingsOf(chip, program, [rule.split('-')[0]], name);
    const source = `planted.c:${LINES.findIndex((line) => line.endsWith(`/* ${name} */`)) + 1}`;
    expect(findings).toMatchObject([{ rule, source }]);
    expect(findings[0].backtrace.map(({ symbol }) => symbol.split('+')[0])).toContain('main');
    if (origin) expect(findings[0].origin.description).toMatch(origin);
  });

  test('padding, half-written strings, unused results and a nearly full stack are no findings', () => {
    expect(findingsOf(chip, program, ['stack', 'uninitialised'], 'correct')).toEqual([]);
  });
});

test.each([
  ['orbit', '-O2'],
  ['filter', '-O0'],
  ['sort', '-O0'],
])('%s.c with %s has errata of the UT699 only without -mfix-ut699', (name, level) => {
  const source = join(ROOT, `programs/bench/${name}.c`);
  const unfixed = join(scratchFolder(), 'unfixed.o');
  const flags = '-m32 -mno-v8plus -mcpu=leon -g -ffreestanding -fno-math-errno -fno-pic -DROUNDS=1'.split(' ');
  execFileSync('sparc64-linux-gnu-gcc', [...flags, level, `-I${ROOT}programs`, '-c', source, '-o', unfixed]);
  // The switch does nothing for the handlers of start.S, which are assembly code.
  const errataInC = (file: string) =>
    findingsOf('ut699', build('ut699', file, level, '-DROUNDS=1'), ['errata']).filter(
      ({ source }) => !source.startsWith('start.S'),
    );
  expect(errataInC(source)).toEqual([]);
  expect(errataInC(unfixed)).not.toEqual([]);
});
