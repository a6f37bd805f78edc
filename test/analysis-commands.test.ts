import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ProgramMap } from '../src/tools/analysis/program-map.js';
import {
  CacheAnalyser,
  CoverageRecorder,
  FpAnalyser,
  Machine,
  Profiler,
  SymbolTable,
  assemble,
  explain,
  htmlReport,
  reportOf,
  toCallgrind,
} from '../src/index.js';
import { ROOT, radsparc, scratchFolder } from './support/cli.js';
import { debugBytes, lineUnit, sectionsOf } from './support/dwarf.js';
import { toElf } from './support/elf.js';
import { ENGINES } from './support/machine.js';

const SOURCE = readFileSync(join(ROOT, 'examples/three-arrays.s'), 'utf8');
const PROGRAM = assemble(SOURCE, { origin: 0x40000000 });

function workspace() {
  const cwd = scratchFolder({
    'arrays.s': SOURCE,
    'moved.s': SOURCE.replace(/^GAP += 0/m, 'GAP = 256'),
    'symbols.elf': toElf(PROGRAM),
    'stripped.elf': toElf({ ...PROGRAM, symbols: undefined }),
    'old.info': 'kept',
  });
  return {
    cwd,
    run: (line) => radsparc(line.split(' '), { cwd }),
    read: (name) => readFileSync(join(cwd, name), 'utf8'),
  };
}

test('the worked example: the terminal and the page name the conflict, and show it gone when an array is moved', () => {
  const { run, read } = workspace();
  const before = run('run arrays.s --cache-analysis --html before.html');
  const after = run('run moved.s --cache-analysis --html after.html');
  for (const pair of ['a and b', 'a and c', 'b and c']) {
    expect(before.stderr).toMatch(new RegExp(`6,384 .* ${pair} +0-15\n`));
    expect(read('before.html')).toContain(`<td>${pair}</td><td>0-15</td>`);
    expect(after.stderr + read('after.html')).not.toContain(pair);
  }
  expect(after.stderr).toMatch(/Data cache: conflicts\n {2}None/);
  expect(before.stdout).toBe('The three arrays add up to 0x00009600\n');
  for (const drawing of ['flame-graph', 'heat-map', 'miss-timeline'])
    expect(read('before.html')).toContain(`<svg class="${drawing}"`);
});

test.each(Object.entries(ENGINES))('%s: watching a run changes nothing in it', (_, engine) => {
  const [plain, ...watched] = [[], [Profiler, CacheAnalyser, CoverageRecorder], [FpAnalyser]].map((tools) => {
    const machine = new Machine({ chip: 'ut699', ...engine });
    machine.load(PROGRAM);
    for (const Tool of tools) new Tool(machine);
    return [machine.run(), machine.statistics(), machine.cpu.register(17)];
  });
  expect(watched).toEqual([plain, plain]);
});

test('names stay text in the page and on one line in the other files', () => {
  const name = (text) => `</title><img src=x>"'&\n${text}`;
  const symbols = new SymbolTable(PROGRAM.symbols.all.map((symbol) => ({ ...symbol, name: name(symbol.name) })));
  const machine = new Machine({ chip: 'ut699' });
  machine.load({ ...PROGRAM, name: name('file').replace('/', ''), symbols });
  const [profiler, caches, recorder] = [
    new Profiler(machine),
    new CacheAnalyser(machine),
    new CoverageRecorder(machine),
  ];
  const report = reportOf(machine, explain(machine, machine.run({ untilCycle: 50_000 })));
  const page = htmlReport(report, { profile: profiler.result(), cache: caches.result(), coverage: recorder.byLine() });
  expect(page).toContain('&lt;/title&gt;&lt;img src=x&gt;&quot;&#39;&amp;\\x0asum');
  expect(page).not.toMatch(/<img|<script|https?:/);
  const files =
    toCallgrind(profiler.result(), report.program) +
    recorder.byLine().toLcov() +
    recorder.byInstruction('x').coverage.toLcov();
  expect(files).not.toMatch(/^(sum|file)$/m);
});

test.each([
  ['symbols.elf', 'symbols', 'a and b'],
  ['stripped.elf', 'addresses', '[0x40002000] and [0x40003000]'],
])('%s falls back to %s, with one warning', (file, fallback, conflict) => {
  const { run, read } = workspace();
  const { status, stderr } = run(
    `run ${file} --profile --cache-analysis --fp-analysis --coverage a.info --report a.json`,
  );
  expect(status).toBe(0);
  expect(stderr.match(/warning: .*/g)).toEqual([
    expect.stringContaining(`${file}: it has no DWARF debug information, so ${fallback}`),
  ]);
  expect(stderr).toContain(conflict);
  const sumName = fallback === 'symbols' ? 'sum' : `0x${PROGRAM.symbols.named('sum').address.toString(16)}`;
  expect(JSON.parse(read('a.json')).profile.functions).toContainEqual(
    expect.objectContaining({ name: sumName, calls: 100 }),
  );
  expect(read('a.info')).toMatch(new RegExp(`^SF:.*${file}.disassembly$`, 'm'));
  expect(read(`${file}.disassembly`)).toMatch(/save +%sp, -96, %sp/);
});

test('broken debug information falls back to symbols, and the warning says what is wrong', () => {
  const { entry, segments, symbols } = PROGRAM;
  const map = new ProgramMap({
    name: 'a.elf',
    entry,
    segments,
    symbols,
    sections: sectionsOf(debugBytes(4, lineUnit(4).slice(0, 20))),
  });
  expect(map.warning).toBe(
    'a.elf: its debug information is unreadable (.debug_line is cut short at offset 0x4), so symbols stand in for source lines',
  );
  expect(map.placeOf(symbols.named('sum').address + 8).name).toBe('sum+0x8');
});

test('the coverage of two runs is merged, into one of their files if need be', () => {
  const { run, read } = workspace();
  run('run arrays.s --coverage short.info --max-instructions 1000');
  run('run arrays.s --coverage whole.info');
  expect(read('short.info')).toMatch(/^DA:\d+,0$/m);
  expect(run('coverage merge short.info whole.info --out short.info').stderr).toMatch(
    /Branch directions +(\d+) +\1 +100.0%/,
  );
  const first = SOURCE.split('\n').findIndex((line) => line.startsWith('_start:')) + 1;
  expect(read('short.info')).toContain(`\nDA:${first},2\n`);
});

test('cache compare puts the three settings side by side, and cache locate explains an address', () => {
  const { run, read } = workspace();
  expect(run('cache compare arrays.s --report all.json').stdout).toMatch(
    /Caches +on, allocate +on, no-allocate +off\n/,
  );
  expect(JSON.parse(read('all.json')).map(({ caches, exitCode }) => [caches, exitCode])).toEqual([
    ['allocate', 0],
    ['no-allocate', 0],
    ['off', 0],
  ]);
  expect(run('cache locate b+0x24 arrays.s').stdout).toMatch(
    /Line +2 +1\n +Word +1 +1\n +Tag +0x40003[^]* a\+0x20\n.* c\+0x20\n/,
  );
});

test.each([
  ['run arrays.s --chip erc32 --cache-analysis --html a.html', 'the erc32 has no caches to analyse'],
  ['run arrays.s --timing fast --cache-analysis', 'fast timing does not model the caches'],
  ['run arrays.s --coverage a.info --html missing/a.html', 'missing/a.html: cannot write it'],
  ['run arrays.s --callgrind a --speedscope ./a', 'two flags would write it'],
  ['run arrays.s --top 5', '--top: it has no effect alone'],
  ['run arrays.s --profile --gdb 0', "cannot be used with option '--gdb"],
  ['cache locate nowhere arrays.s', "arrays.s: it has no symbol 'nowhere'"],
  ['coverage merge arrays.s --out old.info', 'is not an LCOV record'],
])('"%s" is refused in one line, and leaves the files as they were', (line, message) => {
  const { cwd, run, read } = workspace();
  const files = readdirSync(cwd);
  const { status, stdout, stderr } = run(line);
  expect([status, stdout, stderr.trimEnd().split('\n')]).toEqual([2, '', [expect.stringContaining(message)]]);
  expect([readdirSync(cwd), read('old.info')]).toEqual([files, 'kept']);
});
