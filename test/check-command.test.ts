import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { radsparc, scratchFolder } from './support/cli.js';

const source = (status: number) => `! chip: erc32
main:   set 0x02100000, %g5
        ld [%g5], %g1
        tst %g1
        be .+8
         nop
        mov 1, %g1; mov 5, %g2; mov ${status}, %g3; ta 0
`;

function run(status: number, ...flags: string[]) {
  const cwd = scratchFolder({ 'app.s': source(status), known: 'uninitialised app.s:5\n' });
  const result = radsparc(['run', 'app.s', '--report', 'run.json', ...flags], { cwd });
  return { ...result, report: () => JSON.parse(readFileSync(join(cwd, 'run.json'), 'utf8')) };
}

test('a finding turns status 0 into 71, and is shown and reported', () => {
  const { status, stderr, report } = run(0, '--check', 'stack,uninitialised');
  expect(status).toBe(71);
  expect(stderr).toMatch(/never written decides a branch\n +at +main\+0x\w+ \(app\.s:5\), cycle \d+/);
  const findings = [
    { kind: 'uninitialised', source: 'app.s:5', backtrace: [{ symbol: expect.stringMatching(/^main/) }] },
  ];
  expect(report()).toMatchObject({ stop: { reason: 'exit' }, exitCode: 71, findings });
});

test("a program's own failure keeps its status", () => {
  expect(run(3, '--check', 'all').status).toBe(3);
});

test('an accepted finding is only counted', () => {
  const { status, report } = run(0, '--check', 'uninitialised', '--accept', 'known');
  expect([status, report()]).toMatchObject([0, { findings: [], acceptedFindings: 1 }]);
});

test('an unknown check is refused', () => {
  expect(run(0, '--check', 'stack,heap')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("'heap' is no check"),
  });
});
