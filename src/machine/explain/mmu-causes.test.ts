import { describe, expect, test } from 'vitest';
import { ENGINE_NAMES, holdToReference, optionsFor, workOf } from '../../../test/support/engines.js';
import { Rights, pte } from '../../../test/support/page-tables.js';
import * as paged from '../../../test/support/paged-program.js';
import { restoreSnapshot, saveSnapshot } from '../snapshot/snapshot.js';
import { explain } from './explain.js';

const { DATA, HOLE, LEVEL_1, LEVEL_2, LEVEL_3, MAP_HOLE, WINDOW, descriptor, pagedMachine, storePhysical } = paged;
const LOAD = `set ${HOLE}, %o1; ld [%o1 + 8], %o2`;
const STORE = `set ${HOLE}, %o1; st %g0, [%o1 + 8]`;
const USER_MODE = 'rd %psr, %g1; wr %g1, 0x80, %psr; nop; nop; nop';
const TRAPS_OFF = 'wr %g0, 0xf80, %psr; nop; nop; nop';
const hole = (entry: number) => storePhysical(LEVEL_3 + 4, entry);

function ending(main: string, options = {}, untilCycle = 1e5) {
  const machine = pagedMachine(main, options);
  return explain(machine, machine.run({ untilCycle }));
}

test.each([
  [LOAD, "the supervisor's load from 0x10001008 in context 0: the level 3 entry at 0x40001c04, 0x00000000, is invalid"],
  [`${TRAPS_OFF}; ${STORE}`, "the supervisor's store to 0x10001008 in context 0: the level 3 entry at 0x40001c04"],
  [
    `${paged.setContext(1)}; ${hole(3)}; ${LOAD}`,
    'context 1: the level 3 entry at 0x40001c04, 0x00000003, is of the reserved',
  ],
  [`${hole(pte(DATA, Rights.RX))}; ${STORE}`, '0x40001c04, 0x040002ea, lets the supervisor only read and execute'],
  [`${hole(pte(DATA, Rights.SupervisorRWX))}; ${USER_MODE}; ${LOAD}`, '0x040002fe, is for the supervisor alone'],
  [
    `set ${WINDOW}, %o1; jmp %o1; nop`,
    'fetch from 0x10000000 in context 0: the level 3 entry at 0x40001c00, 0x040002e6, lets',
  ],
  [
    'ld [%g0 + 4], %o1',
    "a null pointer: the MMU refused the supervisor's load from 0x00000004 in context 0: the level 1",
  ],
])('a crash says which entry denied what: %#', (main, cause) => {
  expect(ending(main).cause).toContain(cause);
});

test('a PTE that was changed without a flush is named as out of date', () => {
  const { cause } = ending(`${hole(pte(DATA, Rights.R))}; ${LOAD}; ${hole(pte(DATA))}; ${STORE}`);
  expect(cause).toMatch(/the TLB's copy of .* only read; the tables in memory allow it, so flush the TLBs/);
});

test.each([
  ['is handled', LOAD, `${hole(pte(0xb0000000))}; jmp %l1; rett %l2`],
  ['is dropped', `mov 3, %g1; sta %g1, [%g0] 0x19; ${LOAD}; ${hole(pte(0xb0000000))}; ${LOAD}`, undefined],
])('a refusal that %s is not blamed for a bus error that follows', (_name, main, handler) => {
  const onFault = handler && `tst %g7; bne done_badly; inc %g7; ${handler}; done_badly: ta 0`;
  expect(ending(main, { onFault }).cause).toMatch(
    /^the access at 0x10001008 failed \(.*\): the MMU maps it to 0xb0000008$/,
  );
});

test('the instruction and the backtrace are read at their virtual addresses, from registers and from the stack', () => {
  const { instruction, cause, backtrace } = ending(`
        call outer; nop
outer:  save %sp, -96, %sp; call inner; nop
inner:  save %sp, -96, %sp
        ! The caller's window goes to the stack, as a handler would put it there.
        restore; st %fp, [%sp + 56]; st %i7, [%sp + 60]; mov 1, %g1; rd %psr, %g2; and %g2, 7, %g2; sll %g1, %g2, %g1
        clr %i7; wr %g0, %wim; nop; nop; nop; save %sp, -96, %sp; wr %g1, %wim; nop; nop; nop
bad:    ld [%sp + 1], %o0`);
  expect(instruction).toMatch(/^ld +\[ ?%sp \+ 1 ?\], %o0/);
  expect(cause).toContain('is not a multiple of 4');
  expect(backtrace.map(({ symbol }) => symbol)).toEqual(['bad', 'outer+0x4', 'main']);
});

test('a page fault that was dealt with is no last fault, but one that its handler is stuck on is', () => {
  expect(ending(`${LOAD}; 1: ba 1b; nop`, { onFault: MAP_HOLE }).text).not.toContain('last fault');
  expect(ending(LOAD, { onFault: '1: ba 1b; nop' }).text).toContain('last fault');
  expect(ending(LOAD, { onFault: 'jmp %l1; rett %l2' }).text).toContain('last fault');
});

test('a run that is restored within the handler is explained in the same words', () => {
  const machine = pagedMachine(LOAD);
  machine.addBreakpoint('fault');
  machine.run();
  const restored = restoreSnapshot(saveSnapshot(machine));
  const [first, second] = [machine, restored].map((each) => explain(each, each.run()));
  expect(second.cause).toContain('the MMU refused');
  expect(second.text).toBe(first.text);
});

describe.each(ENGINE_NAMES.flatMap((engine) => ['accurate', 'fast'].map((timing) => ({ engine, timing }))))(
  'bad page tables on the $engine, with $timing timing',
  ({ engine, timing }) => {
    const levelOne = (entry: number) => storePhysical(LEVEL_1 + 4 * (HOLE >>> 24), entry);
    const loop = `${storePhysical(LEVEL_2, descriptor(LEVEL_2))}; ${storePhysical(LEVEL_2 + 4, descriptor(LEVEL_2))}`;
    test.each([
      ['loop', loop, 'the level 3 entry at 0x40001804, 0x04000181, points to another table'],
      [
        'point nowhere',
        levelOne(descriptor(0xb0000000)),
        'a bus error kept it from reading the level 2 entry at 0xb0000000',
      ],
      // The interrupt controller's level register is 0 after a reset.
      [
        'point at a device',
        levelOne(descriptor(0x80000200)),
        'the level 2 entry at 0x80000200, 0x00000000, is invalid',
      ],
    ])('tables that %s give the guest its fault', (_name, setUp, reason) => {
      for (const [access, tt] of [
        [LOAD, 0x09],
        [STORE, 0x09],
        [`set ${HOLE}, %o1; jmp %o1; nop`, 0x01],
      ] as const) {
        // The same code has run with good tables, so that it is compiled.
        const good = `${hole(pte(DATA))}; mov 30, %l0; 1: ${LOAD}; ${STORE}; deccc %l0; bne 1b; nop`;
        const machine = pagedMachine(`${good}; ${setUp}; sta %g0, [%g0] 0x18; ${access}`, {
          timing,
          ...optionsFor(engine),
        });
        if (engine === 'reference') holdToReference(machine);
        const { trap, cause } = explain(machine, machine.run({ untilCycle: 1e5 }));
        expect(workOf(machine)[engine]).toBeGreaterThan(0);
        expect([trap.type, cause]).toEqual([tt, expect.stringContaining(reason)]);
      }
    });
  },
);
