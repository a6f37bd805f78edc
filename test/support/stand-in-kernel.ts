/** A kernel of our own with Linux's entry and header. It prints what the OpenPROM tells it, and halts. */
import { assemble } from '../../src/assembler/assemble.js';

/**
 * The offsets are those of a version 0 ROM vector and of its calls for nodes, as Linux's `asm/openprom.h` has them. It
 * prints its command line, its RAM disk, and each node's `name` with its children in brackets.
 */
const source = (end: string, extra: string) => `
_stext: ba start; nop
        .ascii "HdrS"; .word 0, 0, 0
disk:   .word 0, 0
start:  mov %o0, %g7; set stack, %sp; wr %g0, %wim
        ld [%g7 + 0x10], %g1; ld [%g1], %g1; ld [%g1 + 4], %g5; ld [%g1 + 8], %g6
        ld [%g7 + 0x80], %g1; ld [%g1], %g1; call print; ld [%g1 + 4], %o0
        call put; mov '|', %o0
        set disk, %l0; ld [%l0], %l1; ld [%l0 + 4], %l2
1:      deccc %l2; bl 2f; nop; call put; ldub [%l1], %o0; ba 1b; inc %l1
2:      call put; mov '|', %o0
        ld [%g7 + 0x1c], %g4; ld [%g4], %g1; call %g1; clr %o0
        call nodes; nop
        ld [%g7 + ${end === 'halt' ? 0x74 : 0x64}], %g1; call %g1; nop

nodes:  save %sp, -96, %sp
1:      tst %i0; be 2f; mov %i0, %o0
        set name, %o1; set buffer, %o2; ld [%g4 + 12], %g1; call %g1; clrb [%o2]
        set buffer, %o0; call print; nop
        call put; mov '[', %o0
        ld [%g4 + 4], %g1; call %g1; mov %i0, %o0
        call nodes; nop
        call put; mov ']', %o0
        ld [%g4], %g1; call %g1; mov %i0, %o0
        ba 1b; mov %o0, %i0
2:      ret; restore

print:  save %sp, -96, %sp
1:      ldub [%i0], %o0; tst %o0; be 2f; inc %i0; call put; nop; ba,a 1b
2:      ret; restore
put:    ld [%g7 + 0x5c], %g1; jmp %g1; nop

name:   .asciz "name"; .balign 8
buffer: .skip 1024
stack:  .skip 128
        ${extra}`;

export function standInKernel({ end = 'halt', extra = '' } = {}) {
  return assemble(source(end, extra), { origin: 0xf0004000, name: 'vmlinux' });
}
