/**
 * The SPARC V7 and V8 instruction set, one row for each instruction (SPARC V8 manual, appendices B and F).
 * The decoder, the disassembler, the assembler and the JIT all work from these tables.
 */

/** What an instruction does. Forms that differ only in setting icc, in ASI or in precision share a value. */
// prettier-ignore
export enum Op {
  Unassigned, Unimp, Sethi, Bicc, FBfcc, CBccc, Call,
  Add, Addx, Sub, Subx, And, Andn, Or, Orn, Xor, Xnor, Sll, Srl, Sra,
  Tadd, Tsub, TaddTv, TsubTv, Mulscc, Umul, Smul, Udiv, Sdiv,
  Rdasr, Rdpsr, Rdwim, Rdtbr, Wrasr, Wrpsr, Wrwim, Wrtbr,
  Jmpl, Rett, Ticc, Flush, Save, Restore,
  Ld, Ldub, Ldsb, Lduh, Ldsh, Ldd, St, Stb, Sth, Std, Ldstub, Swap, Casa,
  Ldf, Lddf, Ldfsr, Stf, Stdf, Stfsr, Stdfq, FPop, Coprocessor,
}

/** How the operands are written, and so which registers are read and written. */
export enum Form {
  /** `const22` */
  Constant,
  /** `const22, rd` */
  Sethi,
  /** `label`, with a condition and an annul bit */
  Branch,
  /** `label` */
  Call,
  /** `rs1, rs2|simm13, rd` */
  Alu,
  /** `%special, rd` */
  Read,
  /** `rs1, rs2|simm13, %special` */
  Write,
  /** `address, rd` */
  Jump,
  /** `address` */
  Address,
  /** `software trap number`, with a condition */
  Trap,
  /** `[address], register` */
  Load,
  /** `register, [address]` */
  Store,
  /** `[address], rd`, which is both read and written */
  Atomic,
  /** `[rs1] asi, rs2, rd` */
  Compare,
  /** See FP_OPERATIONS. */
  FPop,
  /** An opaque coprocessor operation. */
  CPop,
}

export enum Trait {
  None = 0,
  SetsIcc = 1,
  Privileged = 2,
  /** Takes an ASI, and is privileged. */
  Alternate = 4,
  /** Absent from SPARC V7. */
  V8 = 8,
  /** Needs the FPU. */
  Fp = 16,
  /** rd names a register pair. */
  Pair = 32,
  /** It loads and stores in one access. */
  Exchanges = 1 << 6,

  // The operands that no field of the word names. `decode` takes away those that one word of the row does not use.
  ReadsIcc = 1 << 7,
  ReadsY = 1 << 8,
  WritesY = 1 << 9,
  ReadsWim = 1 << 10,
  WritesWim = 1 << 11,
  ReadsTbr = 1 << 12,
  WritesTbr = 1 << 13,
  /** It writes CWP. */
  MovesWindow = 1 << 14,
  /** It writes S and ET, and so changes what later instructions may do. */
  WritesPsr = 1 << 15,
}

export interface InstructionRow {
  readonly mnemonic: string;
  /** Bits 31:30. */
  readonly format: number;
  /** op2 (bits 24:22) in format 0, op3 (bits 24:19) in formats 2 and 3. */
  readonly code: number;
  readonly op: Op;
  readonly form: Form;
  readonly traits: number;
  /** The register that rd stands for when it is no integer register: `%psr`, `%f` for an f register, and so on. */
  readonly register: string;
}

function row(
  mnemonic: string,
  format: number,
  code: number,
  op: Op,
  form: Form,
  traits = 0,
  register = '',
): InstructionRow {
  return { mnemonic, format, code, op, form, traits, register };
}

const { SetsIcc: CC, Privileged: PRIV, Alternate: ASI, V8, Fp: FP, Pair: PAIR, Exchanges: XCHG } = Trait;
const { ReadsIcc: RD_CC, ReadsY: RD_Y, WritesY: WR_Y, ReadsWim: RD_WIM, WritesWim: WR_WIM } = Trait;
const { ReadsTbr: RD_TBR, WritesTbr: WR_TBR, MovesWindow: CWP, WritesPsr: WR_PSR } = Trait;

// prettier-ignore
export const INSTRUCTIONS: readonly InstructionRow[] = [
  row('unimp',    0, 0x0,  Op.Unimp,       Form.Constant),
  row('b',        0, 0x2,  Op.Bicc,        Form.Branch,  RD_CC),
  row('sethi',    0, 0x4,  Op.Sethi,       Form.Sethi),
  row('fb',       0, 0x6,  Op.FBfcc,       Form.Branch,  FP),
  row('cb',       0, 0x7,  Op.CBccc,       Form.Branch),
  row('call',     1, 0,    Op.Call,        Form.Call),

  row('add',      2, 0x00, Op.Add,         Form.Alu),
  row('and',      2, 0x01, Op.And,         Form.Alu),
  row('or',       2, 0x02, Op.Or,          Form.Alu),
  row('xor',      2, 0x03, Op.Xor,         Form.Alu),
  row('sub',      2, 0x04, Op.Sub,         Form.Alu),
  row('andn',     2, 0x05, Op.Andn,        Form.Alu),
  row('orn',      2, 0x06, Op.Orn,         Form.Alu),
  row('xnor',     2, 0x07, Op.Xnor,        Form.Alu),
  row('addx',     2, 0x08, Op.Addx,        Form.Alu,     RD_CC),
  row('umul',     2, 0x0a, Op.Umul,        Form.Alu,     V8 | WR_Y),
  row('smul',     2, 0x0b, Op.Smul,        Form.Alu,     V8 | WR_Y),
  row('subx',     2, 0x0c, Op.Subx,        Form.Alu,     RD_CC),
  row('udiv',     2, 0x0e, Op.Udiv,        Form.Alu,     V8 | RD_Y),
  row('sdiv',     2, 0x0f, Op.Sdiv,        Form.Alu,     V8 | RD_Y),
  row('addcc',    2, 0x10, Op.Add,         Form.Alu,     CC),
  row('andcc',    2, 0x11, Op.And,         Form.Alu,     CC),
  row('orcc',     2, 0x12, Op.Or,          Form.Alu,     CC),
  row('xorcc',    2, 0x13, Op.Xor,         Form.Alu,     CC),
  row('subcc',    2, 0x14, Op.Sub,         Form.Alu,     CC),
  row('andncc',   2, 0x15, Op.Andn,        Form.Alu,     CC),
  row('orncc',    2, 0x16, Op.Orn,         Form.Alu,     CC),
  row('xnorcc',   2, 0x17, Op.Xnor,        Form.Alu,     CC),
  row('addxcc',   2, 0x18, Op.Addx,        Form.Alu,     CC | RD_CC),
  row('umulcc',   2, 0x1a, Op.Umul,        Form.Alu,     CC | V8 | WR_Y),
  row('smulcc',   2, 0x1b, Op.Smul,        Form.Alu,     CC | V8 | WR_Y),
  row('subxcc',   2, 0x1c, Op.Subx,        Form.Alu,     CC | RD_CC),
  row('udivcc',   2, 0x1e, Op.Udiv,        Form.Alu,     CC | V8 | RD_Y),
  row('sdivcc',   2, 0x1f, Op.Sdiv,        Form.Alu,     CC | V8 | RD_Y),
  row('taddcc',   2, 0x20, Op.Tadd,        Form.Alu,     CC),
  row('tsubcc',   2, 0x21, Op.Tsub,        Form.Alu,     CC),
  row('taddcctv', 2, 0x22, Op.TaddTv,      Form.Alu,     CC),
  row('tsubcctv', 2, 0x23, Op.TsubTv,      Form.Alu,     CC),
  row('mulscc',   2, 0x24, Op.Mulscc,      Form.Alu,     CC | RD_CC | RD_Y | WR_Y),
  row('sll',      2, 0x25, Op.Sll,         Form.Alu),
  row('srl',      2, 0x26, Op.Srl,         Form.Alu),
  row('sra',      2, 0x27, Op.Sra,         Form.Alu),
  row('rd',       2, 0x28, Op.Rdasr,       Form.Read,    RD_Y,                    '%asr'), // rs1 = 0 is %y
  row('rd',       2, 0x29, Op.Rdpsr,       Form.Read,    PRIV | RD_CC,            '%psr'),
  row('rd',       2, 0x2a, Op.Rdwim,       Form.Read,    PRIV | RD_WIM,           '%wim'),
  row('rd',       2, 0x2b, Op.Rdtbr,       Form.Read,    PRIV | RD_TBR,           '%tbr'),
  row('wr',       2, 0x30, Op.Wrasr,       Form.Write,   WR_Y,                    '%asr'), // rd = 0 is %y
  row('wr',       2, 0x31, Op.Wrpsr,       Form.Write,   PRIV | CC | CWP | WR_PSR,'%psr'),
  row('wr',       2, 0x32, Op.Wrwim,       Form.Write,   PRIV | WR_WIM,           '%wim'),
  row('wr',       2, 0x33, Op.Wrtbr,       Form.Write,   PRIV | WR_TBR,           '%tbr'),
  row('fpop1',    2, 0x34, Op.FPop,        Form.FPop,    FP),
  row('fpop2',    2, 0x35, Op.FPop,        Form.FPop,    FP),
  row('cpop1',    2, 0x36, Op.Coprocessor, Form.CPop),
  row('cpop2',    2, 0x37, Op.Coprocessor, Form.CPop),
  row('jmpl',     2, 0x38, Op.Jmpl,        Form.Jump),
  row('rett',     2, 0x39, Op.Rett,        Form.Address, PRIV | RD_WIM | CWP | WR_PSR),
  row('t',        2, 0x3a, Op.Ticc,        Form.Trap,    RD_CC),
  row('flush',    2, 0x3b, Op.Flush,       Form.Address),
  row('save',     2, 0x3c, Op.Save,        Form.Alu,     RD_WIM | CWP),
  row('restore',  2, 0x3d, Op.Restore,     Form.Alu,     RD_WIM | CWP),

  row('ld',       3, 0x00, Op.Ld,          Form.Load),
  row('ldub',     3, 0x01, Op.Ldub,        Form.Load),
  row('lduh',     3, 0x02, Op.Lduh,        Form.Load),
  row('ldd',      3, 0x03, Op.Ldd,         Form.Load,    PAIR),
  row('st',       3, 0x04, Op.St,          Form.Store),
  row('stb',      3, 0x05, Op.Stb,         Form.Store),
  row('sth',      3, 0x06, Op.Sth,         Form.Store),
  row('std',      3, 0x07, Op.Std,         Form.Store,   PAIR),
  row('ldsb',     3, 0x09, Op.Ldsb,        Form.Load),
  row('ldsh',     3, 0x0a, Op.Ldsh,        Form.Load),
  row('ldstub',   3, 0x0d, Op.Ldstub,      Form.Load,    XCHG),
  row('swap',     3, 0x0f, Op.Swap,        Form.Atomic,  XCHG),
  row('lda',      3, 0x10, Op.Ld,          Form.Load,    ASI),
  row('lduba',    3, 0x11, Op.Ldub,        Form.Load,    ASI),
  row('lduha',    3, 0x12, Op.Lduh,        Form.Load,    ASI),
  row('ldda',     3, 0x13, Op.Ldd,         Form.Load,    ASI | PAIR),
  row('sta',      3, 0x14, Op.St,          Form.Store,   ASI),
  row('stba',     3, 0x15, Op.Stb,         Form.Store,   ASI),
  row('stha',     3, 0x16, Op.Sth,         Form.Store,   ASI),
  row('stda',     3, 0x17, Op.Std,         Form.Store,   ASI | PAIR),
  row('ldsba',    3, 0x19, Op.Ldsb,        Form.Load,    ASI),
  row('ldsha',    3, 0x1a, Op.Ldsh,        Form.Load,    ASI),
  row('ldstuba',  3, 0x1d, Op.Ldstub,      Form.Load,    ASI | XCHG),
  row('swapa',    3, 0x1f, Op.Swap,        Form.Atomic,  ASI | XCHG),
  row('ld',       3, 0x20, Op.Ldf,         Form.Load,    FP,                      '%f'),
  row('ld',       3, 0x21, Op.Ldfsr,       Form.Load,    FP,                      '%fsr'),
  row('ldd',      3, 0x23, Op.Lddf,        Form.Load,    FP | PAIR,               '%f'),
  row('st',       3, 0x24, Op.Stf,         Form.Store,   FP,                      '%f'),
  row('st',       3, 0x25, Op.Stfsr,       Form.Store,   FP,                      '%fsr'),
  row('std',      3, 0x26, Op.Stdfq,       Form.Store,   FP | PAIR | PRIV,        '%fq'),
  row('std',      3, 0x27, Op.Stdf,        Form.Store,   FP | PAIR,               '%f'),
  row('ld',       3, 0x30, Op.Coprocessor, Form.Load,    0,                       '%c'),
  row('ld',       3, 0x31, Op.Coprocessor, Form.Load,    0,                       '%csr'),
  row('ldd',      3, 0x33, Op.Coprocessor, Form.Load,    PAIR,                    '%c'),
  row('st',       3, 0x34, Op.Coprocessor, Form.Store,   0,                       '%c'),
  row('st',       3, 0x35, Op.Coprocessor, Form.Store,   0,                       '%csr'),
  row('std',      3, 0x36, Op.Coprocessor, Form.Store,   PAIR | PRIV,             '%cq'),
  row('std',      3, 0x37, Op.Coprocessor, Form.Store,   PAIR,                    '%c'),
  row('casa',     3, 0x3c, Op.Casa,        Form.Compare, V8 | ASI | XCHG), // LEON3 only
];

/** `sethi 0, %g0` */
export const NOP = 0x01000000;
/** STBAR is a read of this ASR into %g0. */
export const STBAR_ASR = 15;

/** Whether the registers of an `InstructionRow.register` are written with their number, as `%f2` is. */
export function isNumbered(bank: string): boolean {
  return bank === '%f' || bank === '%c' || bank === '%asr';
}

export const ICC_CONDITIONS = 'n e le l leu cs neg vs a ne g ge gu cc pos vc'.split(' ');
export const FCC_CONDITIONS = 'n ne lg ul l ug g u a e ue ge uge le ule o'.split(' ');
const CCC_CONDITIONS = 'n 123 12 13 1 23 2 3 a 0 03 02 023 01 013 012'.split(' ');

/** The suffixes of a branch or of Ticc, by the cond field. */
export function conditionNames(op: Op): readonly string[] {
  return op === Op.FBfcc ? FCC_CONDITIONS : op === Op.CBccc ? CCC_CONDITIONS : ICC_CONDITIONS;
}

// prettier-ignore
export enum FpKind { Move, Negate, Absolute, Sqrt, Add, Subtract, Multiply, Divide, Convert, Compare, CompareSignalling }

// prettier-ignore
export enum FpType { None, Integer, Single, Double, Quad }

export interface FpOperation {
  readonly mnemonic: string;
  /** Bits 13:5. Compares (0x50 to 0x57) are FPop2, the rest FPop1. */
  readonly opf: number;
  readonly kind: FpKind;
  readonly rs1: FpType;
  readonly rs2: FpType;
  readonly rd: FpType;
}

function fp(mnemonic: string, opf: number, kind: FpKind, rs1: FpType, rs2: FpType, rd: FpType): FpOperation {
  return { mnemonic, opf, kind, rs1, rs2, rd };
}

const { None: _, Integer: I, Single: S, Double: D, Quad: Q } = FpType;

// prettier-ignore
export const FP_OPERATIONS: readonly FpOperation[] = [
  fp('fmovs',  0x01, FpKind.Move,              _, S, S),
  fp('fnegs',  0x05, FpKind.Negate,            _, S, S),
  fp('fabss',  0x09, FpKind.Absolute,          _, S, S),
  fp('fsqrts', 0x29, FpKind.Sqrt,              _, S, S),
  fp('fsqrtd', 0x2a, FpKind.Sqrt,              _, D, D),
  fp('fsqrtq', 0x2b, FpKind.Sqrt,              _, Q, Q),
  fp('fadds',  0x41, FpKind.Add,               S, S, S),
  fp('faddd',  0x42, FpKind.Add,               D, D, D),
  fp('faddq',  0x43, FpKind.Add,               Q, Q, Q),
  fp('fsubs',  0x45, FpKind.Subtract,          S, S, S),
  fp('fsubd',  0x46, FpKind.Subtract,          D, D, D),
  fp('fsubq',  0x47, FpKind.Subtract,          Q, Q, Q),
  fp('fmuls',  0x49, FpKind.Multiply,          S, S, S),
  fp('fmuld',  0x4a, FpKind.Multiply,          D, D, D),
  fp('fmulq',  0x4b, FpKind.Multiply,          Q, Q, Q),
  fp('fdivs',  0x4d, FpKind.Divide,            S, S, S),
  fp('fdivd',  0x4e, FpKind.Divide,            D, D, D),
  fp('fdivq',  0x4f, FpKind.Divide,            Q, Q, Q),
  fp('fcmps',  0x51, FpKind.Compare,           S, S, _),
  fp('fcmpd',  0x52, FpKind.Compare,           D, D, _),
  fp('fcmpq',  0x53, FpKind.Compare,           Q, Q, _),
  fp('fcmpes', 0x55, FpKind.CompareSignalling, S, S, _),
  fp('fcmped', 0x56, FpKind.CompareSignalling, D, D, _),
  fp('fcmpeq', 0x57, FpKind.CompareSignalling, Q, Q, _),
  fp('fsmuld', 0x69, FpKind.Multiply,          S, S, D),
  fp('fdmulq', 0x6e, FpKind.Multiply,          D, D, Q),
  fp('fitos',  0xc4, FpKind.Convert,           _, I, S),
  fp('fdtos',  0xc6, FpKind.Convert,           _, D, S),
  fp('fqtos',  0xc7, FpKind.Convert,           _, Q, S),
  fp('fitod',  0xc8, FpKind.Convert,           _, I, D),
  fp('fstod',  0xc9, FpKind.Convert,           _, S, D),
  fp('fqtod',  0xcb, FpKind.Convert,           _, Q, D),
  fp('fitoq',  0xcc, FpKind.Convert,           _, I, Q),
  fp('fstoq',  0xcd, FpKind.Convert,           _, S, Q),
  fp('fdtoq',  0xce, FpKind.Convert,           _, D, Q),
  fp('fstoi',  0xd1, FpKind.Convert,           _, S, I),
  fp('fdtoi',  0xd2, FpKind.Convert,           _, D, I),
  fp('fqtoi',  0xd3, FpKind.Convert,           _, Q, I),
];
