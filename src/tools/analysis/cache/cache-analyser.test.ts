import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { ENGINES, machineWith } from '../../../../test/support/machine.js';
import { assemble } from '../../../assembler/assemble.js';
import { ProgramMap } from '../program-map.js';
import { CacheAnalyser } from './cache-analyser.js';
import { compareCaches } from './compare.js';
import { addressTables } from './explain-address.js';
import { lineRuns, locateInCache } from './layout.js';

const THREE_ARRAYS = readFileSync(new URL('../../../../examples/three-arrays.s', import.meta.url), 'utf8');
const END = 'wr %g0, 0xf80, %psr; nop; nop; nop; ta 0\n';
const repeated = (times, body) => `set ${times}, %l7\n9: ${body}\ndeccc %l7; bne 9b; nop\n`;
const named = (list, name) => list.find((item) => item.name === name);

describe.each(Object.entries(ENGINES))('%s', (_, engine) => {
  function analyse(source, options = {}) {
    const machine = machineWith(source, { chip: 'ut699', ...engine, ...options });
    const analyser = new CacheAnalyser(machine);
    expect(machine.run({ untilCycle: 1e7 }).reason).toBe('error-mode');
    return { machine, ...analyser.result() };
  }

  test('three arrays 4 KiB apart are named as the conflict, with the lines that they share', () => {
    const { dcache } = analyse(THREE_ARRAYS);
    // 100 passes over 64 words; the first load from each of the 16 lines is not the fault of another array.
    const each = { misses: 6400 - 16, lines: [...Array(16).keys()] };
    expect(dcache.conflicts).toMatchObject([
      { names: ['a', 'b'], ...each },
      { names: ['a', 'c'], ...each },
      { names: ['b', 'c'], ...each },
    ]);
    for (const name of ['a', 'b', 'c']) expect(named(dcache.variables, name)).toMatchObject({ hits: 0, misses: 6400 });
    expect(dcache.functions[0]).toMatchObject({ name: 'sum', misses: 3 * 6400 });
    const line = THREE_ARRAYS.split('\n').findIndex((text) => text.includes('[%l1 + %l3]')) + 1;
    expect(dcache.sourceLines.find((entry) => entry.line === line)).toMatchObject({ hits: 0, misses: 6400 });
  });

  test('the conflict is gone when one array is moved, and only the first pass misses', () => {
    const { dcache } = analyse(THREE_ARRAYS.replace(/^GAP += 0/m, 'GAP = 256'));
    expect(dcache.conflicts).toEqual([]);
    for (const name of ['a', 'b', 'c']) expect(named(dcache.variables, name)).toMatchObject({ hits: 6336, misses: 64 });
  });

  test.each(['allocate', 'no-allocate'])("with %s, every view adds up to the machine's own counters", (writeMiss) => {
    const body = 'st %g1, [%sp - 8]; stb %g1, [%sp - 20]; ldd [%sp - 8], %o0; swap [%sp], %o2; tst %g0; bne,a 1f; nop';
    const { machine, ...caches } = analyse(repeated(300, `${body}; ba,a 1f; nop; 1: dec 64, %sp`) + END, { writeMiss });
    const statistics = machine.statistics();
    for (const cache of ['icache', 'dcache']) {
      const { functions, sourceLines, lines, variables, timeline } = caches[cache];
      const { hits, misses } = statistics[cache];
      const expected = { hits, misses, stallCycles: statistics.breakdown[`${cache}Stalls`] };
      for (const view of [[caches[cache]], functions, sourceLines, lines, ...(cache === 'dcache' ? [variables] : [])]) {
        const sum = (field) => view.reduce((total, item) => total + item[field], 0);
        expect({ hits: sum('hits'), misses: sum('misses'), stallCycles: sum('stallCycles') }).toEqual(expected);
      }
      expect(timeline.misses.reduce((a, b) => a + b)).toBe(misses);
      expect(timeline.misses.length * timeline.bucketCycles).toBeGreaterThan(machine.cycles);
    }
    expect(caches.dcache.variables[0].name).toMatch(/^\[stack 0x/);
  });

  test('the findings are the same beside an observer that hears each access', () => {
    const machine = machineWith(THREE_ARRAYS, { chip: 'ut699', ...engine });
    const analyser = new CacheAnalyser(machine);
    let accesses = 0;
    machine.observe({ cacheAccess: () => void accesses++ });
    machine.run({ untilCycle: 50_000 });
    analyser.result();
    machine.run({ untilCycle: 1e7 });
    const { icache, dcache } = analyse(THREE_ARRAYS);
    expect(analyser.result()).toEqual({ icache, dcache });
    expect(accesses).toBe(dcache.hits + dcache.misses);
  });

  test('loads that are 1 MiB apart are counted apart', () => {
    const far = ['f', 'g'].map((name) => `.align 4096\n${name}: retl; ld [%sp], %g1\n.skip 0xff000\n`).join('');
    const { dcache } = analyse(repeated(10, 'call f; nop; call g; nop; call g; nop') + END + far);
    expect(dcache.functions.map(({ name, hits, misses }) => [name, hits, misses])).toEqual([
      ['f', 9, 1],
      ['g', 20, 0],
    ]);
  });

  test('fetches while the cache is off are not hits', () => {
    const setControl = (value) => `mov ${value}, %g1; sta %g1, [%g0] 2\n`;
    const source = `call slow; nop; ${END} slow: ${setControl(0)} ba,a off; off: ${repeated(500, 'nop')} on: ${setControl(15)} retl; nop`;
    const { icache, machine } = analyse(source);
    expect(named(icache.functions, 'off')).toBeUndefined();
    expect(Math.abs(icache.hits - machine.statistics().icache.hits)).toBeLessThanOrEqual(2);
  });

  test('functions 4 KiB apart conflict in the instruction cache', () => {
    const far = ['f', 'g', 'h'].map((name) => `.align 4096; .skip 512\n${name}: retl; nop\n`).join('');
    const { icache } = analyse(repeated(10, 'call f; nop; call g; nop; call h; nop') + END + far);
    expect(icache.conflicts.map(({ names, lines, misses }) => [...names, ...lines, misses])).toEqual([
      ['f', 'g', 16, 9],
      ['f', 'h', 16, 9],
      ['g', 'h', 16, 9],
    ]);
  });

  test.each([
    [16, [{ names: ['big', 'big'], misses: 1024 }]],
    [256, []],
  ])('two sweeps through %i KiB', (kib, conflicts) => {
    const sweep = `set big, %l0; ${repeated(kib * 64, 'ld [%l0], %g1; inc 16, %l0')}`;
    expect(analyse(`${sweep}${sweep}${END} .bss; .align 16; big: .skip ${kib * 1024}`).dcache.conflicts).toMatchObject(
      conflicts,
    );
  });

  test('bytes that share a word are told apart, and memory without a symbol goes by its address', () => {
    const { dcache } = analyse(
      `set one, %l0; ldub [%l0], %g1; ldub [%l0 + 1], %g1; ldub [%l0 + 1], %g1; set 0x40100004, %l0; ld [%l0], %g1; ${END}
      .data; .align 4; one: .byte 1; two: .byte 2; end:`,
    );
    expect(dcache.variables.map(({ name, hits, misses }) => [name, hits, misses])).toEqual([
      ['one', 0, 1],
      ['[0x40100000]', 0, 1],
      ['two', 2, 0],
    ]);
  });
});

test('a machine without cache contents is refused', () => {
  expect(() => new CacheAnalyser(machineWith('nop'))).toThrow('the erc32 has no caches to analyse');
  expect(() => new CacheAnalyser(machineWith('nop', { chip: 'ut699', timing: 'fast' }))).toThrow('fast timing');
});

test("addresses land as in the cache note's Tables 4 and 5, and its example of section 4", () => {
  expect(locateInCache('icache', 0x4000005c)).toMatchObject({ line: 2, word: 7, cacheAddresses: [0x5c, 0x105c] });
  expect(locateInCache('dcache', 0x40003024)).toMatchObject({ line: 2, word: 1, cacheAddresses: [0x24, 0x1024] });
  expect(locateInCache('dcache', 0x40002000)).toMatchObject({ line: 0, word: 0, tag: 0x40002, validBit: 1 });
  expect(locateInCache('dcache', 0xffffffff)).toMatchObject({ line: 255, word: 3, tag: 0xfffff, validBit: 8 });
});

test('the symbols that compete for a line are those with another tag', () => {
  const source =
    '.data; .align 4096; a: .skip 8; same: .skip 8; elsewhere: .skip 4080; long: .skip 4100; late: .skip 4';
  const program = assemble(`nop\n${source}`, { origin: 0x40000000 });
  const [, rivals] = addressTables(program.symbols.named('a').address, new ProgramMap(program));
  expect(rivals.rows.map(([, name]) => name)).toEqual(['long', 'late']);
});

test('line numbers are shown as runs', () => {
  expect(lineRuns([0, 1, 2, 7, 9, 10])).toBe('0-2, 7, 9-10');
  expect(lineRuns([0, 2, 4, 6, 8])).toBe('0, 2, 4, 6, ... (5 lines)');
});

test('a word that was just stored is a hit only if stores allocate, and nothing hits with the caches off', () => {
  const source = `set 0x40100000, %l0; ${repeated(100, 'st %g0, [%l0]; ld [%l0], %g1; inc 4, %l0; inc 12, %l0')}${END}`;
  const runs = compareCaches(assemble(source, { origin: 0x40000000 }), { chip: 'ut699' }, (machine) => machine.run());
  expect(
    runs.map(({ caches, dcache, sameOutput }) => [caches, dcache.readHits, dcache.readMisses, sameOutput]),
  ).toEqual([
    ['allocate', 100, 0, true],
    ['no-allocate', 0, 100, true],
    ['off', 0, 0, true],
  ]);
  expect(runs[0].cycles).toBeLessThan(runs[1].cycles);
  expect(runs[1].cycles).toBeLessThan(runs[2].cycles);
});
