/** Calls and variables in compiled C, on the starter project's runtime. Expected values are those of C itself. */
import { execFileSync } from 'node:child_process';
import { copyFileSync, cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import sensor from '../../examples/starter/sensor.mjs';
import { TestBench } from '../../src/index.js';
import { ROOT, scratchFolder } from '../support/cli.js';
import { ENGINE_NAMES, holdToReference, optionsFor, workOf } from '../support/engines.js';

function build(main?: string) {
  const cwd = scratchFolder();
  cpSync(join(ROOT, 'examples/starter'), cwd, { recursive: true });
  if (main) copyFileSync(join(ROOT, main), join(cwd, 'src/main.c'));
  execFileSync('make', ['--silent'], { cwd });
  return readFileSync(join(cwd, 'app.elf'));
}

let program: Uint8Array;
let bench: TestBench;
function started(options = {}) {
  const started = new TestBench(program, options);
  started.expect('ready\n');
  return started;
}

beforeAll(() => {
  program = build('test/samples/calls.c');
  bench = started();
});

test.each([
  ['eight', [1, 2, 3, 4, 5, 6, 7, -8], -59],
  ['narrow', [-5, 0x8000], -6],
  ['wide', [-1, -(2n ** 62n)], -(2n ** 62n) - 1n],
  ['mixed', [1.5, 4, -1, 0.25, 8], -2.75],
  ['half', [5], 2.5],
  ['swap', [{ a: -3, b: 7 }], { a: 7, b: -3 }],
  ['next', ['SAFE'], 'NOMINAL'],
  ['length', ['héllo'], 6],
  ['length', [null], 0],
  ['total', [3, -1, 0.5, 0.25], -0.25],
])('%s takes %o and gives %o', (name, values, result) => {
  expect(bench.call(name, values).result).toEqual(result);
});

test('what a function writes through its pointers comes back', () => {
  const { result, outputs } = bench.call('scale', [{ a: 3, b: 1.5 }, [4, 0]]);
  expect([result, outputs]).toEqual([undefined, [{ a: 3, b: 4.5 }, [4, 5]]]);
});

test('a variable is read and written with its C type', () => {
  bench.write('state', { mode: 'SAFE', flag: 1, wide: -5n, name: 'tank' });
  bench.write('state.gains[2].kp', 0.25);
  const gains = [{ kp: 0 }, { kp: 0 }, { kp: 0.25 }];
  expect(bench.read('state')).toMatchObject({ mode: 'SAFE', flag: 1, wide: -5n, gains });
  expect(bench.readString('state.name')).toBe('tank');
  expect(bench.call('length', [bench.addressOf('state.name')]).result).toBe(4);
});

test('bad arguments are refused, and a function that never returns fails the test', () => {
  const own = started();
  expect(() => own.call('half', [])).toThrow('float half(float) takes 1 argument, not 0');
  expect(() => own.call('narrow', [200, 0])).toThrow('argument 1 of narrow: 200 does not fit signed char');
  expect(() => own.call('forever', [], { within: 1 })).toThrow(/forever to return within 1 ms[^]*main.c:\d+/);
});

test('calls from any instruction, window and handler leave the program whole, alike on every engine', () => {
  const ends = ENGINE_NAMES.map((engine) => {
    const bench = started(optionsFor(engine));
    const { machine } = bench;
    if (engine === 'reference') holdToReference(machine);
    const before = workOf(machine)[engine];
    const seen = { windows: new Set(), trapsOff: 0, interrupts: 0 };
    for (let round = 0; round < 600; round++) {
      bench.run(`${1 + ((round * 37) % 101)} cycles`);
      seen.windows.add(machine.cpu.cwp);
      if (!machine.cpu.trapsAreOn) seen.trapsOff++;
      const depth = round % 20;
      const { result, interrupts } = bench.call('deep', [depth]);
      expect(result).toBe((depth * (depth + 1)) / 2);
      seen.interrupts += interrupts;
    }
    expect([seen.windows.size, seen.trapsOff > 5, seen.interrupts > 5]).toEqual([8, true, true]);
    expect([bench.read('errors'), bench.read('rounds') > 16]).toEqual([0, true]);
    // While a breakpoint is set, the interpreter leaves the work to the reference, so it runs only between the calls.
    const share = engine === 'interpreter' ? 0.03 : 0.5;
    expect(workOf(machine)[engine] - before).toBeGreaterThan(share * machine.instructions);
    return bench.cycles;
  });
  expect(new Set(ends).size).toBe(1);
});

test('a sleeping program misses no tick that comes during a call', () => {
  const bench = started();
  bench.write('sleepy', 1);
  bench.run(1.2);
  const lag = () => bench.read('ticks') - bench.read('rounds');
  const before = lag();
  for (let round = 0; round < 10; round++) {
    while (bench.call('deep', [12]).interrupts === 0);
    bench.run('100us');
    expect(lag()).toBe(before);
  }
});

test("100 runs of the starter's test give the same cycles", () => {
  const bench = new TestBench(build(), { devices: [sensor] });
  const start = bench.checkpoint();
  const counts = Array.from({ length: 100 }, () => {
    bench.restore(start);
    bench.expect('ready\n');
    bench.setDeviceState('sensor', { degrees: 19, ambient: 19 });
    bench.send('+');
    const { cycle } = bench.expect('temperature 1900 power 40\n');
    return `${cycle} ${bench.call('heater_power', [0]).cycles} ${bench.cycles}`;
  });
  expect(new Set(counts).size).toBe(1);
});
