// From the cache note UT699-AN-07, and where it is silent from the LEON3's manual and RTL (see docs/guide/chips.md).
import { describe, expect, test } from 'vitest';
import { runLines } from '../../../test/support/cpu.js';
import { ENGINE_NAMES } from '../../../test/support/engines.js';

/** %l0, %l1 and %l2 are three addresses that share line 0 of the data cache. */
const RIVALS = 'set 0x40102000, %l0; set 0x40103000, %l1; set 0x40104000, %l2; mov 1, %i1; mov 2, %i2;';
const setCcr = (value: number) => `set ${value}, %g1; sta %g1, [%g0] 2;`;
const AWAIT_FLUSH = 'set 0xc000, %g2; 9: lda [%g0] 2, %g1; btst %g2, %g1; bne 9b; nop;';

describe.each(ENGINE_NAMES)('on the %s', (engine) => {
  const run = (lines: string, options = {}, prepare?) =>
    runLines(lines, { chip: 'ut699', engine, ...options }, prepare);
  const tagsAfter = (lines: string, options = {}) => {
    const { caches } = run(RIVALS + lines, options).machine;
    return [0, 1].map((way) => caches.dcache.line(way, 0).tag);
  };

  describe('the data cache', () => {
    test('fills way 0, then way 1, on stores that miss', () => {
      expect(tagsAfter('st %g0, [%l0]; st %g0, [%l1]')).toEqual([0x40102001, 0x40103001]);
    });

    test('leaves a store that misses out, as the RTL does, on request and on leon3', () => {
      expect(tagsAfter('st %g0, [%l0]', { writeMiss: 'no-allocate' })).toEqual([0, 0]);
      expect(tagsAfter('st %g0, [%l0]', { chip: 'leon3' })).toEqual([0, 0]);
    });

    test('fills only the words asked for', () => {
      expect(tagsAfter('ldub [%l0 + 5], %g0; ldd [%l1 + 8], %o0')).toEqual([0x40102002, 0x4010300c]);
    });

    test('replaces the way that was used least recently, and drops its valid bits', () => {
      const lines = 'ld [%l0], %g0; ld [%l1], %g0; ld [%l1 + 4], %g0; ld [%l0], %g0; ld [%l2 + 8], %g0';
      expect(tagsAfter(lines)).toEqual([0x40102001, 0x40104004]);
    });

    test('validates a word on a word store whose tag matches, but not on a byte store', () => {
      const lines = 'ld [%l0], %g0; st %g0, [%l0 + 4]; stb %g0, [%l0 + 8]';
      expect(tagsAfter(lines, { chip: 'leon3' })).toEqual([0x40102003, 0]);
    });

    test('when frozen, fills only a line whose tag matches', () => {
      expect(tagsAfter(`ld [%l0], %g0; ${setCcr(0x10007)} ld [%l0 + 4], %g0; ld [%l1], %g0`)).toEqual([0x40102003, 0]);
    });

    test.each([
      ['a store past the cache', 'sta %i2, [%l0] 0x1c'],
      ['a store while it was off', `${setCcr(0x10003)} st %i2, [%l0]; ${setCcr(0x1000f)}`],
    ])('gives a stale word after %s, until a forced miss refreshes it', (_name, store) => {
      const done = run(`${RIVALS} st %i1, [%l0]; ${store}; ld [%l0], %o0; lda [%l0] 1, %o1; ld [%l0], %o2`);
      expect(['o0', 'o1', 'o2'].map(done.register)).toEqual([1, 2, 2]);
    });

    test('never allocates on a forced miss', () => {
      expect(tagsAfter('lda [%l0] 1, %g0')).toEqual([0, 0]);
    });

    test('hits on a tag and a word that a program planted', () => {
      expect(
        run(`${RIVALS} or %l1, 1, %o0; sta %o0, [%g0] 0xe; sta %i2, [%g0] 0xf; ld [%l1], %o1`).register('o1'),
      ).toBe(2);
    });

    test.each([
      ['tags', 0xe, 8],
      ['data', 0xf, 6],
    ])('counts bad parity in its %s once, and reads memory instead', (_part, asi, counter) => {
      const corrupt = `lda [%g0] ${asi}, %o0; xor %o0, 2, %o0; ${setCcr(0x101000f)} sta %o0, [%g0] ${asi}; ${setCcr(0x1000f)}`;
      const done = run(`${RIVALS} st %i1, [%l0]; ${corrupt} ld [%l0], %o1; ld [%l0], %o1; lda [%g0] 2, %o2`, {
        handsOver: ['ld'],
      });
      expect([done.register('o1'), done.register('o2') & 0x3fc0]).toEqual([1, 1 << counter]);
    });

    test('counts hits and misses', () => {
      const { dcache } = run(
        `${RIVALS} ld [%l0], %g0; ld [%l0], %g0; st %g0, [%l0]; st %g0, [%l1]`,
      ).machine.statistics();
      expect(dcache).toEqual({ hits: 2, misses: 2, readHits: 1, readMisses: 1, writeHits: 1, writeMisses: 1 });
    });
  });

  describe('the instruction cache', () => {
    const validBits = (ccr: number) => {
      const done = run(`${setCcr(ccr)} ba,a 1f; .balign 32; nop; nop; 1: here: ba,a 2f; .balign 32; 2: nop`);
      return done.machine.caches.icache.line(0, (done.address('here') >> 5) & 127).tag & 0xff;
    };

    test('fills from the missed word to the end of the line with CCR.IB, and word by word without', () => {
      expect([validBits(0x1000f), validBits(0xf)]).toEqual([0xfc, 0x0c]);
    });

    test.each([
      ['goes on with the old instruction after a store', 'nop', 1 + 1],
      ['runs the new one after FLUSH', 'flush %o1', 1 + 3],
    ])('%s', (_name, flush, sum) => {
      const done = run(
        `set 1f, %o1; mov 2, %o3; 1: add %o0, 1, %o0
        ld [%o1], %o2; or %o2, 2, %o2; st %o2, [%o1]; ${flush}; deccc %o3; bne 1b; nop`,
        { handsOver: engine === 'jit' ? ['st', 'add'] : [] },
      );
      expect(done.register('o0')).toBe(sum);
    });

    test('refuses diagnostics while it is on, on the UT699 alone', () => {
      expect([run('lda [%g0] 0xc, %o0').tt, run('lda [%g0] 0xc, %o0', { chip: 'leon3' }).tt]).toEqual([9, 0]);
    });
  });

  describe('control', () => {
    test('the configuration registers describe two ways of 4 KiB with LRU', () => {
      const done = run('mov 8, %o0; lda [%o0] 2, %o0; mov 12, %o1; lda [%o1] 2, %o1');
      expect([done.register('o0'), done.register('o1')]).toEqual([0x11230008, 0x19220008]);
    });

    test.each(['flush %g0', 'sta %g0, [%g0] 0x13', 'sta %g0, [%g0] 0x11', setCcr(0x41000f)])(
      '`%s` empties the data cache, and way 0 is filled first again',
      (flush) => {
        expect(tagsAfter(`ld [%l0], %g0; ${flush}; ${AWAIT_FLUSH} ld [%l1], %g0`)).toEqual([0x40103001, 0]);
      },
    );

    test('a flush of the data cache takes 256 clocks, in which it is bypassed and refuses diagnostics', () => {
      const { cycles } = run(`sta %g0, [%g0] 0x11; ${AWAIT_FLUSH}`);
      expect(cycles).toBeGreaterThan(256);
      expect(cycles).toBeLessThan(256 + 40);
      expect(tagsAfter('sta %g0, [%g0] 0x11; ld [%l0], %g0')).toEqual([0, 0]);
      expect(run('sta %g0, [%g0] 0x11; lda [%g0] 0xe, %o0').tt).toBe(9);
    });

    test('an interrupt freezes the caches that IF and DF name', () => {
      const interrupt = ({ caches, cpu }) => {
        caches.control = 0x1002f;
        cpu.setInterruptLevel(3);
      };
      expect(run('.rept 8; nop; .endr', {}, interrupt).machine.caches.control & 15).toBe(0b0111);
    });
  });
});
