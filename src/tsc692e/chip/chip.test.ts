import { describe, expect, test } from 'vitest';
import { Bench, FOUR, ONE_AND_A_HALF, TWO_AND_A_HALF, encode, presetState } from '../../../test/support/pin-bench.js';
import { Tsc692e } from './chip.js';

const ADD = 'fadds %f0, %f1, %f2';
const levels = (outputs, pin: string) => outputs.map((each) => each[pin]);

describe('fetch and dispatch', () => {
  test('FINS1 launches the newest word, and FINS2 the one before', () => {
    const bench = new Bench();
    bench.tick({ INST: 1, D: encode('fmovs %f0, %f4') });
    bench.tick({ INST: 1, D: encode('fmovs %f1, %f5') });
    bench.tick({ D: encode('fmovs %f1, %f6'), FINS2: 1 });
    bench.ticks(5);
    expect(bench.chip.registers.slice(4, 7)).toEqual([ONE_AND_A_HALF, 0, 0]);
    bench.tick({ FINS1: 1 });
    bench.ticks(5);
    expect(bench.chip.registers.slice(4, 7)).toEqual([ONE_AND_A_HALF, TWO_AND_A_HALF, 0]);
  });

  test.each([['FLUSH', 1], ...['MHOLDA_N', 'MHOLDB_N', 'BHOLD_N', 'CHOLD_N', 'CCCV'].map((pin) => [pin, 0])])(
    'FINS is ignored with %s at %d',
    (pin, level) => {
      const bench = new Bench();
      bench.tick({ INST: 1, D: encode(ADD) });
      bench.tick({ FINS1: 1, [pin]: level });
      bench.ticks(10);
      expect(bench.chip.registers[2]).toBe(0);
    },
  );

  test('an FPop enters the queue after W, with its address, and leaves it with its result', () => {
    const bench = new Bench();
    bench.launch(ADD);
    const queued = Array.from({ length: 6 }, () => (bench.tick(), bench.chip.queue[0]?.address));
    expect(queued).toEqual([undefined, 0x1000, 0x1000, 0x1000, undefined, undefined]);
    expect(bench.chip.registers[2]).toBe(FOUR);
  });

  test('a hold does not stop an FPop in the queue', () => {
    const bench = new Bench();
    bench.launch(ADD);
    bench.ticks(2);
    bench.ticks(3, { BHOLD_N: 0 });
    expect(bench.chip.registers[2]).toBe(FOUR);
  });

  test('MDS replaces a fetched word that MHOLD follows, bad parity and all, and keeps its address', () => {
    const bench = new Bench();
    bench.tick({ A: 0x2000 });
    bench.tick({ A: 0x2004, INST: 1, D: 0xdeadbeef, bad: 'DPAR' });
    bench.ticks(2, { MHOLDB_N: 0 });
    bench.tick({ MHOLDB_N: 0, MDS_N: 0, D: encode(ADD) });
    bench.tick({ FINS1: 1 });
    bench.ticks(2);
    expect(bench.chip.queue).toEqual([{ address: 0x2000, word: encode(ADD) }]);
    expect(bench.ftt).toBe(0);
  });

  test('MDS replaces load data, and an FPop that needs it waits for the right word', () => {
    const bench = new Bench();
    bench.launch('ld [%g1], %f0');
    bench.tick({ INST: 1, D: encode('fnegs %f0, %f0') });
    bench.tick({ D: 0xbad, FINS1: 1 });
    bench.ticks(8, { MHOLDA_N: 0 });
    bench.tick({ MHOLDA_N: 0, MDS_N: 0, D: FOUR });
    bench.ticks(5);
    expect(bench.chip.registers[0]).toBe(0xc0800000);
  });
});

describe('loads and stores', () => {
  test('LDDF takes its words in W and Wh1, and writes them in Wh2', () => {
    const bench = new Bench();
    bench.launch('ldd [%g1], %f4');
    for (const D of [1, 2, 3]) bench.tick({ D });
    expect(bench.chip.registers.slice(4, 6)).toEqual([0, 0]);
    bench.tick({ D: 4 });
    expect(bench.chip.registers.slice(4, 6)).toEqual([2, 3]);
  });

  test('STDF drives its words from the middle of W and of Wh1, with odd parity', () => {
    const bench = new Bench();
    bench.launch('std %f0, [%g1]');
    bench.tick();
    expect(bench.chip.outputs.D).toBeNull();
    const outputs = bench.ticks(3);
    expect(levels(outputs, 'D')).toEqual([ONE_AND_A_HALF, TWO_AND_A_HALF, null]);
    expect(levels(outputs, 'DPAR')).toEqual([1, 1, null]);
  });

  test('store data stays through a hold, and DOE floats it', () => {
    const bench = new Bench();
    bench.launch('st %f0, [%g1]');
    bench.ticks(2);
    const outputs = [{ MHOLDA_N: 0 }, { BHOLD_N: 0, DOE_N: 1 }, { BHOLD_N: 0 }, {}].map((pins) => bench.tick(pins));
    expect(levels(outputs, 'D')).toEqual([ONE_AND_A_HALF, null, ONE_AND_A_HALF, null]);
  });

  test('TOE floats every control output', () => {
    const bench = new Bench();
    expect(bench.tick()).toMatchObject({
      FP_N: 0,
      FHOLD_N: 1,
      FCCV: 1,
      FCC: 0,
      FEXC_N: 1,
      FNULL: 0,
      FIPAR: 0,
      HWERROR_N: 1,
      MCERR_N: 1,
    });
    expect(new Set(Object.values(bench.tick({ TOE_N: 1 })))).toEqual(new Set([null]));
  });
});

describe('FHOLD, by Table 4', () => {
  test.each([
    [ADD, 'fmovs %f8, %f9', 5],
    [ADD, 'ld [%g1], %f0', 5],
    [ADD, 'ldd [%g1], %f2', 5],
    [ADD, 'ld [%g1], %f3', 0],
    [ADD, 'std %f2, [%g1]', 5],
    [ADD, 'st %f0, [%g1]', 0],
    [ADD, 'ld [%g1], %fsr', 5],
    [ADD, 'st %fsr, [%g1]', 5],
    [ADD, 'std %fq, [%g1]', 5],
    ['faddq %f0, %f0, %f0', 'ld [%g1], %f20', 3],
  ])('behind %s, %s is held for %d cycles', (first, second, cycles) => {
    const bench = new Bench();
    expect(bench.launchPair(first, second).FHOLD_N).toBe(cycles > 0 ? 0 : 1);
    expect(bench.frozenCycles()).toBe(cycles);
  });

  test.each([
    ['ld [%g1], %fsr', ADD, 2],
    ['ld [%g1], %fsr', 'st %fsr, [%g1]', 2],
    ['ld [%g1], %f1', ADD, 1],
    ['ld [%g1], %f2', ADD, 0],
  ])('behind %s, %s is held for %d cycles', (load, second, cycles) => {
    const bench = new Bench();
    bench.launch(load);
    bench.tick({ INST: 1, D: encode(second) });
    bench.tick({ FINS1: 1 });
    expect(bench.frozenCycles()).toBe(cycles);
  });

  test('ends even if it comes in a wait state of the first FPop since power-on', () => {
    const bench = new Bench(new Tsc692e());
    bench.launch(ADD);
    bench.tick({ MHOLDA_N: 0, FINS1: 1 });
    expect(bench.frozenCycles()).toBe(5);
  });

  test('FHOLD follows a FINS that comes after the falling edge', () => {
    const bench = new Bench();
    const { chip } = bench;
    bench.launch(ADD);
    chip.inputs.FINS1 = 0;
    chip.fallingEdge();
    expect(chip.outputs.FHOLD_N).toBe(1);
    chip.inputs.FINS1 = 1;
    expect(chip.outputs.FHOLD_N).toBe(0);
  });

  test.each([
    ['minimum', 6],
    ['typical', 20],
    ['maximum', 38],
    ['by-operand', 20],
  ] as const)('with %s counts FDIVs takes %d cycles', (cycles, count) => {
    const bench = new Bench(new Tsc692e({ cycles, state: presetState() }));
    bench.launchPair('fdivs %f0, %f1, %f2', ADD);
    expect(bench.frozenCycles()).toBe(count + 1);
  });
});

describe('compare', () => {
  test('FCCV falls in E, and rises in the cycle in which FCC has changed; FNULL and FIPAR follow a cycle later', () => {
    const bench = new Bench();
    bench.launch('fcmps %f0, %f1');
    const outputs = bench.ticks(7);
    expect(levels(outputs, 'FCCV')).toEqual([0, 0, 0, 0, 0, 1, 1]);
    expect(levels(outputs, 'FCC')).toEqual([0, 0, 0, 0, 0, 1, 1]);
    expect(levels(outputs, 'FNULL')).toEqual([0, 1, 1, 1, 1, 1, 0]);
    expect(levels(outputs, 'FIPAR')).toEqual([0, 1, 1, 1, 1, 0, 1]);
  });

  test('a compare right behind LDFSR still lowers FCCV', () => {
    const bench = new Bench();
    bench.launch('ld [%g1], %fsr');
    bench.tick({ INST: 1, D: encode('fcmps %f0, %f1') });
    bench.tick({ FINS1: 1 });
    expect(levels(bench.ticks(6), 'FCCV')).toEqual([1, 1, 0, 0, 0, 1]);
  });
});

describe('FLUSH', () => {
  /** FLUSH comes `stage` cycles after the E stage. */
  function flushed(text: string, stage: number) {
    const bench = new Bench();
    bench.launch(text);
    const outputs = Array.from({ length: 12 }, (_, at) => bench.tick({ D: 7, FLUSH: Number(at === stage) }));
    return { outputs, registers: bench.chip.registers, fsr: bench.chip.fsr };
  }

  test('aborts a load up to its last Wh stage', () => {
    expect([0, 1, 2, 3].map((stage) => flushed('ld [%g1], %f4', stage).registers[4])).toEqual([0, 0, 0, 7]);
    expect([2, 3, 4].map((stage) => flushed('ldd [%g1], %f4', stage).registers.slice(4, 6))).toEqual([
      [0, 0],
      [0, 0],
      [7, 7],
    ]);
  });

  test('aborts a store, and floats the bus at once', () => {
    const driven = (stage: number) =>
      levels(flushed('std %f0, [%g1]', stage).outputs, 'D').filter((word) => word !== null);
    expect([0, 1, 2, 3].map((stage) => driven(stage).length)).toEqual([0, 0, 1, 2]);
  });

  test('aborts an FPop up to W, and spares it in the queue', () => {
    expect([0, 1, 2].map((stage) => flushed(ADD, stage).registers[2])).toEqual([0, 0, FOUR]);
  });

  test("in a compare's W stage brings FCCV back and leaves the FSR", () => {
    const { outputs, fsr } = flushed('fcmps %f0, %f1', 1);
    expect([levels(outputs, 'FCCV').slice(0, 3), fsr]).toEqual([[0, 1, 1], 0x00080000]);
  });

  test('takes back an FPop that ran while the pipeline was frozen', () => {
    const bench = new Bench();
    bench.launch('fdivs %f0, %f1, %f0');
    bench.ticks(30, { BHOLD_N: 0 });
    bench.tick();
    bench.tick({ FLUSH: 1 });
    expect([bench.chip.registers[0], bench.chip.fsr]).toEqual([ONE_AND_A_HALF, 0x00080000]);
  });
});

describe('the exception handshake', () => {
  function trapped() {
    const bench = new Bench(new Tsc692e({ state: presetState(2 << 23) }));
    bench.launch('fdivs %f0, %f3, %f2');
    bench.ticks(30);
    return bench;
  }

  test('FEXC stays low until FXACK, and STDFQ then gives the address and the instruction', () => {
    const bench = trapped();
    expect([bench.chip.mode, bench.ftt]).toEqual(['pending exception', 1]);
    expect(levels([bench.tick({ FXACK: 1, FLUSH: 1 }), bench.tick()], 'FEXC_N')).toEqual([0, 1]);
    expect(bench.chip.mode).toBe('exception');
    bench.launch('std %fq, [%g1]');
    expect(levels(bench.ticks(4), 'D')).toEqual([null, 0x1000, encode('fdivs %f0, %f3, %f2'), null]);
    expect([bench.chip.mode, bench.chip.queue]).toEqual(['execution', []]);
  });

  test.each([ADD, 'ld [%g1], %f0'])('%s in exception mode gives two cycles of FHOLD, then a sequence error', (text) => {
    const bench = trapped();
    bench.tick({ FXACK: 1, FLUSH: 1 });
    bench.launch(text);
    const outputs = bench.ticks(4);
    expect([levels(outputs, 'FHOLD_N'), levels(outputs, 'FEXC_N')]).toEqual([
      [0, 0, 1, 1],
      [1, 1, 0, 0],
    ]);
    expect([bench.ftt, bench.chip.queue.length, bench.chip.registers[0]]).toEqual([4, 1, ONE_AND_A_HALF]);
  });

  test('STDFQ on an empty queue has FEXC low in its own E stage, and execution mode goes on', () => {
    const bench = new Bench();
    bench.launch('std %fq, [%g1]');
    expect(bench.tick().FEXC_N).toBe(0);
    bench.tick({ FXACK: 1, FLUSH: 1 });
    expect([bench.ftt, bench.chip.mode]).toEqual([4, 'execution']);
  });
});

describe('parity on the pins', () => {
  test('bad DPAR on load data gives FTT 5 with HWERROR and FEXC together, and writes nothing', () => {
    const bench = new Bench();
    bench.launch('ld [%g1], %f0');
    bench.tick();
    bench.tick({ D: 7, bad: 'DPAR' });
    const outputs = bench.ticks(2);
    expect([levels(outputs, 'HWERROR_N'), levels(outputs, 'FEXC_N')]).toEqual([
      [1, 0],
      [1, 0],
    ]);
    expect([bench.ftt, bench.chip.registers[0], bench.chip.queue]).toEqual([5, ONE_AND_A_HALF, []]);
  });

  test.each([
    ['a fetch with bad DPAR', [{ INST: 1, bad: 'DPAR' }], 5],
    ['bad DPAR on a word that is not for the FPU', [{ bad: 'DPAR' }], 0],
    ['bad IFPAR', [{ bad: 'IFPAR' }], 6],
    ['bad IFPAR and then bad DPAR, which Table 11 ranks higher,', [{ bad: 'IFPAR' }, { INST: 1, bad: 'DPAR' }], 5],
    ['bad DPAR and then bad IFPAR', [{ INST: 1, bad: 'DPAR' }, { bad: 'IFPAR' }], 5],
  ])('%s leaves the right FTT', (_, cycles, ftt) => {
    const bench = new Bench();
    [...cycles, {}].forEach((pins) => bench.tick(pins));
    expect(bench.ftt).toBe(ftt);
  });

  test('an error suspends the FPop under way in the queue, and HWERROR lasts until an FPop changes FTT', () => {
    const bench = new Bench();
    bench.launch('fdivs %f0, %f1, %f2');
    bench.ticks(3);
    bench.tick({ bad: 'IFPAR' });
    bench.ticks(30);
    expect([bench.chip.queue.length, bench.chip.registers[2]]).toEqual([1, 0]);
    bench.tick({ FXACK: 1, FLUSH: 1 });
    bench.launch('std %fq, [%g1]');
    bench.ticks(4);
    bench.launch(ADD);
    expect(levels(bench.ticks(7), 'HWERROR_N')).toEqual([0, 0, 0, 0, 0, 0, 1]);
  });

  test('bad APAR shows only when STDFQ stores the address, as FTT 7', () => {
    const bench = new Bench();
    bench.tick({ A: 0x1000, bad: 'APAR' });
    bench.tick({ INST: 1, D: encode('faddq %f0, %f0, %f0') });
    bench.tick({ FINS1: 1 });
    bench.ticks(5);
    bench.tick({ FXACK: 1, FLUSH: 1 });
    expect(bench.ftt).toBe(3);
    bench.launch('std %fq, [%g1]');
    expect(bench.ticks(4)[3].HWERROR_N).toBe(0);
    expect(bench.ftt).toBe(7);
  });

  test('602MODE turns the checks of the pins off, but not the inner ones', () => {
    const bench = new Bench();
    bench.held = { '602MODE_N': 0 };
    for (const bad of ['DPAR', 'IFPAR', '']) bench.tick({ INST: 1, bad });
    expect(bench.ftt).toBe(0);
    bench.chip.latches()[0].flip(3);
    bench.launch(ADD);
    bench.ticks(6);
    expect(bench.ftt).toBe(7);
  });

  test('602MODE is ignored unless it changes under HALT or RESET', () => {
    const fttAfter = (pins: object) => {
      const bench = new Bench();
      bench.tick();
      bench.held = { '602MODE_N': 0 };
      [pins, { bad: 'IFPAR' }, {}].forEach((each) => bench.tick(each));
      return bench.ftt;
    };
    expect([fttAfter({}), fttAfter({ HALT_N: 0 })]).toEqual([6, 0]);
  });
});

describe('RESET and HALT', () => {
  function resetFor(cycles: number) {
    const bench = new Bench(new Tsc692e({ state: presetState(0x40000400) }));
    bench.launch('fsqrts %f0, %f2');
    bench.ticks(cycles, { RESET_N: 0 });
    bench.ticks(50);
    return [bench.chip.fsr & 0xfffffc00, bench.chip.registers[2] !== 0, bench.chip.registers[0]];
  }

  test('one cycle of RESET is filtered out', () => expect(resetFor(1)).toEqual([0x40080400, true, ONE_AND_A_HALF]));
  test('eight stop the pipeline but leave the FSR', () =>
    expect(resetFor(8)).toEqual([0x40080400, false, ONE_AND_A_HALF]));
  test('nine clear all but the f registers', () => expect(resetFor(9)).toEqual([0x00080000, false, ONE_AND_A_HALF]));

  test('HALT stops the queue too, keeps the outputs, and loses no cycle', () => {
    const bench = new Bench();
    const before = bench.launchPair(ADD, ADD);
    const halted = bench.ticks(20, { HALT_N: 0, FLUSH: 1 });
    expect(halted[19]).toEqual({ ...before, FNULL: 1, FIPAR: 1 });
    expect(bench.chip.registers[2]).toBe(0);
    expect(bench.frozenCycles()).toBe(5);
  });
});
