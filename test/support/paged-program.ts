/** A program that turns the MMU on by itself, and then runs far from where it was loaded. */
import { assemble } from '../../src/assembler/assemble.js';
import { SymbolTable } from '../../src/formats/executables/program.js';
import { Machine } from '../../src/machine/machine.js';
import { Rights, pte } from './page-tables.js';

export const RAM = 0x40000000;
/** The virtual address of the start of RAM, in a page of 16 MiB. */
export const HIGH = 0x90000000;
/** Two pages of 4 KiB. At first `WINDOW` is another name for the page of `data`, and `HOLE` is not mapped. */
export const [WINDOW, HOLE] = [0x10000000, 0x10001000];
/** Physical addresses. Both contexts 0 and 1 have these tables. */
export const [LEVEL_1, LEVEL_2, LEVEL_3, DATA] = [0x1400, 0x1800, 0x1c00, 0x2000].map((offset) => RAM + offset);

export const EXIT = 'wr %g0, 0xf80, %psr; nop; nop; mov 1, %g1; ta 0';
export const descriptor = (table: number) => (table >>> 4) | 1;
export const setContext = (number: number) => `mov 0x200, %g1; mov ${number}, %g2; sta %g2, [%g1] 0x19`;
export const storePhysical = (address: number, word: number) =>
  `set ${address}, %g1; set ${word}, %g2; sta %g2, [%g1] 0x1c`;

/** `main` is followed by an exit with the status in %o0. `onFault` handles trap 0x09; every other trap ends the run. */
export function pagedSource(main: string, { onFault = 'ta 0', origin = HIGH } = {}) {
  const levelOne = new Array(256).fill(0);
  levelOne[RAM >>> 24] = levelOne[HIGH >>> 24] = pte(RAM);
  levelOne[WINDOW >>> 24] = descriptor(LEVEL_2);
  return `
_start: mov 0x100, %g1; set ${(RAM + 0x1000) >>> 4}, %g2; sta %g2, [%g1] 0x19
        mov 1, %g2; sta %g2, [%g0] 0x19
        set traps, %g1; wr %g1, %tbr
        set ${origin + 0x8000}, %sp; clr %fp
        set main, %g1; jmp %g1; nop
main:   ${main}
done:   ${EXIT}
fault:  ${onFault}
        .balign 4096, 0
tables: .word ${descriptor(LEVEL_1)}, ${descriptor(LEVEL_1)}; .balign 1024, 0
        .word ${levelOne.join(', ')}
        .word ${descriptor(LEVEL_3)}; .balign 1024, 0
        .word ${pte(DATA, Rights.RW)}; .balign 4096, 0
data:   .word 0x11, 0x22, 0x33, 0x44; .balign 4096, 0
traps:  .rept 9; ta 0; nop; nop; nop; .endr
        ba fault; nop; nop; nop
        .rept 246; ta 0; nop; nop; nop; .endr`;
}

/** It is linked for `origin`, and loaded at the start of RAM. */
export function pagedProgram(main: string, { onFault = undefined, origin = HIGH } = {}) {
  const { segments, symbols } = assemble(pagedSource(main, { onFault, origin }), { origin });
  const { size } = segments[0];
  return {
    name: 'paged',
    entry: RAM,
    segments: segments.map((segment) => ({ ...segment, address: segment.address - origin + RAM })),
    symbols: new SymbolTable(symbols.all),
    sections: new Map([
      ['.text', { address: origin, bytes: segments[0].bytes, size, executable: true, compressed: false }],
    ]),
  };
}

export function pagedMachine(main: string, { onFault = undefined, origin = HIGH, ...options } = {}) {
  const machine = new Machine({ chip: 'leon3', ...options });
  machine.load(pagedProgram(main, { onFault, origin }));
  return machine;
}

/** Maps `HOLE` to the page of `data`, and tries again. */
export const MAP_HOLE = `${storePhysical(LEVEL_3 + 4, pte(DATA))}; jmp %l1; rett %l2`;

/** Adds up `data` through `WINDOW` and through `HOLE`, which it unmaps in each round. With `MAP_HOLE` it exits with 0. */
export const pagingLoop = (rounds: number) => `
        mov ${rounds}, %l4; clr %l5
round:  set ${WINDOW}, %l6; set ${HOLE}, %l7
        mov 20, %l3
inner:  ld [%l6], %o1; add %l5, %o1, %l5; st %l5, [%l6 + 16]; deccc %l3; bne inner; nop
touch:  ld [%l7 + 4], %o1; add %l5, %o1, %l5
        ${storePhysical(LEVEL_3 + 4, 0)}; sta %g0, [%g0] 0x18
        mov 0x200, %g1; and %l4, 1, %g2; sta %g2, [%g1] 0x19
        deccc %l4; bne round; nop
        set ${rounds * (20 * 0x11 + 0x22)}, %o0; subcc %l5, %o0, %g0; addx %g0, 0, %o0
        bne,a done; mov 1, %o0`;
