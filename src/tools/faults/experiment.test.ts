import { expect, test } from 'vitest';
import { label, machineWith } from '../../../test/support/machine.js';
import { MASK_IU_ERRORS, plainRun, programFor, withTraps } from '../../../test/support/upsets.js';
import { inject } from './strike.js';

/** Adds `step` 200 times, and exits with 0 if the sum is right. The loop runs from about cycle 100 to 1,500. */
const SUM = `
        set step, %g4
        mov 200, %l0
        clr %l1
loop:   ld [%g4], %l2
        deccc %l0
        bne loop
         add %l1, %l2, %l1
        st %l1, [%g4 + 4]
        clr %l5
        ba exit
         sub %l1, 600, %g3
        .align 32
step:   .word 3
sum:    .word 0
unused: .word 0`;

function outcomeOf(chip, upset: string, { handler = undefined, before = '', ...settings } = {}) {
  return plainRun(programFor(chip, withTraps(before + SUM, handler)), { chip }, [upset], settings);
}

test.each([
  ['erc32', 'l5:3@500', {}, 'no-effect', undefined],
  ['erc32', 'sum:3@500', {}, 'no-effect', undefined],
  ['erc32', 'l6:3@500', {}, 'latent', undefined],
  ['erc32', 'unused:33@500', {}, 'latent', undefined],
  ['erc32', 'step:1@500', {}, 'corrected', 'EDAC'],
  ['erc32', 'step:1@500', { unprotected: true }, 'wrong-result', undefined],
  ['erc32', 'step:1,2@500', { handler: 'ta 0' }, 'detected-stopped', 'EDAC bus error'],
  ['erc32', 'l1:4@500', {}, 'detected-stopped', 'trap 0x65'],
  ['erc32', 'l1:4,5@500', {}, 'wrong-result', undefined],
  ['erc32', 'l0:29,30@500', {}, 'hang', undefined],
  ['erc32', 'g4:0,1@500', { handler: 'ta 0' }, 'crash', undefined],
  ['erc32', 'npc:9@500', { before: MASK_IU_ERRORS, handler: 'jmp %l1\n rett %l2' }, 'detected-recovered', 'trap 0x61'],
  ['ut699', 'l1:4@500', {}, 'corrected', 'register BCH'],
  ['leon3', 'l1:4@500', {}, 'wrong-result', undefined],
  // The data cache has the word by then, so memory is not read again.
  ['ut699', 'step:1@500', {}, 'latent', undefined],
  ['ut699', 'step:1@0', {}, 'corrected', 'EDAC'],
])('on the %s, %s with %j comes to %s', (chip, upset, settings, outcome, caughtBy) => {
  expect(outcomeOf(chip, upset, settings)).toMatchObject({ outcome, caughtBy });
});

test('cache parity turns a bad word or tag into a miss, and counts it in the CCR', () => {
  const line = (programFor('ut699', withTraps(SUM)).symbols.named('step').address & 0xfff) >> 4;
  const word = outcomeOf('ut699', `dcache.way0.line${line}.word0:1@500`);
  expect([word.outcome, (word.machine.caches.control >> 6) & 3]).toEqual(['corrected', 1]);
  const tag = outcomeOf('ut699', `dcache.way0.line${line}.tag:33@500`);
  expect([tag.outcome, (tag.machine.caches.control >> 8) & 3]).toEqual(['corrected', 1]);
  expect(outcomeOf('ut699', `dcache.way0.line${line}.word0:1@500`, { unprotected: true }).outcome).toBe('wrong-result');
});

test('the user says what counts as the result', () => {
  expect(outcomeOf('erc32', 'l1:4,5@500', { result: ['output'] }).outcome).toBe('latent');
  expect(outcomeOf('erc32', 'l1:4,5@500', { result: ['sum'] }).outcome).toBe('wrong-result');
  expect(outcomeOf('erc32', 'unused:0@500', { result: ['unused'] }).outcome).toBe('latent');
  expect(outcomeOf('erc32', 'unused:0,1@500', { result: ['unused'] }).outcome).toBe('wrong-result');
  expect(() => outcomeOf('erc32', 'l1:4@500', { result: ['total'] })).toThrow("'total' is no result");
});

test('the story has the first read, and the branch at which the paths part', () => {
  const { events, machine } = outcomeOf('erc32', 'l0:8,9@500');
  const loop = label(machine, 'loop');
  expect(events.map(({ kind }) => kind)).toEqual(['struck', 'read', 'diverged']);
  expect([events[1].pc, events[2].pc]).toEqual([loop + 4, loop + 12]);
  expect(events[2].text).toMatch(/went to 0x\w+ <loop>, where the clean run went to 0x\w+ <loop\+0x10>/);
});

test('paths that part long after the first read are found too', () => {
  const source = withTraps('set 150000, %l0\nloop: deccc %l0\n bne loop\n nop\n clr %g3');
  const { events, machine } = plainRun(programFor('erc32', source), { chip: 'erc32' }, ['l0:8,9@100']);
  expect(events.at(-1)).toMatchObject({ kind: 'diverged', pc: label(machine, 'loop') + 8 });
  expect(events.at(-1).cycle).toBeGreaterThan(440_000);
});

test('an upset whose time never comes is reported as missed', () => {
  expect(outcomeOf('erc32', 'l0:1@1s')).toMatchObject({ events: [], missed: ['l0:1@1s'], outcome: 'no-effect' });
});

test("going back in time hides a strike's later events", () => {
  const machine = machineWith('nop\n nop\n mov 1, %l0\n1: ba,a 1b');
  const strike = inject(machine, 'l0:0');
  const before = machine.capture();
  machine.run({ untilCycle: 20 });
  expect(strike.events.map(({ kind }) => kind)).toEqual(['struck', 'overwritten']);
  machine.restore(before);
  expect(strike.events.map(({ kind }) => kind)).toEqual(['struck']);
});
