import { describe, expect, test } from 'vitest';
import { Trap } from '../../src/isa/traps.js';
import { fuzzCases } from '../support/fuzz.js';
import { label } from '../support/machine.js';
import { RandomPaging } from './random-paging.js';
import { expectRealShares, randomTwins, runInLockstep } from './random-runs.js';

function pagedTwins(random, timing: string) {
  const paging = new RandomPaging(random);
  const extras = { options: { timing }, phrase: () => paging.phrase() };
  const twins = randomTwins(random, random.pick(['ut699', 'leon3']), undefined, extras);
  twins.each((machine) => paging.install(machine));
  return twins;
}

describe.each(['accurate', 'fast'])('with the MMU on and %s timing, the three engines agree', (timing) => {
  test('under random page tables, with faults, aliases and context switches', () => {
    const [contexts, traps] = [new Set(), new Set()];
    const runs = Array.from(fuzzCases(14), ({ random, label: name }) => {
      const twins = pagedTwins(random, timing);
      const { reference } = twins;
      reference.observe({
        trap: (tt) => {
          traps.add(tt);
          contexts.add(reference.mmu.context);
        },
      });
      return runInLockstep(twins, random, name);
    });
    expectRealShares(runs, { interpreter: 0.3, jit: 0.15 });
    expect(contexts.size).toBeGreaterThanOrEqual(3);
    expect([...traps]).toEqual(expect.arrayContaining([Trap.InstructionAccess, Trap.DataAccess]));
  });

  test('under breakpoints, watches and restores', () => {
    const runs = Array.from(fuzzCases(3), ({ random, label: name }) => {
      const twins = pagedTwins(random, timing);
      const heard = twins.each((machine) => {
        const accesses = [];
        machine.watch(twins.layout.data + 0x2000, 64, (...access) => accesses.push([...access, machine.cycles]));
        return accesses;
      });
      let checkpoints;
      const work = runInLockstep(twins, random, name, () => {
        const address = label(twins.jit, `main_${random.below(24)}`);
        if (random.chance(0.1)) twins.each((machine) => machine.addBreakpoint(address));
        else twins.each((machine) => machine.removeBreakpoint(twins.reference.cpu.pc));
        if (random.chance(0.1)) checkpoints = new Map(twins.each((machine) => [machine, machine.capture()]));
        else if (checkpoints && random.chance(0.05)) twins.each((machine) => machine.restore(checkpoints.get(machine)));
      });
      for (const accesses of heard) expect(accesses, name).toEqual(heard[0]);
      return work;
    });
    expectRealShares(runs, { jit: 0.05 });
  });
});
