import { describe, expect, test } from 'vitest';
import { Bench, FOUR, ONE_AND_A_HALF, encode, presetState, recordPins } from '../../../test/support/pin-bench.js';
import { oddParityBit } from '../../core/fpu/parity.js';
import { Tsc692e } from './chip.js';
import { MasterChecker } from './master-checker.js';

const mcerr = (board: MasterChecker) => board.chips.map((chip) => chip.outputs.MCERR_N);

describe('master and checker', () => {
  test('a checker drives only HWERROR and MCERR, and agrees with a healthy master', () => {
    const board = new MasterChecker({ checkers: 2, state: presetState() });
    const bench = new Bench(board);
    bench.launchPair('fadds %f0, %f1, %f2', 'st %f2, [%g1]');
    const seen = Array.from({ length: 9 }, () => [bench.tick().D, ...mcerr(board)]);
    expect(seen.filter((each) => each.join() !== ',1,1,1')).toEqual([[FOUR, 1, 1, 1]]);
    const driven = Object.entries(board.chips[1].outputs).filter(([, level]) => level !== null);
    expect(driven.map(([pin]) => pin)).toEqual(['HWERROR_N', 'MCERR_N']);
  });

  test('MCERR is low for the cycle after a mismatch', () => {
    const board = new MasterChecker({ state: presetState() });
    const bench = new Bench(board);
    for (const bit of [0, 2]) board.chips[0].latches()[0].flip(bit);
    bench.launch('st %f0, [%g1]');
    expect([0, 1, 2].map(() => (bench.tick(), mcerr(board)))).toEqual([
      [1, 1],
      [1, 0],
      [1, 1],
    ]);
  });

  test('a single chip finds a stuck pin when it drives the other level, unless DOE or TOE disables the pin', () => {
    const board = new MasterChecker({ checkers: 0, state: presetState() });
    const bench = new Bench(board);
    board.stick('D', 0, 22);
    const store = (text: string) => (bench.launch(text), bench.ticks(2), mcerr(board)[0]);
    expect([store('st %f0, [%g1]'), store('st %f1, [%g1]')]).toEqual([0, 1]);
    bench.held = { DOE_N: 1 };
    expect(store('st %f0, [%g1]')).toBe(1);

    board.stick('FHOLD_N', 0);
    bench.tick({ TOE_N: 1 });
    board.inputs.TOE_N = 0;
    board.fallingEdge();
    expect(mcerr(board)).toEqual([1]);
    board.risingEdge();
    expect(mcerr(board)).toEqual([0]);
    board.repair();
    bench.tick();
    expect(mcerr(board)).toEqual([1]);
  });

  test('a checker takes over from a failed master under HALT, and the program goes on', () => {
    const board = new MasterChecker({ state: presetState() });
    const bench = new Bench(board);
    board.chips[0].latches()[1].flip(30);
    bench.launchPair('fadds %f0, %f1, %f2', 'st %f2, [%g1]');
    bench.ticks(4);
    expect(board.chips.map((chip) => chip.outputs.HWERROR_N)).toEqual([0, 1]);
    expect([board.outputs.FEXC_N, ...mcerr(board)]).toEqual([0, 1, 1]);

    board.master = 1;
    bench.tick({ HALT_N: 0 });
    const after = bench.ticks(4);
    expect(after.map(({ FEXC_N }) => FEXC_N)).toEqual([1, 1, 1, 1]);
    expect(after.map(({ D }) => D)).toEqual([null, null, FOUR, null]);
  });

  test('CMODE is ignored while the chips run', () => {
    const board = new MasterChecker();
    board.cycle();
    board.master = 1;
    board.cycle();
    expect(board.chips.map((chip) => chip.outputs.FP_N)).toEqual([0, null]);
  });
});

describe('an upset in the master', () => {
  const UNIMPLEMENTED = 'faddq %f0, %f0, %f0';
  const DIVIDE = 'fdivd %f0, %f2, %f4';
  const mixed = recordPins(
    `_start: ldd [%g1], %f0; nop; nop
      ${DIVIDE}; std %f4, [%g1 + 8]; nop; nop
      ld [%g1], %o0; ${UNIMPLEMENTED}; nop; nop; nop; nop; fmovs %f0, %f1
    .org 0x80; std %fq, [%g1 + 8]; 1: ba 1b; nop
    .org 0x100; .word 0x40080000, 0`,
    85,
    ({ cpu, fpu }) => {
      cpu.tbr = cpu.pc;
      cpu.setRegister(1, cpu.pc + 0x100);
      fpu.writeRegister(2, 0x40000000);
    },
  );
  const fetchOf = (text: string) =>
    mixed.cycles.findIndex(({ pins }) => pins.inst && !pins.fnull && pins.d === encode(text));

  /** Who notices bits of a latch being flipped in the middle of a cycle. */
  function catcher({ state, inputs }, name: string, bits: number[], cycle: number) {
    const board = new MasterChecker({ state });
    const [master, checker] = board.chips;
    const latch = master.latches().find((each) => each.name === name);
    let verdict = 'nobody';
    let before = { FHOLD_N: 1, FCCV: 1 };
    for (const [at, pins] of inputs.entries()) {
      Object.assign(board.inputs, pins);
      board.fallingEdge();
      if (at === cycle) bits.forEach((bit) => latch.flip(bit));
      const { D, DPAR, FCC, FEXC_N, FIPAR, FHOLD_N, FCCV, HWERROR_N } = master.outputs;
      if (HWERROR_N === 0) return `parity, FTT ${(master.fsr >> 14) & 7}`;
      if (D !== null && DPAR !== oddParityBit(D)) verdict = 'parity, at the MEC';
      if (FIPAR !== (oddParityBit(FCC) ^ FEXC_N ^ before.FHOLD_N ^ before.FCCV)) verdict = 'parity, at the IU';
      if (checker.outputs.MCERR_N === 0 && verdict === 'nobody') verdict = 'the checker alone';
      before = { FHOLD_N, FCCV };
      board.risingEdge();
    }
    return verdict;
  }

  const latches = new Tsc692e().latches();
  const allBits = ({ width, checkBits }) => Array.from({ length: width + checkBits }, (_, bit) => bit);

  test('parity catches each bit of each f register and each adjacent pair; two even bits only the checker', () => {
    for (const latch of latches.filter(({ group }) => group === 'register file')) {
      const { name } = latch;
      const use = recordPins(`fmovs %${name}, %${name}; st %${name}, [%sp]; nop; nop`, 11);
      const verdicts = [...allBits(latch).map((bit) => [bit]), [0, 1], [15, 16]].map((bits) =>
        catcher(use, name, bits, 0),
      );
      expect(new Set(verdicts), name).toEqual(new Set(['parity, FTT 7']));
      expect(catcher(use, name, [2, 4], 0), name).toBe('the checker alone');
    }
  });

  // Each latch is struck while it holds something that will be used.
  const [divide, unimplemented] = [fetchOf(DIVIDE), fetchOf(UNIMPLEMENTED)];
  const store = mixed.cycles.findIndex(({ pins }) => pins.d_out !== null);
  const TABLE: [latch: string, cycle: number, caughtBy: string][] = [
    ['fsr', divide, 'parity, FTT 7'],
    ['fq.address', unimplemented + 5, 'parity, FTT 7'],
    ['fq.instruction', divide + 10, 'parity, FTT 7'],
    ['datapath.rs1', divide + 10, 'parity, FTT 6'],
    ['datapath.rs2', divide + 10, 'parity, FTT 6'],
    ['datapath.result', divide + 10, 'parity, FTT 6'],
    ['dda', unimplemented, 'parity, FTT 7'],
    ['d1', divide + 1, 'parity, FTT 6'],
    ['da1', unimplemented + 1, 'parity, FTT 7'],
    ['d2', unimplemented + 2, 'parity, FTT 6'],
    ['da2', unimplemented + 2, 'parity, FTT 7'],
    ['e.instruction', divide + 2, 'parity, FTT 7'],
    ['e.address', unimplemented + 3, 'parity, FTT 7'],
    ['w.instruction', divide + 3, 'parity, FTT 7'],
    ['w.address', unimplemented + 4, 'parity, FTT 7'],
    ['load.first', 5, 'parity, FTT 5'],
    ['load.second', 6, 'parity, FTT 5'],
    ['store', store, 'parity, at the MEC'],
    ['reset', 3, 'parity, FTT 7'],
    ['fexc', 3, 'parity, at the IU'],
    ['fipar', 3, 'parity, at the IU'],
    ['counter', divide + 10, 'the checker alone'],
    ['fhold', 3, 'the checker alone'],
    ['fccv', 3, 'the checker alone'],
    ['fnull', 3, 'the checker alone'],
  ];

  test('the table has every other latch, and without an upset nobody complains', () => {
    const others = latches.filter(({ group }) => group !== 'register file').map(({ name }) => name);
    expect(TABLE.map(([name]) => name).sort()).toEqual(others.sort());
    expect(catcher(mixed, 'fsr', [], 0)).toBe('nobody');
  });

  test.each(TABLE)('each bit of %s, in cycle %d, is caught by %s', (name, cycle, caughtBy) => {
    // The FSR's other bits are wired.
    const isStored = (bit: number) => name !== 'fsr' || bit === 32 || (0xcf81cfff >>> bit) & 1;
    const bits = allBits(latches.find((latch) => latch.name === name)).filter(isStored);
    expect(new Set(bits.map((bit) => catcher(mixed, name, [bit], cycle)))).toEqual(new Set([caughtBy]));
  });

  test('two bits under one parity bit are caught by the checker alone', () => {
    expect(catcher(mixed, 'datapath.result', [0, 1], divide + 10)).toBe('the checker alone');
    expect(catcher(mixed, 'load.first', [0, 1], 5)).toBe('the checker alone');
  });

  test('a restartable error has changed nothing', () => {
    const bench = new Bench();
    bench.launch('fadds %f0, %f1, %f0');
    bench.ticks(3);
    bench.chip
      .latches()
      .find(({ name }) => name === 'datapath.rs1')
      .flip(40);
    bench.ticks(3);
    expect([bench.ftt, bench.chip.registers[0], bench.chip.queue.length]).toEqual([6, ONE_AND_A_HALF, 1]);
  });
});
