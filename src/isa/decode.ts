import { FP_OPERATIONS, Form, INSTRUCTIONS, Op, Trait } from './instructions.js';
import type { FpOperation, InstructionRow } from './instructions.js';

/** Integer registers with a role in the architecture or the calling convention. */
// prettier-ignore
export enum Reg { G0 = 0, G1 = 1, G2 = 2, G3 = 3, O0 = 8, SP = 14, O7 = 15, L0 = 16, L1 = 17, L2 = 18, I0 = 24, FP = 30, I7 = 31 }

/** The two cond values that do not look at the condition codes. */
export enum Cond {
  Never = 0,
  Always = 8,
}

/** An instruction word taken apart. It does not depend on the address or on the chip. */
export interface Instruction {
  /** As a signed 32-bit number. */
  readonly word: number;
  /** @internal */
  readonly row: InstructionRow;
  /** @internal */
  readonly op: Op;
  /** @internal */
  readonly traits: number;
  readonly rd: number;
  readonly rs1: number;
  /** 0 in the immediate form, so that the second operand is always r[rs2] + immediate. */
  readonly rs2: number;
  /** The i bit. */
  readonly hasImmediate: boolean;
  /** simm13, SETHI's value, or the distance in bytes to a branch or call target; 0 in the register form. */
  readonly immediate: number;
  readonly asi: number;
  readonly cond: number;
  readonly annul: boolean;
  /** @internal For an FPop with an assigned opf. */
  readonly fp: FpOperation | undefined;
  /** @internal Bit n: r[n] is read as an operand or an address. Bit 0 is never set in these three masks. */
  readonly reads: number;
  /** @internal Bit n: r[n] is read as the data of a store. */
  readonly stores: number;
  /** @internal Bit n: r[n] is written (in the new window, for SAVE and RESTORE). */
  readonly writes: number;
}

const UNASSIGNED: InstructionRow = {
  mnemonic: 'unknown',
  format: 0,
  code: 0,
  op: Op.Unassigned,
  form: Form.Constant,
  traits: Trait.None,
  register: '',
};

const ROWS = new Array<InstructionRow>(256).fill(UNASSIGNED);
for (const row of INSTRUCTIONS) ROWS[(row.format << 6) | row.code] = row;
const FP_ROWS = new Map(FP_OPERATIONS.map((operation) => [operation.opf, operation]));
const FPOP2 = 0x35;

function findFpOperation(word: number, op3: number): FpOperation | undefined {
  const opf = (word >> 5) & 0x1ff;
  const isCompare = opf >> 3 === 0x50 >> 3;
  return isCompare === (op3 === FPOP2) ? FP_ROWS.get(opf) : undefined;
}

function immediateOf(word: number, form: Form, hasImmediate: boolean): number {
  switch (form) {
    case Form.Constant:
      return word & 0x3fffff;
    case Form.Sethi:
      return word << 10;
    case Form.Branch:
      return (word << 10) >> 8;
    case Form.Call:
      return word << 2;
    default:
      return hasImmediate ? (word << 19) >> 19 : 0;
  }
}

export function rowOf(word: number): InstructionRow {
  const format = word >>> 30;
  const code = format === 0 ? (word >> 22) & 7 : format === 1 ? 0 : (word >> 19) & 0x3f;
  return ROWS[(format << 6) | code];
}

export function condOf(word: number): number {
  return (word >> 25) & 15;
}

/** A branch or Ticc that is always or never taken does not look at icc. */
function traitsOf({ traits, form }: InstructionRow, word: number): number {
  const isUnconditional = (form === Form.Branch || form === Form.Trap) && (condOf(word) & ~Cond.Always) === 0;
  return isUnconditional ? traits & ~Trait.ReadsIcc : traits;
}

export function decode(word: number): Instruction {
  const row = rowOf(word);
  const { code, form, op } = row;
  const traits = traitsOf(row, word);
  const format = word >>> 30;

  const hasOperands = format >= 2 && form !== Form.FPop && form !== Form.CPop;
  const hasImmediate = hasOperands && (word & 0x2000) !== 0;
  const rd = (word >> 25) & 31;
  const rs1 = format >= 2 ? (word >> 14) & 31 : 0;
  const rs2 = format >= 2 && !hasImmediate ? word & 31 : 0;

  const rdMask = traits & Trait.Pair ? 3 << (rd & 30) : 1 << rd;
  const data = row.register === '' ? rdMask : 0;
  const reads = hasOperands && form !== Form.Read && form !== Form.Constant ? (1 << rs1) | (1 << rs2) : 0;
  const exchanges = form === Form.Atomic || form === Form.Compare;
  const stores = form === Form.Store || exchanges ? data : 0;
  let writes = 0;
  if (form === Form.Call) writes = 1 << Reg.O7;
  else if (form === Form.Load || exchanges) writes = data;
  else if (form === Form.Alu || form === Form.Sethi || form === Form.Read || form === Form.Jump) writes = rdMask;

  return {
    word: word | 0,
    row,
    op,
    traits,
    rd,
    rs1,
    rs2,
    hasImmediate,
    immediate: immediateOf(word, form, hasImmediate),
    asi: (word >> 5) & 0xff,
    cond: condOf(word),
    annul: rd >= 16,
    fp: op === Op.FPop ? findFpOperation(word, code) : undefined,
    reads: reads & ~1,
    stores: stores & ~1,
    writes: writes & ~1,
  };
}

/** @internal Whether the instruction has a delay slot. */
export function isTransfer({ op }: Instruction | InstructionRow): boolean {
  return op === Op.Bicc || op === Op.FBfcc || op === Op.Call || op === Op.Jmpl || op === Op.Rett;
}

/** `%g0` to `%i7`, with `%sp` and `%fp` under those names. */
export function registerName(register: number): string {
  if (register === Reg.SP) return '%sp';
  if (register === Reg.FP) return '%fp';
  return `%${'goli'[register >> 3]}${register & 7}`;
}

/** @internal The register that an instruction writes or stores: for a pair the even one, and for CALL %o7. */
export function firstRd({ op, traits, rd }: Instruction): number {
  return op === Op.Call ? Reg.O7 : traits & Trait.Pair ? rd & ~1 : rd;
}
