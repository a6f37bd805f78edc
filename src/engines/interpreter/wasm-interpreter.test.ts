import { describe, expect, test } from 'vitest';
import { CHIP_NAMES, machineWith } from '../../../test/support/machine.js';

const TRIPS = 20_000;
const SOURCE = `
  set table, %g1; wr %g1, %tbr; wr %g0, 0xfa0, %psr; set ${TRIPS}, %g2; set word, %g3
1: ld [%g3], %g4; add %g4, %g2, %g4; st %g4, [%g3]; ta 1; deccc %g2; bne 1b; nop
  wr %g0, 0xf80, %psr; nop; nop; nop; ta 0
  .align 4096
table: .skip 0x810; jmp %l2; rett %l2 + 4
  .data
word: .word 0`;

describe.each(CHIP_NAMES)('on %s', (chip) => {
  test.each(['interpreter', 'jit'])('the %s stays in WebAssembly through a short run, traps included', (engine) => {
    const machine = machineWith(SOURCE, { chip, engine });
    expect(machine.run().reason).toBe('error-mode');
    expect(machine.cpu.register(4)).toBe((TRIPS * (TRIPS + 1)) / 2);
    expect(machine.statistics().traps).toBe(TRIPS + 1);
    const counters = machine.engineCounters();
    expect(counters['single steps in JavaScript']).toBeLessThan(TRIPS / 4);
    expect(counters['modules compiled'] ?? 0).toBe(0);
  });
});
