import { hex } from '../text/numbers.js';
import type { SymbolTable } from '../formats/executables/symbols.js';
import { Reg, decode, registerName } from './decode.js';
import type { Instruction } from './decode.js';
import { Form, FpType, NOP, Op, STBAR_ASR, Trait, conditionNames, isNumbered } from './instructions.js';

type Text = [mnemonic: string, ...operands: string[]];

/** Small numbers are counts and offsets; large ones are mostly masks and parts of addresses. */
function number(value: number): string {
  return value < 256 ? String(value) : hex(value, 1);
}

function secondOperand({ hasImmediate, immediate, rs2 }: Instruction): string {
  return hasImmediate ? number(immediate) : registerName(rs2);
}

function effectiveAddress(instruction: Instruction): string {
  const { rs1, rs2, hasImmediate, immediate } = instruction;
  if (rs1 === Reg.G0 && hasImmediate) return number(immediate);
  if (rs2 === Reg.G0 && immediate === 0) return registerName(rs1);
  return `${registerName(rs1)} ${immediate < 0 ? `- ${-immediate}` : `+ ${secondOperand(instruction)}`}`;
}

function memory(instruction: Instruction, address = effectiveAddress(instruction)): string {
  const hasAsi = instruction.traits & Trait.Alternate && !instruction.hasImmediate;
  return hasAsi ? `[${address}] ${hex(instruction.asi, 2)}` : `[${address}]`;
}

/** A register of the bank that the instruction's row names. */
function banked({ row }: Instruction, register: number): string {
  if (row.register === '') return registerName(register);
  if (row.register === '%asr' && register === 0) return '%y';
  return isNumbered(row.register) ? row.register + register : row.register;
}

/** The synthetic instruction that says the same more plainly (V8 manual, table A-1). */
function synthetic(instruction: Instruction): Text | undefined {
  const { word, row, rd, rs1, rs2, hasImmediate, immediate } = instruction;
  const second = secondOperand(instruction);
  const secondIsZero = rs2 === Reg.G0 && immediate === 0;
  switch (row.mnemonic) {
    case 'sethi':
      return word === NOP ? ['nop'] : undefined;
    case 'or':
      if (rs1 !== Reg.G0) return undefined;
      return secondIsZero ? ['clr', registerName(rd)] : ['mov', second, registerName(rd)];
    case 'subcc':
      return rd === Reg.G0 ? ['cmp', registerName(rs1), second] : undefined;
    case 'orcc':
      if (rd !== Reg.G0 || !(secondIsZero || (rs1 === Reg.G0 && !hasImmediate))) return undefined;
      return ['tst', registerName(rs1 || rs2)];
    case 'andcc':
      if (rd !== Reg.G0) return undefined;
      return hasImmediate ? ['btst', second, registerName(rs1)] : ['btst', registerName(rs1), second];
    case 'save':
    case 'restore':
      return rd === Reg.G0 && rs1 === Reg.G0 && secondIsZero ? [row.mnemonic] : undefined;
    case 'jmpl':
      if (rd === Reg.O7) return ['call', effectiveAddress(instruction)];
      if (rd !== Reg.G0) return undefined;
      if (immediate === 8 && (rs1 === Reg.I7 || rs1 === Reg.O7)) return [rs1 === Reg.I7 ? 'ret' : 'retl'];
      return ['jmp', effectiveAddress(instruction)];
    case 'rd':
      return row.op === Op.Rdasr && rs1 === STBAR_ASR && rd === Reg.G0 ? ['stbar'] : undefined;
    default:
      return undefined;
  }
}

function branchMnemonic({ op, row, cond, annul }: Instruction): string {
  return `${row.mnemonic}${conditionNames(op)[cond]}${annul ? ',a' : ''}`;
}

function fpop({ fp, rs1, rs2, rd }: Instruction): Text | undefined {
  if (!fp) return undefined;
  const types = [fp.rs1, fp.rs2, fp.rd];
  return [fp.mnemonic, ...[rs1, rs2, rd].filter((_, at) => types[at] !== FpType.None).map((f) => `%f${f}`)];
}

function machine(instruction: Instruction, target: () => string): Text | undefined {
  const { row, op, rd, rs1, rs2, immediate, cond } = instruction;
  const { mnemonic } = row;
  switch (row.form) {
    case Form.Constant:
      return op === Op.Unimp ? [mnemonic, number(immediate)] : undefined;
    case Form.Sethi:
      return [mnemonic, `%hi(${hex(immediate, 1)})`, registerName(rd)];
    case Form.Branch:
      return [branchMnemonic(instruction), target()];
    case Form.Call:
      return [mnemonic, target()];
    case Form.Alu:
    case Form.Write:
      return [mnemonic, registerName(rs1), secondOperand(instruction), banked(instruction, rd)];
    case Form.Read:
      return [mnemonic, banked(instruction, rs1), registerName(rd)];
    case Form.Jump:
      return [mnemonic, effectiveAddress(instruction), registerName(rd)];
    case Form.Address:
      return [mnemonic, effectiveAddress(instruction)];
    case Form.Trap:
      return [mnemonic + conditionNames(op)[cond], effectiveAddress(instruction)];
    case Form.Load:
    case Form.Atomic:
      return [mnemonic, memory(instruction), banked(instruction, rd)];
    case Form.Store:
      return [mnemonic, banked(instruction, rd), memory(instruction)];
    case Form.Compare:
      return [mnemonic, memory(instruction, registerName(rs1)), registerName(rs2), registerName(rd)];
    case Form.FPop:
      return fpop(instruction);
    case Form.CPop:
      return [mnemonic, hex(instruction.word)];
  }
}

/**
 * One instruction in the syntax of GNU as, such as `ld [%o0 + 4], %o1` or `call 0x40001000 <main>`. Reserved bits
 * are ignored, as the chips ignore them. A word that is no instruction is shown as `.word 0x...`.
 */
export function disassemble(word: number, address: number, symbols?: SymbolTable): string {
  const instruction = decode(word);
  const target = (): string => {
    const destination = (address + instruction.immediate) >>> 0;
    return symbols?.describe(destination) ?? hex(destination);
  };
  const [mnemonic, ...operands] = synthetic(instruction) ?? machine(instruction, target) ?? ['.word', hex(word)];
  return operands.length === 0 ? mnemonic : `${mnemonic} ${operands.join(', ')}`;
}
