import { Experiment } from '../../src/tools/faults/experiment.js';
import { assemble } from '../../src/assembler/assemble.js';
import { Machine } from '../../src/machine/machine.js';
import { RAM_START } from './machine.js';

/** Ends as RTEMS does, with the status in %g3. */
export const EXIT = `
exit:   wr %g0, 0xf80, %psr
        mov 1, %g1
        mov 5, %g2
        ta 0`;

/** Sets MCR bit 7, so that an error of the ERC32's integer unit traps and does not halt the board. */
export const MASK_IU_ERRORS = `
        set 0x01f80000, %g5
        ld [%g5], %g6
        or %g6, 0x80, %g6
        st %g6, [%g5]`;

/** A program whose every trap runs `handler`, and which then has traps and the FPU on. */
export function withTraps(body: string, handler = 'ba,a .') {
  return `
        .global _start
_start: ba,a start
        .org 0x10
        .rept 255
        ba handler
         rd %tbr, %l3
        nop; nop
        .endr
handler: ${handler}
start:  set _start, %g1
        wr %g1, %tbr
        wr %g0, %wim
        set 0x10e0, %g1
        wr %g1, %psr
        nop; nop; nop
${body}
${EXIT}`;
}

const PUT = {
  erc32: 'set 0x01f800e0, %o1\n1: ld [%o1 + 8], %o2',
  ut699: 'set 0x80000100, %o1\n1: ld [%o1 + 4], %o2',
};

/** A little of everything that an upset can strike: calls, bytes, doubles, a flush, output, and a handler that skips. */
export function workload(chip: 'erc32' | 'ut699') {
  const body = `
        set table, %g4
        set stack, %sp
        ldd [%g4 + 64], %f2
        ldd [%g4 + 64], %f0
        mov 60, %l0
round:  call mix
         mov %l0, %o0
        faddd %f0, %f2, %f0
        btst 15, %l0
        bne,a 2f
         nop
        call put
         and %o0, 0x3f, %o0
        cmp %l0, 32
        bne 2f
         nop
        flush %g4
2:      deccc %l0
        bne round
         nop
        std %f0, [%g4 + 72]
        call put
         ldub [%g4 + 73], %o0
        ba exit
         clr %g3
mix:    save %sp, -96, %sp
        mov 60, %l1
        wr %i0, %y
3:      ld [%g4 + %l1], %l2
        add %i0, %l2, %i0
        stb %i0, [%g4 + %l1]
        subcc %l1, 4, %l1
        bge 3b
         st %i0, [%fp - 4]
        mulscc %i0, %l2, %l2
        ld [%fp - 4], %i0
        ret
         restore
put:    ${PUT[chip]}
        btst 4, %o2
        be 1b
         nop
        retl
         st %o0, [%o1]
        .align 8
table:  .word 1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144, 233, 377, 610, 987, 1597
        .double 1.25
total:  .double 0
        .size table, 72
        .size total, 8
        .skip 256
stack:`;
  return `! chip: ${chip}\n${withTraps(body, 'jmp %l2\n rett %l2 + 4')}\n`;
}

export function programFor(chip: 'erc32' | 'ut699' | 'leon3', source: string) {
  return assemble(source, { origin: RAM_START[chip] });
}

/** A plain run from the start with these upsets, as `radsparc run --inject` makes it. */
export function plainRun(
  program,
  options,
  upsets: string[],
  { limit = 1e6, ...settings } = {} as Record<string, never>,
) {
  const machine = new Machine(options);
  machine.load(program);
  const experiment = new Experiment(machine, upsets, settings);
  const stop = machine.run({ untilCycle: limit });
  return { machine, stop, ...experiment.story(stop, limit) };
}
