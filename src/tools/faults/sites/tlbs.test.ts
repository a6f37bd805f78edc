import { describe, expect, test } from 'vitest';
import { ENGINE_NAMES, holdToReference, optionsFor, workOf } from '../../../../test/support/engines.js';
import { machineWith } from '../../../../test/support/machine.js';
import * as paged from '../../../../test/support/paged-program.js';
import { plainRun, programFor, workload } from '../../../../test/support/upsets.js';
import { explain } from '../../../machine/explain/explain.js';
import { restoreSnapshot, saveSnapshot } from '../../../machine/snapshot/snapshot.js';
import { Campaign } from '../campaign/campaign.js';
import { DEFAULT_PLAN } from '../campaign/plan.js';
import { inject } from '../strike.js';
import { formatBits } from '../upset.js';

const { DATA, MAP_HOLE, RAM, WINDOW, pagedMachine, pagedProgram, pagingLoop } = paged;
/** It stores %l0 through `WINDOW` for each value from 400 down to 1. */
const STORES = `set ${WINDOW}, %o1; mov 400, %l0; loop: st %l0, [%o1 + 16]; deccc %l0; bne loop; nop; clr %o0`;

function halfway(main: string, options = {}) {
  const machine = pagedMachine(main, options);
  machine.run({ untilInstruction: 800 });
  return machine;
}

describe.each([
  // Bit 10 of a PTE is bit 14 of the physical address.
  ['dtlb.entry0.pte:10', 'sends the stores to another page', { exitCode: 0 }, RAM + 0x6010],
  ['dtlb.entry0.pte:2', 'takes the right to write', { cause: expect.stringContaining("the TLB's copy") }, undefined],
  ['dtlb.entry0.tag:11', 'only costs a walk', { exitCode: 0 }, DATA + 16],
  ['dtlb.entry0.tag:0', 'gives the entry to another context', { exitCode: 0 }, DATA + 16],
  // A page of 256 KiB drops the low bits of its page number.
  ['dtlb.entry0.tag:8', 'makes the page larger', { exitCode: 0 }, RAM + 16],
])('%s', (target, effect, ending, lastStore) => {
  test(`${effect}, in the same cycles on every engine`, () => {
    const cycles = ENGINE_NAMES.map((engine) => {
      const machine = halfway(STORES, optionsFor(engine));
      if (engine === 'reference') holdToReference(machine);
      inject(machine, target).close();
      expect(explain(machine, machine.run({ untilCycle: 1e5 }))).toMatchObject(ending);
      expect(workOf(machine)[engine]).toBeGreaterThan(0);
      if (lastStore) expect(machine.memory.physical.readWord(lastStore)).toBe(1);
      return machine.cycles;
    });
    expect(new Set(cycles).size).toBe(1);
  });
});

test('every bit of both TLBs leaves the engines agreeing, and survives a snapshot', () => {
  const machines = ENGINE_NAMES.map((engine) =>
    pagedMachine(pagingLoop(3), { onFault: MAP_HOLE, ...optionsFor(engine) }),
  );
  holdToReference(machines[0]);
  const starts = machines.map((machine) => (machine.run({ untilInstruction: 300 }), machine.capture()));
  const struck = ['itlb', 'dtlb'].flatMap((tlb) =>
    machines[0].mmu.tlbEntries(tlb as never).map(({ index }) => `${tlb}.entry${index}`),
  );
  expect(struck.length).toBeGreaterThanOrEqual(2);
  for (const site of struck.flatMap((entry) => [`${entry}.tag`, `${entry}.pte`])) {
    for (let bit = site.endsWith('tag') ? 0 : 2; bit < (site.endsWith('tag') ? 32 : 28); bit++) {
      if (bit === 10 && site.endsWith('tag')) continue;
      const ends = machines.map((machine, n) => {
        machine.restore(starts[n]);
        inject(machine, `${site}:${bit}`).close();
        machine.run({ untilCycle: 6000 });
        return [site, bit, machine.cycles, machine.cpu.pc, machine.mmu.dtlb.entries(), machine.mmu.itlb.entries()];
      });
      expect(ends.slice(1)).toEqual([ends[0], ends[0]]);
    }
  }
  const machine = halfway(STORES);
  inject(machine, 'dtlb.entry0.tag:8,13,30');
  expect(restoreSnapshot(saveSnapshot(machine)).mmu.dtlb.entries()).toEqual(machine.mmu.dtlb.entries());
});

test.each([
  ['dtlb.entry0.pte:10', STORES, /^first read, at .*<loop>/],
  [
    'dtlb.entry0.pte:10',
    `set ${WINDOW}, %o1; ld [%o1], %g0; mov 400, %l0; 1: deccc %l0; bne 1b; nop; sta %g0, [%g0] 0x18`,
    /^overwritten/,
  ],
  // The store goes through another name of the word.
  ['data+16:3', STORES, /^overwritten/],
  [`${DATA + 8}:3`, `${STORES}; late: ld [%o1 + 8], %g0`, /^first read, at .*<late>/],
])('the story of %s tells of its first use', (target, main, use) => {
  const machine = halfway(main);
  const strike = inject(machine, target, { unprotected: true });
  machine.run({ untilCycle: 1e5 });
  expect(strike.events[1].text).toMatch(use);
});

test('a word of memory goes by its physical address and by its symbol, and is followed when the MMU comes on', () => {
  const main = `${STORES}; late: ld [%o1 + 8], %o0`;
  expect(inject(halfway(main), 'data+8:0').events[0].text).toMatch(/^bit 0 of 0x40002008 <data\+0x8> flipped, .*\(\w+/);
  expect(() => inject(halfway(main), `${WINDOW}:0`)).toThrow('give a physical address');
  const machine = pagedMachine(main);
  const strike = inject(machine, `${DATA + 8}:0`, { unprotected: true });
  expect(explain(machine, machine.run()).exitCode).toBe(0x32);
  expect(strike.events[1].text).toMatch(/^first read, at .*<late>/);
});

test.each([
  ['dtlb.entry16.tag:0', { chip: 'leon3' }, 'with N below 16'],
  ['itlb.entry0.word:0', { chip: 'leon3' }, 'write itlb.entryN.tag or .pte'],
  ['dtlb.entry0.pte:0', { chip: 'leon3' }, 'choose from 2-27'],
  ['dtlb.entry0.tag:10', { chip: 'leon3' }, 'choose from 0-9,11-31'],
  ['dtlb.entry0.tag:0', { chip: 'leon3', timing: 'fast' }, '--timing accurate'],
  ['dtlb.entry0.tag:0', { chip: 'erc32' }, 'TLBs need --chip'],
])('%s is refused on %j', (target, options, hint) => {
  expect(() => inject(machineWith('nop', options), target)).toThrow(hint);
});

describe('a campaign', () => {
  const program = pagedProgram(pagingLoop(4), { onFault: MAP_HOLE });
  const campaignOf = (plan: object) => new Campaign(program, { chip: 'ut699' }, { ...DEFAULT_PLAN, ...plan });
  const groupsOf = ({ population }: Campaign) => population.groups.map(({ group }) => group);

  test('strikes the TLBs by default only if the program turns the MMU on', () => {
    const campaign = campaignOf({});
    expect(campaign.population.groups.at(-1)).toMatchObject({ group: 'dtlb-entries', bits: 16 * (31 + 26) });
    expect(campaign.clean.faults.count).toBe(0);
    const plain = new Campaign(programFor('ut699', workload('ut699')), { chip: 'ut699' }, DEFAULT_PLAN);
    expect(groupsOf(plain).at(-1)).toBe('memory');
  });

  test('gives each upset the outcome of a plain run, in page tables and behind other names too', () => {
    const words = [DATA, DATA + 4, paged.LEVEL_3, paged.LEVEL_2].map(String);
    const names = [...words, 'dtlb.entry0.pte', 'itlb.entry1.pte', 'dcache.way0.line0.word0'];
    const sites = [...names.map((name) => ({ name, weight: 1 })), { name: 'tlb-entries', weight: 0.03 }];
    const campaign = campaignOf({ sites, protection: 'off' });
    const limit = Math.round((campaign.timeLimitNs / 1e9) * campaign.machine.clock.hertz);
    const outcomes = new Set();
    for (let run = 0; run < 24; run++) {
      const { site, bits, cycle, outcome } = campaign.run(run);
      const upset = `${site}:${formatBits(bits)}@${cycle}`;
      const plain = plainRun(program, { chip: 'ut699', engine: 'interpreter' }, [upset], { limit, unprotected: true });
      expect([upset, outcome]).toEqual([upset, plain.outcome]);
      outcomes.add(outcome);
    }
    expect([...outcomes]).toEqual(expect.arrayContaining(['wrong-result', 'hang', 'no-effect']));
  });
});
