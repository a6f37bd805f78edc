/** The frame in which the LEON3's RTL ran its timing kernels, so that a kernel takes here what it took there. */
import { ENGINES, label, machineWith } from './machine.js';

/** The bits of the cache control register that flush before a kernel is measured. */
export enum Flush {
  None = 0,
  Icache = 0x200000,
  Dcache = 0x400000,
  Both = Icache | Dcache,
}

export interface Kernel {
  /** %o0 points to zeros. */
  readonly code: string;
  readonly flush: Flush;
  /** Without it, both caches are on, with burst fetch. */
  readonly ccr?: number;
}

const loop = (trips: number, body: string) => `mov ${trips}, %g4; 9: ${body}; subcc %g4, 1, %g4; bne 9b; nop`;
const repeat = (times: number, body: string) => `.rept ${times}; ${body}; .endr`;

/** `times` trips round `times` copies, with all in the caches. */
export function hot(body: string, times = 16, setUp = ''): Kernel {
  return { code: `${setUp}; ${loop(times, repeat(times, body))}`, flush: Flush.None };
}

export function calling(leaf: string, after = ''): Kernel {
  return {
    code: `mov %o7, %g3; ${loop(16, repeat(16, `call ${leaf}; nop; ${after}`))}; mov %g3, %o7`,
    flush: Flush.None,
  };
}

/** 128 copies that walk through data which is not in the cache. `@` stands for the offset. */
export function walking(body: string, stride: number): Kernel {
  const copies = Array.from({ length: 8 }, (_, n) => body.replaceAll('@', String(n * stride)));
  return { code: loop(16, `${copies.join('; ')}; add %o0, ${8 * stride}, %o0`), flush: Flush.Dcache };
}

/** Straight code that is not in the cache, from the start of a line. */
export function cold(body: string, times: number, flush = Flush.Icache): Kernel {
  return { code: `NOPS 7; ${repeat(times, body)}`, flush };
}

/** Starts a timer 16 times. Its interrupt ends `wait`. */
export function interrupted(wait: string): Kernel {
  const setUp = `set TIMER, %o1; set IRQMP, %o2; mov 0x40, %o3; st %o3, [%o2 + 0x40]; mov 4, %o3
    set leave, %g7; set 2f, %g2; mov 10, %o4; mov 13, %o5; wr %g0, %y`;
  const start = 'st %o3, [%o1 + 4]; st %o4, [%o1 + 0x14]; st %o5, [%o1 + 0x18]';
  return { code: `${setUp}; ${loop(16, `${start}; ${wait}; 2: nop`)}`, flush: Flush.None };
}

/** Each kernel is run once to warm the caches. Then the frame is warmed with an empty one, and the kernel is measured. */
function programOf(kernels: readonly Kernel[]): string {
  const measurements = kernels.map(
    ({ flush, ccr = 0x1000f }, n) => `call kernel_${n}; nop; set ${ccr | flush}, %o0; call set_ccr; nop
      set empty, %o0; call measure; nop; set kernel_${n}, %o0; call measure; nop`,
  );
  return `
    IRQMP = 0x80000200
    TIMER = 0x80000300
    .macro NOPS n
    .rept \\n
    nop
    .endr
    .endm

    table:   ba main; NOPS 3
             .skip 16 * 0x15
             jmp %g7; rd %psr, %l0; nop; nop
             .skip 16 * (0x81 - 0x17)
             jmp %l2; rett %l2 + 4; nop; nop
             .balign 32
    set_ccr: sta %o0, [%g0] 2; mov 64, %o0; 1: subcc %o0, 1, %o0; bne 1b; nop; retl; nop
             .balign 32
    quiet:   nop; nop
    marker:  NOPS 8
    empty:   retl; nop
             .balign 32
    measure: save %sp, -96, %sp; call quiet; nop; call quiet; nop; call %i0; nop
             call quiet; mov %o0, %i0; call quiet; nop; ret; restore
             .balign 32
    leave:   jmp %g2; rett %g2 + 4
    leaf:    retl; nop
    loading_leaf: retl; ld [%o0], %o1
    storing_leaf: retl; st %g0, [%o0 + 8]

    main:    set table, %g1; wr %g1, %tbr; wr %g0, 2, %wim; wr %g0, 0xe0, %psr; set 0x403f0000, %sp
             set TIMER, %o1; st %g0, [%o1 + 0x18]
             ${measurements.join('\n')}
    end:     wr %g0, 0xc0, %psr; NOPS 3; ta 0
    ${kernels.map(({ code }, n) => `.balign 32; kernel_${n}: set 0x40200000, %o0; ${code}; retl; nop`).join('\n')}`;
}

/** Runs the kernels. Only the reference gives their clocks, since it takes an observer to see the marker. */
export function measure(kernels: readonly Kernel[], options: object, engine: string) {
  const machine = machineWith(programOf(kernels), { chip: 'ut699', cacheRules: 'rtl', ...options, ...ENGINES[engine] });
  const marker = label(machine, 'marker');
  const visits: number[] = [];
  if (engine === 'reference') {
    machine.observe({ afterInstruction: (pc) => void (pc === marker && visits.push(machine.cycles)) });
  }
  machine.run({ untilCycle: 1e6 });
  return { machine, clocks: kernels.map((_, n) => visits[8 * n + 7] - visits[8 * n + 5]) };
}
