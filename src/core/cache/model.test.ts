// Where the cache note UT699-AN-07 (its section 6 and Table 6) and GRLIB's RTL differ.
import { describe, expect, test } from 'vitest';
import { label, machineWith } from '../../../test/support/machine.js';
import { explain } from '../../machine/explain/explain.js';
import { restoreSnapshot, saveSnapshot } from '../../machine/snapshot/snapshot.js';

const WAIT = 'mov 600, %g3; 1: deccc %g3; bne 1b; nop;';
const STORE_MISS = 'set 0x40002000, %g2; st %g0, [%g2]; lda [%g0] 0xe, %o0;';
const ASI_10 = `set 0x40002000, %g2; ld [%g2], %g1; sta %g0, [%g0] 0x10; ${WAIT} lda [%g0] 0xe, %o0;`;

function run(lines: string, options: object) {
  const machine = machineWith(`wr %g0, 0xf80, %psr; nop; nop; nop; ${lines} end: unimp`, { chip: 'ut699', ...options });
  const stop = machine.run();
  const hasEnded = machine.cpu.pc === label(machine, 'end');
  return { machine, hasEnded, o0: machine.cpu.register(8), cause: explain(machine, stop).cause };
}

describe.each([
  [{}, 'note'],
  [{ chip: 'leon3' }, 'rtl'],
  [{ cacheRules: 'rtl' }, 'rtl'],
  [{ chip: 'leon3', cacheRules: 'note' }, 'note'],
])('with %j the caches follow the %s', (options, rules) => {
  test('on a store that misses', () => {
    expect(run(STORE_MISS, options).o0).toBe(rules === 'note' ? 0x40002001 : 0);
  });

  test('on a diagnostic access to an instruction cache that is on', () => {
    expect(run('lda [%g0] 0xc, %o0;', options).hasEnded).toBe(rules === 'rtl');
  });

  test('on whether ASI 0x10 flushes the data cache', () => {
    expect(run(ASI_10, options).o0).toBe(rules === 'note' ? 0x40002001 : 0);
  });

  test('after a snapshot', () => {
    expect(restoreSnapshot(saveSnapshot(run('', options).machine)).caches.model.rules).toBe(rules);
  });
});

test('writeMiss wins over cacheRules, and leaves the other two differences alone', () => {
  expect(run(STORE_MISS, { cacheRules: 'rtl', writeMiss: 'allocate' }).o0).toBe(0x40002001);
  expect(run(STORE_MISS, { writeMiss: 'no-allocate' }).o0).toBe(0);
  expect(run(ASI_10, { writeMiss: 'no-allocate' }).o0).toBe(0x40002001);
});

test.each([
  ['a diagnostic access to the instruction cache', 'lda [%g0] 0xc, %o0;', 'note', 'rtl'],
  ['a store to ASI 0x10', 'sta %g0, [%g0] 0x10;', 'note', 'rtl'],
  ['a look into the data cache that ASI 0x10 is flushing', 'sta %g0, [%g0] 0x10; lda [%g0] 0xe, %o0;', 'rtl', 'note'],
  ['a look at the tag of a store that missed', STORE_MISS, 'note', 'rtl'],
  ['a look at the tag of a store that missed', STORE_MISS, 'rtl', 'note'],
  ['a stale word left by a store', 'set 0x40002000, %g2; st %g2, [%g2]; sta %g0, [%g2] 0x1c;', 'note', 'rtl'],
])('a crash after %s (%#) names the switch', (_name, lines, cacheRules, other) => {
  expect(run(lines, { cacheRules }).cause).toContain(`--cache-rules ${other}`);
});

test('a crash that has met no difference does not name the switch', () => {
  expect(run('set 0x40002000, %g2; st %g2, [%g2];', {}).cause).not.toContain('--cache-rules');
});
