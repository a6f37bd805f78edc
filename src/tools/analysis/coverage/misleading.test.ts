/** The ways in which coverage could mislead, or be refused by LCOV 2. */
import { expect, test } from 'vitest';
import { machineWith } from '../../../../test/support/machine.js';
import {
  CoverageRecorder,
  Machine,
  SourceCoverage,
  assemble,
  combinePrograms,
  explain,
  htmlReport,
  reportOf,
} from '../../../index.js';

const EXIT = 'wr %g0, 0xf80, %psr; clr %o0; mov 1, %g1; nop; ta 0';

function covered(machine, limits = {}) {
  const recorder = new CoverageRecorder(machine);
  const stop = machine.run(limits);
  return { coverage: recorder.byLine(), stop };
}

function booted(program) {
  const machine = new Machine({ chip: 'erc32' });
  machine.load(program);
  return machine;
}

const app = assemble(`main: nop\n${EXIT}`, { origin: 0x02001000, name: 'app.s' });

test('lines come from every file of a program', () => {
  const boot = assemble('set 0x02001000, %g1\njmp %g1\nnop', { origin: 0x02000000, name: 'boot.s' });
  const { coverage } = covered(booted(combinePrograms([boot, app])));
  expect(coverage.byFile().map(({ path, lines }) => [path, lines.hit])).toEqual([
    ['app.s', 2],
    ['boot.s', 3],
  ]);
  expect(coverage.warnings).toEqual([]);
});

test('a file of symbols is covered once the program has copied its code, and is not loaded before', () => {
  const words = new DataView(app.segments[0].bytes.slice().buffer);
  const stores = Array.from(
    { length: words.byteLength / 4 },
    (_, n) => `set ${words.getUint32(4 * n)}, %g2; st %g2, [%g1 + ${4 * n}]`,
  );
  const boot = assemble(`set 0x02001000, %g1\n${stores.join('\n')}\njmp %g1\nnop`, {
    origin: 0x02000000,
    name: 'boot.s',
  });
  expect(covered(booted(boot)).coverage.warnings).toEqual([
    expect.stringMatching(/^6 instructions ran outside.*--symbols/),
  ]);

  const machine = booted(boot);
  machine.addSymbols(app);
  expect(machine.memory.readWord('main')).toBe(0);
  const { coverage } = covered(machine);
  expect([coverage.byFile()[0].lines, coverage.warnings]).toEqual([{ hit: 2, found: 2 }, []]);
});

test('code that is not that of its file is reported', () => {
  const machine = machineWith(`.type f, #function\nf: nop\n${EXIT}\n.size f, . - f`);
  machine.memory.writeWord('f', 0x82102005);
  expect(covered(machine).coverage.warnings).toEqual([expect.stringContaining('may belong to another build')]);
});

test('a run that is cut short says so at the top of the LCOV file, of a merge and of the page', () => {
  const machine = machineWith(`nop\n${EXIT}`);
  const { coverage, stop } = covered(machine, { untilInstruction: 1 });
  const sum = new SourceCoverage();
  sum.addLcov(coverage.toLcov());
  expect(sum.toLcov()).toMatch(/^# warning: the run was stopped before the program ended\nTN:/);
  const page = htmlReport(reportOf(machine, explain(machine, stop)), { coverage });
  expect(page.slice(0, page.indexOf('<nav>'))).toContain('the run was stopped before the program ended');
});

test('a line that ran without reaching its branch gets a marker, which no total counts', () => {
  const { coverage } = covered(machineWith(`ba,a 1f; be 1f; nop\n1: ${EXIT}`));
  const lcov = coverage.toLcov();
  expect(lcov.match(/^BRDA.*/gm).map((record) => record.replace(/,\d{2,},/, ',n,'))).toEqual([
    expect.stringMatching(/^BRDA:1,\w+,0,-$/),
    expect.stringMatching(/^BRDA:1,\w+,1,-$/),
    'BRDA:1,e0,0,1',
  ]);
  const sum = new SourceCoverage();
  sum.addLcov(lcov);
  expect([sum.totals().branches, sum.toLcov()]).toEqual([{ hit: 0, found: 2 }, lcov]);
});

test('a function that never ran stays uncovered when the code below it has run', () => {
  const { coverage } = covered(
    machineWith(`ba,a done\n.type unused, #function\nunused: retl; nop\n.size unused, 8\ndone: ${EXIT}`),
  );
  expect(coverage.toLcov().match(/^FNDA.*/gm)).toEqual(['FNDA:0,unused', 'FNDA:1,(code outside functions at line 5)']);
});
