import { createHash } from 'node:crypto';
import type { Machine } from '../../src/machine/machine.js';
import { machineWith } from './machine.js';

const ERC32 = {
  uart: 'UART_DATA = 0x01f800e0; UART_STATUS = 0x01f800e8',
  timer: 'poke 0x01f8004c, 0x6ffe; poke 0x01f8008c, 1; poke 0x01f80088, 350; poke 0x01f80098, 15',
  sleep: 'poke 0x01f80008, 0',
};
const LEON3 = {
  uart: 'UART_DATA = 0x80000100; UART_STATUS = 0x80000104',
  timer: 'poke 0x80000240, 0x3fc0; poke 0x80000300, 9; poke 0x80000304, 9; poke 0x80000314, 150; poke 0x80000318, 15',
  sleep: 'wr %g0, %asr19',
};

/**
 * A program that keeps most of a machine busy: timer interrupts, sleep, the FPU, cache misses, and a console that
 * echoes its input. Each round stores its number to `count` at `store`. It exits with 7.
 */
export function busyMachine(chip: string, rounds: number, options = {}) {
  const board = chip === 'erc32' ? ERC32 : LEON3;
  const source = `
    ${board.uart}
    .macro poke address, value
    set \\address, %g1; set \\value, %g2; st %g2, [%g1]
    .endm
    _start: ba,a main; .skip 12
    .rept 127
    inc %g7; jmp %l1; rett %l2; nop
    .endr
    main: set _start, %g1; wr %g1, %tbr; wr %g0, %wim
      ${board.timer}
      set count, %l0; set table, %l1; set ${rounds}, %l2; set UART_DATA, %l6; set UART_STATUS, %l7
    round: inc %l3
    store: st %l3, [%l0]
    load: ld [%l0], %f0
      fitod %f0, %f2; fsqrtd %f2, %f4; faddd %f4, %f6, %f6
      sll %l3, 10, %o0; set 0xfc00, %o1; and %o0, %o1, %o0
      ld [%l1 + %o0], %o2; add %o2, %g7, %o2; st %o2, [%l1 + %o0]
      ld [%l7], %o3; btst 1, %o3; be 1f; nop
      ld [%l6], %o3; add %o3, %g6, %g6; st %o3, [%l6]
    1: btst 15, %l3; bne 2f; nop
      ${board.sleep}
    2: cmp %l3, %l2
      bne,a round
    slot: inc %l4
    done: wr %g0, 0xf80, %psr; mov 1, %g1; mov 5, %g2; mov 7, %g3; ta 0
    .data
    .balign 32
    count: .word 0
    .bss
    table: .skip 0x10000`;
  return machineWith(source, { chip, ...options });
}

/** Equal for two machines if a program or a user could see no difference between them. */
export function fingerprint(machine: Machine) {
  const { cpu, fpu, caches, bus } = machine;
  const hash = createHash('sha1');
  for (const [page, words] of [...machine.capture().banks.ram].sort(([a], [b]) => a - b)) {
    if (words.some((word) => word !== 0)) hash.update(String(page)).update(words);
  }
  for (const arrays of caches?.holdsContents ? [caches.icache, caches.dcache] : []) {
    for (let line = 0; line < arrays.lineCount; line++) {
      hash.update(JSON.stringify([arrays.line(0, line), arrays.line(1, line)]));
    }
  }
  return {
    control: [cpu.pc, cpu.npc, cpu.psr, cpu.wim, cpu.tbr, cpu.y, fpu.core.fsr, caches?.control, bus.ram.start],
    registers: [...cpu.slots.subarray(0, 136)],
    floats: Array.from({ length: 32 }, (_, n) => fpu.readRegister(n)),
    statistics: machine.statistics(),
    halt: machine.halt,
    memory: hash.digest('hex'),
  };
}
