import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Bench, ONE_AND_A_HALF, encode, presetState } from '../../../test/support/pin-bench.js';
import { tsc692eBsdl } from './bsdl.js';
import { Tsc692e } from './chip.js';
import { PACKAGE_PINS } from './package.js';
import { SIGNALS, setParity } from './signals.js';

const BSDL = tsc692eBsdl();
/** The tests find their cells as a user's tool would. */
const CELLS = [...BSDL.matchAll(/"(\d+) \(BC_1, ([^,]+), (\w+)/g)].map(([, , port, kind]) => `${kind} ${port}`);
const [EXTEST, SAMPLE, INTEST, TESTPAR, IDCODE, BYPASS] = [0b000000, 0b000001, 0b000011, 0b010000, 0b100000, 0b111111];

const bitsOf = (value: number, length: number) => Array.from({ length }, (_, bit) => (value >>> bit) & 1);
const valueOf = (bits: number[]) => bits.reduce((sum, level, bit) => sum + level * 2 ** bit, 0);

class Probe {
  constructor(readonly chip = new Tsc692e({ state: presetState() })) {
    this.clock(0);
  }

  clock(tms: number, tdi = 0) {
    const { TDO } = this.chip.outputs;
    Object.assign(this.chip.inputs, { TMS: tms, TDI: tdi });
    this.chip.setTestClock(1);
    this.chip.setTestClock(0);
    return TDO;
  }

  /** From Run-Test/Idle and back to it. */
  scan(bits: number[], path = [1, 0, 0]) {
    path.forEach((tms) => this.clock(tms));
    const out = bits.map((bit, index) => this.clock(Number(index === bits.length - 1), bit));
    [1, 0].forEach((tms) => this.clock(tms));
    return out;
  }

  select(instruction: number) {
    return valueOf(this.scan(bitsOf(instruction, 6), [1, 1, 0, 0]));
  }

  /** Shifts in `levels` by cell name, with every other cell 0. Returns a reader of the captured cells. */
  boundary(levels: Record<string, number> = {}) {
    const bit = (cell: string) => {
      const [, name, index = 0] = /^(.*?)(?:\((\d+)\))?$/.exec(cell);
      return ((levels[name] ?? 0) >>> Number(index)) & 1;
    };
    const captured = this.scan(CELLS.map(bit));
    const cell = (name: string) => captured[CELLS.indexOf(name)];
    return (name: string) => cell(name) ?? valueOf(bitsOf(0, 32).map((_, index) => cell(`${name}(${index})`) ?? 0));
  }
}

describe('the TAP', () => {
  test('starts with IDCODE, and drives TDO only while it shifts', () => {
    const probe = new Probe();
    expect(valueOf(probe.scan(bitsOf(0, 32)))).toBe(0x0b6410b1);
    expect(probe.chip.outputs.TDO).toBeNull();
    expect(probe.select(IDCODE) & 3).toBe(1);
    expect(valueOf(probe.scan(bitsOf(0, 32)))).toBe(0x0b6410b1);
  });

  test.each([BYPASS, 0b101010])('code %d puts one stage between TDI and TDO', (instruction) => {
    const probe = new Probe();
    probe.select(instruction);
    expect(probe.scan([1, 1, 0, 1])).toEqual([0, 1, 1, 0]);
  });

  test('a pause in mid-shift loses nothing', () => {
    const probe = new Probe();
    [1, 0, 0].forEach((tms) => probe.clock(tms));
    const low = [0, 0, 0, 1].map((tms) => probe.clock(tms));
    [0, 0, 1, 0].forEach((tms) => probe.clock(tms));
    expect(valueOf([...low, ...[0, 0, 0, 0].map((tms) => probe.clock(tms))])).toBe(0xb1);
  });

  test('TRST, or five clocks with TMS high, give the pins back to the chip', () => {
    for (const reset of [
      (probe) => (probe.chip.inputs.TRST_N = 0),
      (probe) => [1, 1, 1, 1, 1].forEach((tms) => probe.clock(tms)),
    ]) {
      const probe = new Probe();
      probe.select(EXTEST);
      expect(probe.chip.outputs.FP_N).toBeNull();
      reset(probe);
      expect(probe.chip.outputs.FP_N).toBe(0);
    }
  });

  test('SAMPLE sees the pins of a halted chip, and does not disturb it', () => {
    const probe = new Probe();
    const bench = new Bench(probe.chip);
    bench.launch('st %f0, [%g1]');
    bench.ticks(2);
    bench.tick({ HALT_N: 0, A: 0x02001234 });
    const before = probe.chip.outputs;
    probe.select(SAMPLE);
    const pin = probe.boundary({ 'output3 FHOLD_N': 0 });
    const names = ['input A', 'output3 D', 'input D', 'input HALT_N', 'input RESET_N', 'output3 FHOLD_N'];
    expect(names.map(pin)).toEqual([0x02001234, ONE_AND_A_HALF, ONE_AND_A_HALF, 0, 1, 1]);
    expect(probe.chip.outputs).toEqual(before);
  });

  test('EXTEST drives what PRELOAD left, and can float every output', () => {
    const probe = new Probe();
    probe.select(SAMPLE);
    probe.boundary({ 'output3 D': 0xdeadbeef, 'output3 FCC': 2, 'output3 FP_N': 1, 'control *': 1 });
    probe.select(EXTEST);
    expect(probe.chip.outputs).toMatchObject({ D: 0xdeadbeef, FCC: 2, FP_N: 1, FHOLD_N: 0, HWERROR_N: 0 });
    probe.boundary();
    expect(new Set(Object.values(probe.chip.outputs))).toEqual(new Set([null]));
  });

  test('INTEST runs a store through the boundary register alone, clock included', () => {
    const probe = new Probe();
    const idle = { ...probe.chip.inputs };
    const apply = (pins: object, CLK: number) => {
      const inputs = { ...idle, ...pins, CLK };
      setParity(inputs);
      const cells = Object.entries(inputs).map(([name, level]) => [
        `input ${name.replace('602MODE', 'MODE602')}`,
        level,
      ]);
      return probe.boundary(Object.fromEntries(cells));
    };
    probe.select(SAMPLE);
    apply({}, 1);
    probe.select(INTEST);
    probe.chip.inputs.RESET_N = 0;
    for (const pins of [{ INST: 1, D: encode('st %f0, [%g1]') }, { FINS1: 1 }, {}]) {
      probe.chip.cycle();
      apply(pins, 0);
      apply(pins, 1);
    }
    expect(apply({}, 0)('output3 D')).toBe(0);
    expect(apply({}, 1)('output3 D')).toBe(ONE_AND_A_HALF);
  });

  test.each([
    ['the even bits of a register', 0, 7],
    ['the odd bits of a register', 1, 7],
    ['the FSR', 2, 7],
    ["the queue's instruction", 4, 7],
    ['rs1', 5, 6],
    ['the result', 7, 6],
  ])('TESTPAR spoils the parity of %s, and the check finds it', (_, bit, ftt) => {
    const probe = new Probe();
    const bench = new Bench(probe.chip);
    probe.select(TESTPAR);
    probe.scan(bitsOf(1 << bit, 10));
    expect(valueOf(probe.scan(bitsOf(1 << bit, 10)))).toBe(1 << bit);
    for (const text of ['ld [%g1], %fsr', 'ld [%g1], %f0', 'fadds %f0, %f0, %f2']) {
      expect(bench.ftt).toBe(0);
      bench.launch(text);
      bench.ticks(6);
    }
    expect([bench.ftt, bench.tick().HWERROR_N]).toEqual([ftt, 0]);
  });

  test('TESTPAR spoils DPAR and FIPAR for the other chips to find', () => {
    const probe = new Probe();
    const bench = new Bench(probe.chip);
    probe.select(TESTPAR);
    probe.scan(bitsOf(0b11 << 8, 10));
    bench.launch('st %f3, [%g1]');
    expect(bench.ticks(2)[1]).toMatchObject({ D: 0, DPAR: 0, FIPAR: 1 });
  });
});

describe('the BSDL file', () => {
  test('has each of the 160 pins once, and each bit of each signal has a pin', () => {
    const map = /PIN_MAP_STRING :=([^;]*);/.exec(BSDL)[1].replace(/\w+:/g, '');
    const numbers = map.match(/\d+/g).map(Number);
    expect(numbers.sort((a, b) => a - b)).toEqual(Array.from({ length: 160 }, (_, index) => index + 1));
    for (const signal of SIGNALS)
      expect(PACKAGE_PINS.filter((pin) => pin.signal === signal)).toHaveLength(signal.width);
    for (const pin of ['"CLK: 41,', '"A: (1, 2, 3, 4, 5, 7,', '"FCC: (72, 71)', '"MODE602_N: 160,'])
      expect(BSDL).toContain(pin);
  });

  test("states the boundary register's true length", () => {
    const probe = new Probe();
    probe.select(SAMPLE);
    const length = Number(/BOUNDARY_LENGTH.* is (\d+)/.exec(BSDL)[1]);
    const marker = bitsOf(0xc5a3, 16);
    expect(probe.scan([...marker, ...Array(length).fill(0)]).slice(length)).toEqual(marker);
    expect(CELLS).toHaveLength(length);
  });

  test('in docs is the one that `radsparc fpu bsdl` prints', () => {
    expect(readFileSync(new URL('../../../docs/guide/tsc692e.bsd', import.meta.url), 'utf8')).toBe(BSDL);
  });
});
