import type { Random } from '../../src/math/random.js';

// Zeros, ordinary numbers, denormals, the largest, an infinity and both kinds of NaN, as singles and as doubles.
const WORDS = [
  0, 0, 0x3fc00000, 0x40200000, 0x3ff80000, 0x40040000, 0xc0490fdb, 0x3eaaaaab, 7, 0x00000001, 0x7f7fffff, 0x7f800000,
  0x7fc00001, 0x7f800001, 0x7ff00000, 0x7fefffff,
];
const BINARY = 'fadds faddd fsubs fsubd fmuls fmuld fdivs fdivd'.split(' ');
const UNARY = 'fmovs fnegs fabss fsqrts fstod fdtos fitos fitod fstoi fdtoi'.split(' ');

/**
 * An ERC32 program of random FP instructions, loads, branches and traps, under timer interrupts and wait states.
 * Its trap handler logs the FSR and the queue; a misaligned access and a Ticc are stepped over. It ends at `done`.
 */
export function randomFpProgram(random: Random, { waitStates = 0, interrupts = true, length = 120 } = {}) {
  const single = () => `%f${random.below(8)}`;
  const double = () => `%f${2 * random.below(4)}`;
  const word = () => `[%g1 + ${4 * random.below(32)}]`;
  const pair = () => `[%g1 + ${8 * random.below(16)}]`;
  const fsr = () => `[%g1 + ${128 + 4 * random.below(4)}]`;
  const arithmetic = () => {
    const name = random.pick(BINARY);
    const register = name.endsWith('d') ? double : single;
    return `${name} ${register()}, ${register()}, ${register()}`;
  };
  const unary = () => `${random.pick(UNARY)} ${double()}, ${double()}`;
  const simple = [
    ...[arithmetic, arithmetic, unary, unary],
    () => `${random.pick(['fcmps', 'fcmpd', 'fcmpes', 'fcmped'])} ${double()}, ${double()}`,
    ...[() => `ld ${word()}, ${single()}`, () => `ldd ${pair()}, ${double()}`].flatMap((load) => [load, load]),
    () => `st ${single()}, [%g2]`,
    () => `std ${double()}, [%g2]`,
    () => random.pick([`ld ${fsr()}, %fsr`, 'st %fsr, [%g2]']),
    () =>
      random.pick([`ld ${word()}, %o0`, 'st %o0, [%g2]', 'stb %o0, [%g2]', `ldd ${pair()}, %o2`, 'swap [%g2], %o0']),
    ...Array(4).fill(() => random.pick(['nop', 'inc %o0'])),
  ];
  const statement = () => {
    if (random.chance(0.86)) return random.pick(simple)();
    const slot = random.pick(simple)();
    return random.pick([
      `${random.pick(['fbl', 'fbge,a', 'fbu,a', 'ba,a', 'fbne'])} 1f; ${slot}; nop; 1:`,
      `call leaf; ${slot}`,
      `ld [%g1 + 144], %o4; ld [%o4], ${single()}`,
      random.pick(['faddq %f0, %f4, %f0', 'fsmuld %f0, %f1, %f2', 'fcmpq %f0, %f4', 'std %fq, [%g2]']),
      random.pick(['ta 1', `ld [%g1 + 2], ${single()}`, `st ${single()}, [%g2 + 2]`, `ld [%g5], ${single()}`]),
    ]);
  };
  const modes = Array.from(
    { length: 4 },
    () => (random.below(4) << 30) | (random.chance(0.5) ? random.below(32) << 23 : 0),
  );
  const vectors = Array.from({ length: 130 }, (_, tt) => {
    if (tt === 0) return 'ba,a main; .skip 12';
    if (tt === 8) return 'ba,a fp_trap; .skip 12';
    return tt > 16 && tt < 32 ? 'jmp %l1; rett %l2; .skip 8' : 'jmp %l2; rett %l2 + 4; .skip 8';
  });
  return `
    .macro poke address, value
    set \\address, %o0; set \\value, %o1; st %o1, [%o0]
    .endm
    _start: ${vectors.join('\n')}
    ! Every fourth time, the handler turns traps on and makes a sequence error.
    fp_trap: inc %g4; btst 3, %g4; bne 1f; rd %psr, %l0
      wr %l0, 0xf20, %psr; nop; nop; nop
      ${random.pick(['fmovs %f0, %f1', 'ld [%g1], %f0'])}; ${random.pick(['nop', ''])}
      st %fsr, [%g2]; wr %l0, %psr; nop; nop; nop
    1: st %fsr, [%g3]; ld [%g3], %l3; set 0x2000, %l4; btst %l4, %l3; be 2f; nop
      std %fq, [%g3 + 8]
      add %g3, 16, %g3; jmp %l1; rett %l2
    2: ld [%l1], %l3; set 0xc1308000, %l4; cmp %l3, %l4; be 3f; nop ! An STDFQ that met an empty queue is skipped.
      jmp %l1; rett %l2
    3: jmp %l2; rett %l2 + 4
    leaf: retl; nop
    main: set _start, %g1; wr %g1, %tbr; wr %g0, %wim; set 0x10a0, %o0; wr %o0, %psr
      poke 0x01f80018, ${waitStates}
      ${interrupts ? `poke 0x01f8004c, 0x6ffe; poke 0x01f8008c, 1; poke 0x01f80088, ${random.between(25, 90)}; poke 0x01f80098, 15` : ''}
      set data, %g1; set scratch, %g2; set log, %g3; set 0x03000000, %g5
      ${Array.from({ length }, statement).join('\n')}
      .rept 80; nop; .endr
    done: ba done; nop
    .data
    .align 8
    data: .word ${Array.from({ length: 32 }, () => random.pick(WORDS))}
      .word ${modes.map((mode) => mode >>> 0)}, data, 0
    scratch: .skip 8
    log: .skip 4096`;
}
