import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { readProgram } from '../../src/formats/executables/read-program.js';
import { Demangler } from '../../src/formats/names/demangle.js';
import { ProgramMap, lineText } from '../../src/tools/analysis/program-map.js';
import { ROOT, scratchFolder } from '../support/cli.js';

const gnu = (tool: string, args: string[], options = {}) =>
  execFileSync(`sparc64-linux-gnu-${tool}`, args, { encoding: 'utf8', stdio: 'pipe', maxBuffer: 1 << 26, ...options });

test("every name of the C++ library reads as c++filt's does", () => {
  const library = gnu('g++', ['-print-file-name=libstdc++.a']).trim();
  const names = [...new Set(gnu('nm', [library]).match(/(?<= )_Z\S+/g))];
  const expected = gnu('c++filt', ['--no-verbose'], { input: names.join('\n') })
    .trimEnd()
    .split('\n');
  const demangler = new Demangler([]);
  expect(names.length).toBeGreaterThan(5000);
  expect(names.map((name) => demangler.demangle(name)?.full ?? name)).toEqual(expected);
});

test("the lines of `as --gstabs` are addr2line's", () => {
  const cwd = scratchFolder({ 'more.s': '.text\n.type more, #function\nmore: nop\n\n retl\n nop\n' });
  gnu('as', ['-32', '-Aleon', '--gstabs', join(ROOT, 'examples/three-arrays.s'), '-o', 'a.o'], { cwd });
  gnu('as', ['-32', '--gstabs+', 'more.s', '-o', 'b.o'], { cwd });
  gnu('ld', ['-m', 'elf32_sparc', '-Ttext=0x40000000', 'a.o', 'b.o', '-o', 'a.elf'], { cwd });
  const map = new ProgramMap(readProgram(readFileSync(join(cwd, 'a.elf'))));
  const { address, size } = map.program.sections.get('.text');
  const addresses = Array.from({ length: size / 4 }, (_, index) => address + 4 * index);
  const expected = gnu('addr2line', ['-e', 'a.elf', ...addresses.map((at) => at.toString(16))], { cwd });
  expect(map.warning).toBeUndefined();
  expect(addresses.map((at) => lineText(map.lineAt(at)))).toEqual(
    expected
      .trimEnd()
      .split('\n')
      .map((line) => basename(line)),
  );
});
