import { expect, test } from 'vitest';
import { plainRun, programFor, withTraps } from '../../../../test/support/upsets.js';
import { formatBits } from '../upset.js';
import { Campaign } from './campaign.js';
import { DEFAULT_PLAN } from './plan.js';

const wait = 'mov 500, %l0\n1: ld [%g4], %l1\n deccc %l0\n bne 1b\n nop';

/** Reads `word` all along. The program's status is %g3, and 1 after any trap. */
function campaignWith({ before = '', after = '', site = 'word', bits = 1 }) {
  const body = `
        set 0x01f80000, %g5
        set word, %g4
        clr %g3
        ${before}
        ${wait}
        ${wait}
        ${after}
        ${wait}
        ba exit
         add %g3, %l1, %g3
word:   .word 0`;
  const program = programFor('erc32', withTraps(body, 'ba exit\n mov 1, %g3'));
  const plan = {
    ...DEFAULT_PLAN,
    sites: [{ name: site, weight: 1 }],
    bursts: [{ bits, weight: 1 }],
    times: [{ from: '1000', to: '2000', weight: 1 }],
    protection: 'on' as const,
  };
  return new Campaign(program, { chip: 'erc32' }, plan);
}

const RUNS = [0, 1, 2, 3];
const outcomesOf = (campaign: Campaign) => RUNS.map((run) => campaign.run(run).outcome);

function plainOutcomesOf({ machine, population }: Campaign) {
  return RUNS.map((run) => {
    const { cycle, target } = population.draw(run);
    const upset = `${target().site.name}:${formatBits(target().bits)}@${cycle}`;
    return plainRun(machine.program, { chip: 'erc32', engine: 'interpreter' }, [upset]).outcome;
  });
}

const unmask = (levels: number) => `set ${0x7ffe & ~levels}, %l2\n st %l2, [%g5 + 0x4c]`;

test.each([
  ['leaves the MEC alone', ''],
  ['unmasks another interrupt', unmask(1 << 12)],
])('a run ends at its first correction if the program %s', (_, after) => {
  const campaign = campaignWith({ after });
  expect(outcomesOf(campaign)).toEqual(RUNS.map(() => 'corrected'));
  expect(campaign.machine.cycles).toBeLessThan(2100);
  expect(plainOutcomesOf(campaign)).toEqual(RUNS.map(() => 'corrected'));
});

test.each([
  ['reads SFSR', { after: 'ld [%g5 + 0xa0], %l2\n srl %l2, 8, %g3' }],
  ['reads the failing address', { after: 'ldub [%g5 + 0xa4], %g3' }],
  ['reads the pending interrupts', { after: 'ld [%g5 + 0x48], %g3' }],
  ['has interrupt 6 unmasked', { before: unmask(1 << 6) }],
  ['unmasks interrupt 6 later', { after: unmask(1 << 6) }],
  ['meets three flipped bits, which EDAC takes for one', { bits: 3 }],
  ['turns EDAC off', { after: 'ld [%g5 + 0x10], %l2\n set 0x4000, %l3\n andn %l2, %l3, %l2\n st %l2, [%g5 + 0x10]' }],
])('a correction changes the result of a program that %s', (_, parts) => {
  const campaign = campaignWith(parts);
  const outcomes = outcomesOf(campaign);
  expect(outcomes).toContain('wrong-result');
  expect(outcomes).toEqual(plainOutcomesOf(campaign));
});

test('a corrected word in the code that exits does not change the exit status', () => {
  // Whether the status is in %g3 or in %o0 goes by the instruction before the trap.
  const before = 'mov 5, %g2\n mov 3, %g3\n clr %o0';
  const after = 'wr %g0, 0xf80, %psr\n nop; nop; nop; nop\n leave: mov 1, %g1\n ta 0';
  const campaign = campaignWith({ before, after, site: 'leave' });
  expect(outcomesOf(campaign)).toEqual(RUNS.map(() => 'corrected'));
  expect(outcomesOf(campaign)).toEqual(plainOutcomesOf(campaign));
});
