import { expect, test } from 'vitest';
import { machineWith } from '../../../../test/support/machine.js';
import { CoverageRecorder } from './coverage-recorder.js';
import { SourceCoverage } from './lcov.js';
import { pathChooser } from './source-paths.js';

const MAIN = '/build/app/obj/../src/main.c';

test.each([
  [{}, MAIN],
  [{ include: ['src'] }, MAIN],
  [{ include: ['./app/src/'] }, MAIN],
  [{ include: ['*.c'] }, MAIN],
  [{ include: ['rc', 'ain.c', '/app', 'obj'] }, undefined],
  [{ include: ['/build'], exclude: ['main.*'] }, undefined],
  [{ map: ['/build/app/=/home/me/'] }, '/home/me/src/main.c'],
  [{ map: ['/build/ap=/x', '/build/app='] }, 'src/main.c'],
  [{ map: ['/build/app=/home/me'], include: ['/home/me/src'] }, '/home/me/src/main.c'],
])('with %j, a source file is at %s', (paths, now) => expect(pathChooser(paths)(MAIN)).toBe(now));

test('a path from Windows is mapped too', () => {
  expect(pathChooser({ map: ['C:\\work=/src'] })('C:\\work\\a\\main.c')).toBe('/src/a/main.c');
});

function coverageOf(...paths: string[]) {
  const coverage = new SourceCoverage();
  coverage.addLcov(Buffer.from(paths.map((path) => `SF:${path}\nDA:1,2\nend_of_record\n`).join('')));
  return coverage;
}

test('two builds of one file add up once they are mapped to one place', () => {
  const merged = coverageOf('/a/x.c', '/b/x.c', '/rtems/y.c').select({ map: ['/a=src', '/b=src'], include: ['src'] });
  expect(merged.toLcov().match(/^(SF|DA):.*/gm)).toEqual(['SF:src/x.c', 'DA:1,4']);
});

test('a choice that leaves no file says what the paths look like', () => {
  expect(coverageOf('/a/x.c').select({ include: ['b'] }).warnings).toEqual([expect.stringContaining('/a/x.c')]);
});

test('the instructions of a file that is left out are not counted', () => {
  const machine = machineWith('nop\nta 0\nnop');
  const { name } = machine.program;
  const recorders = [{ include: [name] }, { exclude: [name] }].map((paths) => new CoverageRecorder(machine, paths));
  machine.run();
  expect(recorders.map((recorder) => recorder.instructions())).toEqual([
    { hit: 2, found: 3 },
    { hit: 0, found: 0 },
  ]);
  expect(recorders.map((recorder) => recorder.byLine().totals().lines.found)).toEqual([3, 0]);
  expect(recorders.map((recorder) => recorder.byInstruction('x').coverage.totals().lines.found)).toEqual([3, 0]);
});
