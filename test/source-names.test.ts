import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { radsparc, scratchFolder } from './support/cli.js';

const SOURCE = `! chip: ut699
_start: call _ZN3nav5scaleEj
         nop
        call _RNvNtCshp5d4tyNz3J_1r5orbit4show
         nop
        ta 0
_RNvNtCshp5d4tyNz3J_1r5orbit4show:
        retl
         nop
_ZN3nav5scaleEj:
        retl
         nop
_ZN3nav4stepEi:
        nop
_ZN3nav4stepEf:
        nop
        .data
_ZN3nav5countE: .word 0
`;

test("a run takes and shows the source's names", () => {
  const cwd = scratchFolder({ 'a.s': SOURCE });
  const flags = '--profile --trace t.txt --trace-in nav::scale --inject nav::count:3@1'.split(' ');
  const { status, stderr } = radsparc(['run', 'a.s', ...flags], { cwd });
  expect(status, stderr).toBe(0);
  for (const name of ['nav::scale(unsigned int)', 'r::orbit::show', 'nav::count']) expect(stderr).toContain(name);
  expect(stderr).not.toMatch(/_ZN|_RN/);
  expect(readFileSync(join(cwd, 't.txt'), 'utf8').match(/nav::scale\(unsigned int\)/g)).toHaveLength(2);
});

test('a run refuses a name that has overloads, and lists them', () => {
  const cwd = scratchFolder({ 'a.s': SOURCE });
  const { status, stderr } = radsparc(['run', 'a.s', '--trace', 't.txt', '--trace-in', 'nav::step'], { cwd });
  expect([status, stderr]).toEqual([2, expect.stringContaining("write 'nav::step(int)' or 'nav::step(float)'")]);
});
