/** Coverage and profiles of compiled programs, judged by GNU addr2line, LCOV's genhtml and Valgrind's callgrind_annotate. */
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join, normalize } from 'node:path';
import { expect, test } from 'vitest';
import { ProgramMap } from '../../src/tools/analysis/program-map.js';
import { CoverageRecorder, Machine, Profiler, readProgram } from '../../src/index.js';
import { ROOT, radsparc, scratchFolder } from '../support/cli.js';

const folder = scratchFolder();
const tool = (name, args, options = {}) =>
  execFileSync(name, args, { cwd: folder, encoding: 'utf8', stdio: 'pipe', ...options });

/** From the project's folder, so that the paths in the debug information are relative. */
function compile(chip, name, ...flags) {
  const file = join(folder, `${[chip, name, ...flags].join('')}.elf`);
  tool('programs/build', [chip, `programs/bench/${name}.c`, file, '-DROUNDS=1', ...flags], { cwd: ROOT });
  return { file, program: readProgram(readFileSync(file)) };
}

function loaded(chip, program, options = {}) {
  const machine = new Machine({ chip, ...options });
  machine.load(program);
  return machine;
}

function addr2line(file, addresses) {
  const input = addresses.map((address) => address.toString(16)).join('\n');
  const lines = tool('sparc64-linux-gnu-addr2line', ['-e', file], { input }).trimEnd().split('\n');
  return lines.map((line) => /^.*:[1-9]\d*/.exec(normalize(line))?.[0]);
}

test.each([
  '-gdwarf-2',
  '-gdwarf-3',
  '-gdwarf-4',
  '-gdwarf-5',
  '-g -gz',
  '-gdwarf-4 -gz=zlib-gnu',
  '-g -ffunction-sections -Wl,--gc-sections',
])('with %s, every instruction has the line that addr2line gives', (flags) => {
  const { file, program } = compile('ut699', 'sort', ...flags.split(' '));
  const { address, size } = program.sections.get('.text');
  const addresses = Array.from({ length: size / 4 }, (_, index) => address + 4 * index);
  const map = new ProgramMap(program);
  const lines = addresses.map((address) => map.lineAt(address)).map((at) => at && `${at.file}:${at.line}`);
  expect(map.warning).toBeUndefined();
  expect(new Set(lines).size).toBeGreaterThan(50);
  expect(lines).toEqual(addr2line(file, addresses));
});

test('the covered lines are those that addr2line gives for a trace of the run', () => {
  const { file, program } = compile('erc32', 'sequencer', '-g');
  const limit = { untilInstruction: 300_000 };
  const [traced, covered] = [loaded('erc32', program), loaded('erc32', program)];
  const trace = new Set();
  traced.observe({ afterInstruction: (pc) => trace.add(pc) });
  traced.run(limit);
  const recorder = new CoverageRecorder(covered);
  covered.run(limit);

  const hit = recorder
    .byLine()
    .toLcov()
    .split('SF:')
    .slice(1)
    .flatMap((section) =>
      [...section.matchAll(/^DA:(\d+),[1-9]/gm)].map(([, line]) => `${section.split('\n')[0]}:${line}`),
    );
  expect(new Set(hit)).toEqual(new Set(addr2line(file, [...trace]).filter(Boolean)));
});

test.each([
  ['by line', ['-g']],
  ['by instruction, for want of debug information', []],
])('genhtml accepts merged coverage %s, and finds the same totals', (_, flags) => {
  const { file } = compile('ut699', 'sort', ...flags);
  for (const limit of ['1000', '300000']) {
    radsparc(['run', file, '--max-instructions', limit, '--coverage', `${limit}.info`], { cwd: folder });
  }
  const { stderr } = radsparc(['coverage', 'merge', '1000.info', '300000.info', '--out', 'all.info'], { cwd: folder });
  const ours = [...stderr.replaceAll(',', '').matchAll(/(\d+) +(\d+) +[\d.]+%/g)].map(
    ([, hit, found]) => `${hit} of ${found}`,
  );
  expect(ours).toHaveLength(3);
  for (const files of [['all.info'], ['1000.info', '300000.info']]) {
    const theirs = tool('genhtml', ['--branch-coverage', '-o', 'html', ...files]);
    expect(theirs.match(/\d+ of \d+/g)).toEqual(ours);
  }
});

test.each(['erc32', 'ut699'])("%s: callgrind_annotate's total is the run's cycles", (chip) => {
  const { file } = compile(chip, 'windows', '-g');
  radsparc(['run', file, '--max-instructions', '2e6', '--callgrind', 'out.callgrind', '--report', 'run.json'], {
    cwd: folder,
  });
  const { cycles, profile } = JSON.parse(readFileSync(join(folder, 'run.json'), 'utf8'));
  const annotate = (...flags) => {
    const text = tool('callgrind_annotate', ['--auto=no', '--threshold=100', ...flags, 'out.callgrind']);
    const rows = [...text.matchAll(/^ *([\d,]+) \(.*?%\) +(?:.*:)?(.*)$/gm)];
    return new Map(rows.map(([, count, name]) => [name, Number(count.replaceAll(',', ''))]));
  };
  const [[title, total], ...own] = annotate();
  expect([title, total]).toEqual(['PROGRAM TOTALS', cycles]);
  expect(own.reduce((sum, [, count]) => sum + count, 0)).toBe(cycles);
  const inclusive = annotate('--inclusive=yes');
  for (const { name, totalCycles } of profile.functions) expect(inclusive.get(name), name).toBe(totalCycles);
});

test.each(['sort', 'windows', 'sequencer'])(
  '%s: each C function has the cycles that a trace of the run gives it',
  (name) => {
    const { program } = compile('ut699', name);
    const limit = { untilInstruction: 500_000 };
    const [traced, profiled] = [loaded('ut699', program), loaded('ut699', program)];
    const expected = {};
    let last = 0;
    function charge(pc, trapCycles = 0) {
      const symbol = program.symbols.at(pc);
      if (symbol.size > 0) expected[symbol.name] = (expected[symbol.name] ?? 0) + traced.cycles - last;
      last = traced.cycles + trapCycles;
    }
    traced.observe({ afterInstruction: (pc) => charge(pc), trap: (_, pc) => charge(pc, traced.cpu.model.trapCycles) });
    traced.run(limit);
    const profiler = new Profiler(profiled);
    profiled.run(limit);

    expect(Object.keys(expected)).toContain('main');
    expect(
      Object.fromEntries(profiler.result().functions.map((entry) => [entry.name, entry.selfCycles])),
    ).toMatchObject(expected);
  },
);
