import { describe, expect, test } from 'vitest';
import { Op, Trait } from '../../src/isa/instructions.js';
import { fuzzCases } from '../support/fuzz.js';
import { CHIP_NAMES, label } from '../support/machine.js';
import { SDRAM_START, expectRealShares, randomTwins, runInLockstep } from './random-runs.js';

const SHARES = { interpreter: 0.7, jit: 0.35 };

describe.each(CHIP_NAMES)('the three engines agree on %s', (chip) => {
  test('on random programs with traps, interrupts, power-down, FPops, atomics, cache traffic and DMA', () => {
    const kinds = new Set();
    let [promLoads, dmaWrites] = [0, 0];
    const runs = Array.from(fuzzCases(6), ({ random, label: name }) => {
      const twins = randomTwins(random, chip);
      const { reference } = twins;
      reference.observe({
        afterInstruction: (_pc, { op, traits }) => kinds.add(op).add(traits & Trait.Alternate && 'alternate'),
        access: (address, _size, isWrite) => void (promLoads += Number(address < 0x100000 && !isWrite)),
      });
      const work = runInLockstep(twins, random, name);
      dmaWrites += twins.dma.state.writes;
      return work;
    });
    expectRealShares(runs, SHARES);
    const rare = [Op.Swap, Op.Ldstub, 'alternate', ...(chip === 'leon3' ? [Op.Casa] : [])];
    expect(rare.filter((kind) => !kinds.has(kind))).toEqual([]);
    expect(promLoads).toBeGreaterThan(100);
    expect(dmaWrites).toBeGreaterThan(100);
  });

  test('on programs that start from reset and run in PROM', () => {
    const runs = Array.from(fuzzCases(3), ({ random, label: name }) =>
      runInLockstep(randomTwins(random, chip, 0), random, name),
    );
    expectRealShares(runs, SHARES);
  });

  test.runIf(chip !== 'erc32')('on programs that run in the second RAM', () => {
    const runs = Array.from(fuzzCases(2), ({ random, label: name }) =>
      runInLockstep(randomTwins(random, chip, SDRAM_START), random, name),
    );
    expectRealShares(runs, SHARES);
  });

  test('on code and data with bad check bits', () => {
    const outcomes = new Set();
    const runs = Array.from(fuzzCases(3), ({ random, label: name }) => {
      const twins = randomTwins(random, chip, random.chance(0.25) ? 0 : undefined);
      const heard = twins.each((machine) => {
        const errors = [];
        machine.board.edac.onError((address, outcome) => errors.push({ address, outcome, cycle: machine.cycles }));
        return errors;
      });
      const work = runInLockstep(twins, random, name, () => {
        const { data, otherAreas } = twins.layout;
        const inData = random.pick([data, data, ...otherAreas]) + random.pick([0, 0x2000]) + 4 * random.below(8);
        const address = random.chance(0.3) ? label(twins.jit, 'main_0') + 4 * random.below(200) : inData;
        const bit = () => 1 << random.below(7);
        const [dataBits, checkBits] = random.pick([
          [bit(), 0],
          [0, bit()],
          [bit(), bit()],
        ]);
        twins.each((machine) => machine.board.edac.flip(address, dataBits, checkBits));
      });
      for (const errors of heard) expect(errors, name).toEqual(heard[0]);
      for (const { outcome } of heard[0]) outcomes.add(outcome);
      return work;
    });
    expectRealShares(runs, { interpreter: 0.7, jit: 0.1 });
    expect([...outcomes]).toEqual(expect.arrayContaining(['corrected', 'uncorrectable', 'overwritten']));
  });
});
