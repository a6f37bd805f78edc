import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DebugInfo } from '../../src/formats/dwarf/info/debug-info.js';
import { typeName } from '../../src/formats/dwarf/values/c-type.js';
import { findPlace } from '../../src/formats/dwarf/values/places.js';
import { readString, readValue, writeValue } from '../../src/formats/dwarf/values/values.js';
import { readProgram } from '../../src/formats/executables/read-program.js';
import { Machine } from '../../src/index.js';
import { ROOT, scratchFolder } from '../support/cli.js';
import { describedByGdb, describedByUs } from '../support/gdb-describe.js';

function build(flags: string, sources = ['types.c', 'other.c']) {
  const path = join(scratchFolder(), 'a.elf');
  const target = '-m32 -mcpu=v8 -fno-pic -nostdlib -static -no-pie -Wl,-N,--no-warn-rwx-segments,--build-id=none';
  const layout = '-Wl,-Ttext=0x40000000,--defsym=from_linker=0x40000000';
  const args = [...`${target} ${layout} ${flags}`.split(' '), ...sources, '-o', path];
  execFileSync('sparc64-linux-gnu-gcc', args, { cwd: join(ROOT, 'test/samples/debug-info'), stdio: 'pipe' });
  const program = readProgram(readFileSync(path));
  const machine = new Machine({ chip: 'ut699' });
  machine.load(program);
  const info = new DebugInfo(program);
  const { memory } = machine;
  return { path, program, memory, info, at: (name: string) => findPlace(info, memory, name) };
}

const WHOLE = 'state first packet grid slope mask banner precise phase big handlers chooser head row'.split(' ');
const PARTS = 'state.gains[2].kp state.bytes[1] head->next->label *row row[0][2]';
const NAMES = {
  variables: [...WHOLE, ...PARTS.split(' '), 'the_secret.key', '_start::calls'],
  functions: ['twice', 'report', '_start', 'bump'],
  types: ['u32', 'mode', 'enum slope', 'enum mask', 'unsigned long long'].concat(
    ['gain', 'flags', 'packet', 'node', 'state', 'hidden'].map((tag) => `struct ${tag}`),
  ),
};

test.each([
  '-gdwarf-2 -gstrict-dwarf -O0',
  '-gdwarf-3 -O1',
  '-gdwarf-4 -O2',
  '-gdwarf-5 -O2 -gz',
  '-gdwarf-4 -O0 -fdebug-types-section',
  '-gdwarf-5 -O0 -fdebug-types-section',
])('variables, functions and types are as GDB sees them, with %s', (flags) => {
  const { path, info, memory, at } = build(flags);
  expect(describedByUs(info, memory, NAMES)).toEqual(describedByGdb(path, NAMES));
  expect(info.problem).toBeUndefined();
  expect(readValue(memory, at('last.secret.key'))).toBe(42);
  expect(readString(memory, at('head.next.label'))).toBe('last');
  expect(["'types.c'::count", 'other.c::count'].map((name) => readValue(memory, at(name)))).toEqual([11, 22]);
  expect(readValue(memory, at('table'))).toEqual([10, 20, 30]);
  expect(info.function('nudge').name).toBe('bump');
  expect(at('from_linker').address).toBe(0x40000000);
  expect(info.enumerator('FIRING')).toBe(6);
  expect(() => at('count')).toThrow(/names 2 things; write 'types.c'::count .* or 'other.c'::count/);
});

test('writing each value into zeros gives the bytes that the compiler gave it', () => {
  const { memory, at } = build('-g');
  for (const place of WHOLE.map(at)) {
    const [bytes, value] = [memory.read(place.address, place.type.size).slice(), readValue(memory, place)];
    memory.write(place.address, new Uint8Array(bytes.length));
    writeValue(memory, place, value);
    expect(memory.read(place.address, bytes.length)).toEqual(bytes);
  }
});

test('what the linker dropped, and a copy of a function that takes other arguments, have no definition', () => {
  const { info, program, at } = build('-g -O2 -ffunction-sections -fdata-sections -Wl,--gc-sections');
  expect(program.symbols.all.some(({ name }) => name.startsWith('scale.'))).toBe(true);
  expect([info.function('scale'), info.function('bump')]).toEqual([undefined, undefined]);
  expect(() => at('grid')).toThrow('the compiler or the linker has removed it');
  expect(at('count').type.size).toBe(4);
});

test('variables keep their names and types through link-time optimisation', () => {
  const { memory, at } = build('-g -O1 -flto');
  expect(['state.gains[2].kp', 'calls', "'types.c'::count"].map((path) => readValue(memory, at(path)))).toEqual([
    -0.25, 7, 11,
  ]);
});

test.each(['-gdwarf-2', '-gdwarf-4', '-gdwarf-5'])(
  'C++ has its scopes, base classes and overloads, with %s',
  (flags) => {
    const { info, memory, program, at } = build(`${flags} -fno-exceptions`, ['classes.cpp']);
    expect(readValue(memory, at('nav::filter'))).toEqual({ id: 1, hidden: 0.5, mode: 'On' });
    const paths = ['nav::Filter::made', 'nav::current.id', 'nav::Filter::step::steps'];
    expect(paths.map((path) => readValue(memory, at(path)))).toEqual([3, 1, 4]);
    expect(info.function('nav::Filter::step').type.parameters.map(({ type }) => typeName(type))).toEqual([
      'const struct nav::Filter * const',
      'int',
    ]);
    expect(() => info.function('nav::scale')).toThrow('names 2 things');
    expect(info.function('nav::scale(float)').address).toBe(program.symbols.named('_ZN3nav5scaleEf').address);
  },
);
