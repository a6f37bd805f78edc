/**
 * Random programs that never end: every trap is handled, a timer interrupts them, and they call, jump, rewrite their
 * own code and work the caches. %g6 points at their data, %g7 at the devices, and %g5 holds addresses on their way.
 */
import { FCC_CONDITIONS, FP_OPERATIONS, FpType, ICC_CONDITIONS } from '../../src/isa/instructions.js';
import type { Random } from '../../src/math/random.js';
import { DMA_DEVICE } from './dma-device.js';

/** Where a program's data lies. Each area is 20 KiB long. */
export interface Layout {
  /** In RAM, with room for the handlers' words below it. */
  data: number;
  /** In other memories. */
  otherAreas: number[];
  /** Gives instructions of a test's own, which then make up a tenth of the program. */
  phrase?: () => string;
}

const REGISTERS = 'g0 g1 g2 g3 o0 o1 o2 o3 l0 l1 l2 i0 i1 i2 i3'.split(' ').map((name) => `%${name}`);
const PAIRS = ['%g2', '%o0', '%o2', '%l0', '%i0', '%i2'];
const ALU = 'add sub and or xor andn orn xnor addx subx'.split(' ');
const RARE_ALU = 'umul smul udiv sdiv umulcc smulcc udivcc sdivcc taddcc tsubcc taddcctv tsubcctv'.split(' ');
const ORDINARY_ASIS = [8, 9, 0xa, 0xa, 0xb, 0xb];
const INTEGERS = [0, 1, -1, 2, 0x7fffffff, 0x80000000, 0xffff, 0x10000, 7, -7];
const SINGLES = [0, 0x80000000, 1, 0x007fffff, 0x00800000, 0x7f7fffff, 0x7f800000, 0x7fc00000, 0x7f800001, 0x4f000000];
const DOUBLE_HIGHS = [0x00100000, 0x000fffff, 0x7fefffff, 0x7ff00000, 0x7ff80000, 0x41e00000, 0xc1e00000];
const FSRS = [0x20, 0x20, 0x20, 0, 0, 0x40000020, 0x80000000, 0x0f000020, 0x0f800020, 0x00400020];
const CCRS = [0x1000f, 0x1000f, 0x1000f, 0xf, 0x10003, 0x1000c, 0, 0x10000, 0x10005, 0x1003f, 0x61000f, 0x101000f];
const FP_OPS = FP_OPERATIONS.filter(({ rs2, rd }) => rs2 !== FpType.Quad && rd !== FpType.Quad);

/** Starts a timer with its interrupt open: level 6 on the ut699, and 8 on the leon3. */
const DEVICES = {
  erc32: (period) => `set 0x01f80000, %g7; st %g0, [%g7 + 0x4c]; mov 1, %g1; st %g1, [%g7 + 0x84]
    set ${period >> 1}, %g1; st %g1, [%g7 + 0x80]; mov 0xf00, %g1; st %g1, [%g7 + 0x98]`,
  leon: (period) => `set 0x80000000, %g7; mov 0x140, %g1; st %g1, [%g7 + 0x240]; mov 4, %g1; st %g1, [%g7 + 0x304]
    set ${Math.floor(period / 5)}, %g1; st %g1, [%g7 + 0x314]; mov 15, %g1; st %g1, [%g7 + 0x318]`,
};

const HANDLERS = `
interrupt:
  ld [%g6 - 4], %l4; toggled: add %l4, 1, %l4; st %l4, [%g6 - 4]; xor %g1, %l4, %g1
  btst 3, %l4; bne 1f; nop
  ! Every fourth one starts the program afresh somewhere, so that no loop holds it for ever.
  sll %l4, 2, %l4; and %l4, 0xf0, %l4; srl %l4, 2, %l4; set restarts, %l5; ld [%l5 + %l4], %l1; add %l1, 4, %l2
1: wr %l0, %psr; nop; nop; nop; jmp %l1; rett %l2
overflow:
  rd %wim, %l3; srl %l3, 1, %l4; sll %l3, 7, %l3; wr %l3, %l4, %wim; std %i0, [%g6 - 16]; jmp %l1; rett %l2
underflow:
  rd %wim, %l3; sll %l3, 1, %l4; srl %l3, 7, %l3; wr %l3, %l4, %wim; ldd [%g6 - 16], %l4; jmp %l1; rett %l2
fp_exception:
  st %fsr, [%g6 - 8]; ld [%g6 - 8], %l4; set 0x2000, %l5; btst %l4, %l5; be skip; nop
  std %fq, [%g6 - 24]; ba,a fp_exception
supervisor:
  set 0x1040, %l4; or %l0, %l4, %l0; andn %l0, 0xf00, %l0
skip:
  rd %wim, %l3; wr %g0, %wim; wr %l0, %psr; nop
  ! The window to return to must be valid.
  and %l0, 7, %l4; inc %l4; and %l4, 7, %l4; mov 1, %l5; sll %l5, %l4, %l5; andn %l3, %l5, %l3; wr %l3, %wim
  jmp %l2; rett %l2 + 4`;

function trapTable() {
  return Array.from({ length: 256 }, (_, tt) => {
    const named = { 0: 'start', 4: 'supervisor', 5: 'overflow', 6: 'underflow', 8: 'fp_exception', 0x81: 'supervisor' };
    const handler = named[tt] ?? (tt > 0x10 && tt < 0x20 ? 'interrupt' : 'skip');
    return `.word 0xa1480000; ba ${handler}; nop; nop`;
  }).join('\n');
}

class Writer {
  /** How much of each kind of instruction this program has. */
  private readonly weights: [number, () => string][];
  private labels = 0;

  constructor(
    private readonly random: Random,
    private readonly isLeon: boolean,
    private readonly layout: Layout,
  ) {
    const kinds = [
      [8, this.alu],
      [4, this.memory],
      [3, this.floatingPoint],
      [0.4, this.rare],
      [0.6, this.atomicOrAlternate],
    ] as const;
    this.weights = kinds.map(([weight, write]) => [weight * random.pick([0, 0.3, 1, 1, 2]) + 0.01, write.bind(this)]);
  }

  private register = () => this.random.pick(REGISTERS);
  private operand = () =>
    this.random.chance(0.5) ? this.register() : this.random.pick([0, 1, -1, 4, this.random.between(-4096, 4095)]);
  private f = () => this.random.below(8);

  /** One instruction, fit for a delay slot. */
  single(): string {
    let choice = this.random.fraction() * this.weights.reduce((sum, [weight]) => sum + weight, 0);
    return (this.weights.find(([weight]) => (choice -= weight) < 0) ?? this.weights[0])[1]();
  }

  private alu() {
    const { random } = this;
    if (random.chance(0.1))
      return `sethi %hi(${random.chance(0.5) ? random.pick(INTEGERS) : random.uint32()}), ${this.register()}`;
    if (random.chance(0.15))
      return `${random.pick(['sll', 'srl', 'sra'])} ${this.register()}, ${random.chance(0.5) ? this.register() : random.below(32)}, ${this.register()}`;
    const name = random.chance(0.1)
      ? random.pick([...RARE_ALU, 'mulscc', 'mulscc', 'mulscc'])
      : random.pick(ALU) + random.pick(['', 'cc']);
    return `${name} ${this.register()}, ${this.operand()}, ${this.register()}`;
  }

  private address(size: number) {
    const offset = this.random.below(this.random.pick([32, 256])) & (this.random.chance(0.98) ? -size : -1);
    return `[${this.random.pick(['%g6', '%g5', '%g5'])} + ${offset}]`;
  }

  private memory() {
    const { random } = this;
    const [suffix, size] = random.pick([
      ['b', 1],
      ['h', 2],
      ['', 4],
      ['', 4],
      ['d', 8],
    ]);
    const register = size === 8 ? random.pick(PAIRS) : this.register();
    if (random.chance(0.4)) return `st${suffix} ${register}, ${this.address(size)}`;
    return `ld${size < 4 ? random.pick(['u', 's']) : ''}${suffix} ${this.address(size)}, ${register}`;
  }

  private floatingPoint() {
    const { random } = this;
    if (random.chance(0.45)) {
      const isDouble = random.chance(0.5);
      const [d, f] = isDouble ? ['d', this.f() & 6] : ['', this.f()];
      if (random.chance(0.25)) return `st${d} %f${f}, ${this.address(isDouble ? 8 : 4)}`;
      return `ld${d} [%g6 + ${0x400 + 8 * random.below(64)}], %f${f}`;
    }
    const { opf } = random.chance(0.98) ? random.pick(FP_OPS) : random.pick(FP_OPERATIONS);
    const op3 = opf >> 3 === 10 ? 0x35 : 0x34;
    return `.word ${((2 << 30) | (this.f() << 25) | (op3 << 19) | (this.f() << 14) | (opf << 5) | this.f()) >>> 0}`;
  }

  private atomicOrAlternate() {
    const { random } = this;
    const asi = random.pick(this.isLeon ? [...ORDINARY_ASIS, 1, 0x1c] : ORDINARY_ASIS);
    const base = random.pick(['%g6', '%g5', '%g5']);
    const [register, pair] = [this.register(), random.pick(PAIRS)];
    return random.pick([
      `${random.pick(['ldstub', 'swap'])} ${this.address(4)}, ${register}`,
      `${random.pick(['ldstuba', 'swapa'])} [${base}] ${asi}, ${register}`,
      `casa [${base}] ${asi}, ${this.register()}, ${register}`,
      `${random.pick(['lda', 'lduba', 'ldsba', 'lduha', 'ldsha'])} [${base}] ${asi}, ${register}`,
      `${random.pick(['sta', 'stba', 'stha'])} ${register}, [${base}] ${asi}`,
      random.pick([`ldda [${base}] ${asi}, ${pair}`, `stda ${pair}, [${base}] ${asi}`]),
    ]);
  }

  /** Points %g5 somewhere else. */
  private pointer() {
    const { random, layout } = this;
    const area = random.chance(0.3) ? random.pick(layout.otherAreas) : layout.data;
    // Three ways' worth of addresses that share cache lines.
    const rival = 0x1000 * random.below(3) + 0x2000;
    return random.pick([
      `set ${rival}, %g5; add %g5, %g6, %g5`,
      `set ${area + rival}, %g5`,
      `and ${this.register()}, 0xf8, %g5; set ${area + rival}, %g4; add %g5, %g4, %g5`,
      // The compiler cannot know where this one points.
      `set ${area + rival}, %g4; st %g4, [%g6 - 32]; ld [%g6 - 32], %g5`,
    ]);
  }

  private rare() {
    const { random } = this;
    return random.pick([
      () => `${random.pick(['save', 'restore'])} ${this.register()}, ${this.operand()}, ${this.register()}`,
      () => `${random.pick(['save', 'restore'])} ${this.register()}, ${this.operand()}, ${this.register()}`,
      () => `rd ${random.pick(['%y', '%psr', '%wim', '%tbr'])}, ${this.register()}`,
      () => `wr ${this.register()}, ${this.operand()}, %y`,
      () => `wr %g0, ${1 << random.below(8)}, %wim`,
      () => `t${random.pick(ICC_CONDITIONS)} ${random.below(3)}`,
      () => `ld [%g6 + ${0x600 + 4 * random.below(FSRS.length)}], %fsr`,
      () => `st %fsr, ${this.address(4)}`,
      () => `ld [%g7 + ${this.isLeon ? random.pick([0x310, 0x104]) : random.pick([0x80, 0xe8])}], ${this.register()}`,
      () => `ld [${this.register()}], ${this.register()}`,
      () => random.pick(['stbar', 'unimp 0', 'nop', 'flush %g6']),
    ])();
  }

  private cacheWork() {
    const { random } = this;
    const at = `add %g5, ${4 * random.below(16)}, %g4`;
    return random.pick([
      () => `set ${random.pick(CCRS)}, %g4; sta %g4, [%g0] 2`,
      () => `set 0x1000f, %g4; sta %g4, [%g0] 2`,
      () => `${at}; lda [%g4] ${random.pick([1, 2, 0xb, 0xc, 0xe, 0xf, 0x1c])}, ${this.register()}`,
      () => `${at}; sta ${this.register()}, [%g4] ${random.pick([1, 0xb, 0xf, 0x1c, 0x1c, 0x11])}`,
      () => `${at}; or %g4, ${random.below(16)}, %g3; sta %g3, [%g4] 0xe`,
    ])();
  }

  /** Several instructions that belong together. `next` and `loop` are labels to branch to. */
  private phrase(next: string, loop: string, functions: string[]): string {
    const { random } = this;
    const label = () => `.L${this.labels++}`;
    const branch = (target: string) => {
      const name = random.chance(0.8) ? `b${random.pick(ICC_CONDITIONS)}` : `fb${random.pick(FCC_CONDITIONS)}`;
      return `${name}${random.pick(['', ',a'])} ${target}; ${this.single()}`;
    };
    if (this.layout.phrase && random.chance(0.1)) return this.layout.phrase();
    const choice = random.below(100);
    if (choice < 62) return this.single();
    if (choice < 73) return branch(next);
    if (choice < 76) return `inc %l7; btst 3, %l7; bne${random.pick(['', ',a'])} ${loop}; ${this.single()}`;
    if (choice < 86) return this.pointer();
    if (choice < 92 && functions.length > 0) {
      const callee = random.pick(functions);
      return `${random.chance(0.6) ? `call ${callee}` : `set ${callee}, %g4; call %g4`}; ${this.alu()}`;
    }
    if (choice < 94) {
      const [table, ...cases] = Array.from({ length: 9 }, label);
      return `and ${this.register()}, 28, %g4; set ${table}, %g3; ld [%g3 + %g4], %g4; jmp %g4; ${this.single()}
        ${table}: .word ${cases.join(', ')}
        ${cases.map((name) => `${name}: ${this.single()}`).join('\n')}`;
    }
    if (choice < 96) {
      const again = label();
      return `mov ${random.between(2, 12)}, %l6; ${again}: ${this.single()}; ${this.single()}; deccc %l6; bg ${again}; ${this.single()}`;
    }
    if (choice < 97) return `.rept ${random.between(2, 40)}; mulscc %o2, ${this.operand()}, %o2; .endr`;
    if (!random.chance(0.3)) return this.single();
    const here = label();
    return random.pick([
      () => (this.isLeon ? this.cacheWork() : this.single()),
      () => (this.isLeon ? this.cacheWork() : this.single()),
      () => `ba ${next}; ${branch(next)}`,
      // This CASA finds the word that it expects.
      () => `ld [%g5], %g4; casa [%g5] 0xb, %g4, ${this.register()}`,
      () =>
        `ld [%g5], %g3; set ${DMA_DEVICE[this.isLeon ? 'leon' : 'erc32']}, %g4; st %g5, [%g4]; ld [%g5], ${this.register()}`,
      () => `mov %o7, %l5; ${random.pick(['call', 'ba', 'ba,a', 'bne'])} .+8; ${this.single()}; mov %l5, %o7`,
      () =>
        `rd %psr, %g4; set ${random.pick([0x80, 0x1000, 0xf00, 0xf00000, 1, 8])}, %g3; wr %g4, %g3, %psr; ${this.alu()}; ta 1`,
      () =>
        `set ${here}, %g4; ld [%g4], %g3; xor %g3, 1, %g3; st %g3, [%g4]; ${random.pick(['nop', 'flush %g4'])}; ${here}: add %g1, 2, %g1`,
      () => `ld [%g6 - 4], %g3; ${here}: ld [%g6 - 4], %g4; cmp %g3, %g4; be ${here}; nop`,
      () =>
        `${here}: ld [%g7 + ${this.isLeon ? 0x104 : 0xe8}], %g4; btst 4, %g4; be ${here}; nop; mov 65, %g4; st %g4, [%g7 + ${this.isLeon ? 0x100 : 0xe0}]`,
      () => (this.isLeon ? 'wr %g0, %asr19' : 'st %g0, [%g7 + 8]'),
    ])();
  }

  /** `count` labelled pieces, `name0` onwards, that branch among themselves. */
  body(name: string, count: number, functions: string[]) {
    const { random } = this;
    const pieces = Array.from({ length: count }, (_, index) => {
      const next = () => `${name}_${Math.min(index + random.between(1, 3), count)}`;
      const loop = () => `${name}_${Math.max(index - random.below(3), 0)}`;
      const phrases = Array.from({ length: random.between(1, 5) }, () => this.phrase(next(), loop(), functions));
      return `${name}_${index}:\n${phrases.join('\n')}`;
    });
    return `${pieces.join('\n')}\n${name}_${count}:`;
  }

  functions(count: number) {
    const { random } = this;
    const names: string[] = [];
    const texts = Array.from({ length: count }, (_, index) => {
      const name = `function${index}`;
      const isLeaf = index < 2 || random.chance(0.3);
      const body = this.body(name, random.between(1, 3), isLeaf ? [] : random.chance(0.1) ? [...names, name] : names);
      names.push(name);
      // Some lie 4 KiB apart, and so fight for lines of the instruction cache.
      const start = `${random.chance(0.5) ? '.balign 4096' : ''}\n${name}:`;
      if (isLeaf) return `${start} ${body} retl; ${this.single()}`;
      return `${start} save; ${body} ${random.chance(0.8) ? 'ret' : `call ${names[0]}`}; restore`;
    });
    return { names, text: texts.join('\n') };
  }
}

function floatWords(random: Random) {
  // With short significands, results are often exact.
  const precision = random.pick([-1, -1, -0x20000]);
  const ordinary = () => ((0x3f000000 + random.below(0x2000000)) & precision) | (random.below(2) << 31);
  const odds = random.pick([0, 0.05, 0.3]);
  const high = () => (random.chance(odds) ? random.pick([...SINGLES, ...DOUBLE_HIGHS]) : ordinary());
  return Array.from({ length: 64 }, () => [
    high() >>> 0,
    random.chance(0.3) || precision !== -1 ? 0 : ordinary() >>> 0,
  ]).flat();
}

/** `boot` runs first. The code is entered at `table`, and `toggled` is an instruction whose bit 1 may be changed. */
export function randomProgram(random: Random, chip: string, layout: Layout, boot = ''): string {
  const isLeon = chip !== 'erc32';
  const writer = new Writer(random, isLeon, layout);
  const functions = writer.functions(6);
  const pieces = 24;
  const restarts = Array.from({ length: 16 }, () => `main_${random.below(pieces)}`);
  return `table: ${trapTable()}
    ${HANDLERS}
    start: ${boot}
      set table, %g1; wr %g1, %tbr; set ${layout.data}, %g6; mov %g6, %g5
      ${DEVICES[isLeon ? 'leon' : 'erc32'](random.pick([1500, 3000, 6000]))}
      ld [%g6 + ${0x600 + 4 * random.below(FSRS.length)}], %fsr
    ${writer.body('main', pieces, functions.names)} ba,a main_0
    ${functions.text}
    restarts: .word ${restarts.join(', ')}`;
}

/** The first words of an area of data: integers, then FP numbers from 0x400, then values for the FSR from 0x600. */
export function randomData(random: Random): number[] {
  const integer = () => (random.chance(0.3) ? random.pick(INTEGERS) : random.uint32());
  return [...Array.from({ length: 256 }, integer), ...floatWords(random), ...FSRS];
}
