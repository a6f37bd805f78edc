import { Cond } from '../isa/decode.js';
import {
  FP_OPERATIONS,
  Form,
  FpType,
  INSTRUCTIONS,
  Op,
  Trait,
  conditionNames,
  isNumbered,
} from '../isa/instructions.js';
import type { FpOperation, InstructionRow } from '../isa/instructions.js';
import type { Expression } from './expression.js';
import { ASI, CONST22, DISP22, DISP30, SHIFT_COUNT, SIMM13 } from './fields.js';
import type { FieldEncoder } from './fields.js';
import { asAddress, isIntegerRegister } from './operands.js';
import type { Address, Operand } from './operands.js';
import { fail } from './problems.js';

/** An instruction word, and the one number in it that may have to wait for later labels. */
export interface Encoding {
  readonly row: InstructionRow;
  readonly word: number;
  readonly field?: FieldEncoder;
  readonly value?: Expression;
}

export type Bits = Omit<Encoding, 'row'>;

/** What a mnemonic may mean. `bits` holds its condition, annul bit or opf. */
interface Meaning {
  readonly row: InstructionRow;
  readonly bits: number;
  readonly fp?: FpOperation;
}

const RD = 25;
const RS1 = 14;
const OPF = 5;
const IMMEDIATE = 1 << 13;
const ANNUL = 1 << 29;

const ICC_SYNONYMS = { z: 'e', nz: 'ne', geu: 'cc', lu: 'cs', lt: 'l', gt: 'g', eq: 'e' };
const FCC_SYNONYMS = { z: 'e', nz: 'ne' };

function conditions(op: Op): [string, number][] {
  const names = conditionNames(op);
  const synonyms = op === Op.FBfcc ? FCC_SYNONYMS : op === Op.CBccc ? {} : ICC_SYNONYMS;
  return [
    ['', Cond.Always],
    ...names.map((name, cond): [string, number] => [name, cond]),
    ...Object.entries<string>(synonyms).map(([synonym, name]): [string, number] => [synonym, names.indexOf(name)]),
  ];
}

const MEANINGS = new Map<string, (Meaning & { readonly syntax: readonly string[] })[]>();
function define(mnemonic: string, meaning: Meaning): void {
  MEANINGS.set(mnemonic, [...(MEANINGS.get(mnemonic) ?? []), { ...meaning, syntax: syntaxOf(meaning) }]);
}
for (const row of INSTRUCTIONS) {
  if (row.form === Form.Branch || row.form === Form.Trap) {
    for (const [suffix, cond] of conditions(row.op)) {
      define(row.mnemonic + suffix, { row, bits: cond << RD });
      if (row.form === Form.Branch) define(`${row.mnemonic}${suffix},a`, { row, bits: (cond << RD) | ANNUL });
    }
  } else if (row.form === Form.FPop) {
    const compares = row.mnemonic === 'fpop2';
    for (const fp of FP_OPERATIONS) {
      if ((fp.rd === FpType.None) === compares) define(fp.mnemonic, { row, bits: fp.opf << OPF, fp });
    }
  } else if (row.form !== Form.CPop) {
    define(row.mnemonic, { row, bits: 0 });
  }
}

const COMMUTATIVE = new Set([Op.Add, Op.Addx, Op.And, Op.Or, Op.Xor, Op.Xnor, Op.Umul, Op.Smul, Op.Tadd, Op.TaddTv]);
const SHIFTS = new Set([Op.Sll, Op.Srl, Op.Sra]);

function numberIn(bank: string, operand: Operand | undefined): number | undefined {
  return operand?.kind === 'register' && operand.bank === bank ? operand.number : undefined;
}

/** Format 3: rd, rs1, and rs2 or an immediate. */
function threeOperands(rd: number | undefined, first: Operand, second: Operand, field = SIMM13): Bits | undefined {
  if (rd === undefined || !isIntegerRegister(first)) return undefined;
  const word = (rd << RD) | (first.number << RS1);
  if (second.kind === 'immediate') return { word: word | IMMEDIATE, field, value: second.value };
  return isIntegerRegister(second) ? { word: word | second.number } : undefined;
}

function target(rd: number | undefined, operand: Operand): Bits | undefined {
  const { kind, base, offset } = asAddress(operand);
  return kind === 'sum' ? threeOperands(rd, base, offset) : undefined;
}

function access(row: InstructionRow, address: Operand, data: Operand): Bits | undefined {
  if (address.kind !== 'memory' || Boolean(row.traits & Trait.Alternate) !== Boolean(address.asi)) return undefined;
  const rd = numberIn(row.register, data);
  if (rd !== undefined && row.register === '%f' && row.traits & Trait.Pair) checkAlignment(rd, FpType.Double);
  const bits = threeOperands(rd, address.base, address.offset);
  if (!bits || !address.asi) return bits;
  if (bits.field) fail('an access with an ASI takes [rs1 + rs2], not an immediate offset');
  return { word: bits.word, field: ASI, value: address.asi };
}

function checkAlignment(register: number, type: FpType): void {
  if (type === FpType.Double && register % 2) fail(`a double needs an even register, not %f${register}`);
  if (type === FpType.Quad && register % 4) fail(`a quad needs a register divisible by 4, not %f${register}`);
}

function fpFields(fp: FpOperation): { type: FpType; shift: number }[] {
  const fields = [
    { type: fp.rs1, shift: RS1 },
    { type: fp.rs2, shift: 0 },
    { type: fp.rd, shift: RD },
  ];
  return fields.filter(({ type }) => type !== FpType.None);
}

function fpOperands(fp: FpOperation, operands: readonly Operand[]): Bits | undefined {
  let word = 0;
  for (const [index, { type, shift }] of fpFields(fp).entries()) {
    const register = numberIn('%f', operands[index]);
    if (register === undefined) return undefined;
    checkAlignment(register, type);
    word |= register << shift;
  }
  return { word };
}

function only(operand: Operand, field: FieldEncoder, rd: number | undefined): Bits | undefined {
  return operand.kind === 'immediate' && rd !== undefined ? { word: rd << RD, field, value: operand.value } : undefined;
}

function operandBits({ row, fp }: Meaning, operands: readonly Operand[]): Bits | undefined {
  const [a, b, c] = operands;
  if (fp) return fpOperands(fp, operands);
  switch (row.form) {
    case Form.Constant:
      return only(a, CONST22, 0);
    case Form.Sethi:
      return only(a, CONST22, numberIn('', b));
    case Form.Branch:
      return only(a, DISP22, 0);
    case Form.Call:
      return only(a, DISP30, 0);
    case Form.Alu:
      if (a.kind === 'immediate' && COMMUTATIVE.has(row.op)) return threeOperands(numberIn('', c), b, a);
      return threeOperands(numberIn('', c), a, b, SHIFTS.has(row.op) ? SHIFT_COUNT : SIMM13);
    case Form.Read: {
      const source = numberIn(row.register, a);
      return source !== undefined && isIntegerRegister(b) ? { word: (b.number << RD) | (source << RS1) } : undefined;
    }
    case Form.Write:
      return threeOperands(numberIn(row.register, c), a, b);
    case Form.Jump:
      return target(numberIn('', b), a);
    case Form.Load:
    case Form.Atomic:
      return access(row, a, b);
    case Form.Store:
      return access(row, b, a);
    case Form.Compare:
      if (a.kind !== 'memory' || numberIn('', a.offset) !== 0 || b.kind !== 'register') return undefined;
      return access(row, { ...a, offset: b } satisfies Address, c);
    default:
      return target(0, a);
  }
}

/** The operands as the V8 manual writes them (appendix A.2). */
function syntaxOf({ row, fp }: Meaning): string[] {
  const data = row.register === '' ? 'reg' : isNumbered(row.register) ? `${row.register}N` : row.register;
  const memory = row.traits & Trait.Alternate ? '[reg + reg] asi' : '[address]';
  const forms: Record<Form, string[]> = {
    [Form.Constant]: ['const22'],
    [Form.Sethi]: ['const22', 'reg'],
    [Form.Branch]: ['label'],
    [Form.Call]: ['label'],
    [Form.Alu]: ['reg', 'reg_or_imm', 'reg'],
    [Form.Read]: [data, 'reg'],
    [Form.Write]: ['reg', 'reg_or_imm', data],
    [Form.Jump]: ['address', 'reg'],
    [Form.Address]: ['address'],
    [Form.Trap]: ['trap_number'],
    [Form.Load]: [memory, data],
    [Form.Store]: [data, memory],
    [Form.Atomic]: [memory, data],
    [Form.Compare]: ['[reg] asi', 'reg', 'reg'],
    [Form.FPop]: fp ? fpFields(fp).map(() => '%fN') : [],
    [Form.CPop]: [],
  };
  return forms[row.form];
}

export function isMachineMnemonic(mnemonic: string): boolean {
  return MEANINGS.has(mnemonic);
}

/** Undefined if the operands fit no form of the instruction. */
export function encode(mnemonic: string, operands: readonly Operand[]): Encoding | undefined {
  for (const meaning of MEANINGS.get(mnemonic) ?? []) {
    const bits = meaning.syntax.length === operands.length ? operandBits(meaning, operands) : undefined;
    if (!bits) continue;
    const { row } = meaning;
    const opcode = (row.format << 30) | (row.code << (row.format === 0 ? 22 : 19));
    return { row, word: opcode | meaning.bits | bits.word, field: bits.field, value: bits.value };
  }
  return undefined;
}

export function usageOf(mnemonic: string): string[] {
  return (MEANINGS.get(mnemonic) ?? []).map((meaning) => `${mnemonic} ${meaning.syntax.join(', ')}`);
}
