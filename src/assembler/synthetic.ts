import { quote } from '../text/input-error.js';
import { Reg } from '../isa/decode.js';
import { STBAR_ASR } from '../isa/instructions.js';
import { encode, isMachineMnemonic, usageOf } from './encode.js';
import type { Encoding } from './encode.js';
import { constant, high, low, tryConstant } from './expression.js';
import { datum } from './fields.js';
import { G0, immediate, integerRegister, isIntegerRegister } from './operands.js';
import type { Immediate, Operand } from './operands.js';
import { fail } from './problems.js';

type MachineInstruction = [mnemonic: string, ...operands: Operand[]];

/** One way to write a synthetic instruction. It gives nothing if the operands are not for it. */
type Rule = [syntax: string, expand: (...operands: Operand[]) => MachineInstruction[] | false];

const number = (value: number): Immediate => immediate(constant(value));
const returnTo = (link: Reg): Operand => ({ kind: 'sum', base: integerRegister(link), offset: number(8) });
const BARRIER: Operand = { kind: 'register', bank: '%asr', number: STBAR_ASR };

/** As in GNU as, the short forms are for values that are known on this line. */
function set(source: Operand, rd: Operand): MachineInstruction[] | false {
  if (source.kind !== 'immediate') return false;
  const sethi: MachineInstruction = ['sethi', immediate(high(source.value)), rd];
  const known = tryConstant(source.value);
  if (known !== undefined) {
    const value = Number(BigInt.asIntN(32, datum(4)(known, 0)));
    if (value >= -4096 && value < 4096) return [['or', G0, number(value), rd]];
    if ((value & 0x3ff) === 0) return [sethi];
  }
  return [sethi, ['or', rd, immediate(low(source.value)), rd]];
}

function mov(from: Operand, to: Operand): MachineInstruction[] {
  if (from.kind === 'register' && from.bank !== '') return [['rd', from, to]];
  return [[isIntegerRegister(to) ? 'or' : 'wr', G0, from, to]];
}

/** A second operand, the number of argument registers, is a hint that nothing uses. */
function call(target: Operand): MachineInstruction[] {
  return [target.kind === 'immediate' ? ['call', target] : ['jmpl', target, integerRegister(Reg.O7)]];
}

/** The SPARC V8 manual's table A-1, and the shorthands that GNU as adds. */
// prettier-ignore
const RULES: readonly Rule[] = [
  ['nop',                     () => [['sethi', number(0), G0]]],
  ['cmp reg, reg_or_imm',     (a, b) => [['subcc', a, b, G0]]],
  ['tst reg',                 (a) => [['orcc', a, G0, G0]]],
  ['jmp address',             (a) => [['jmpl', a, G0]]],
  ['call address',            call],
  ['call address, count',     call],
  ['ret',                     () => [['jmpl', returnTo(Reg.I7), G0]]],
  ['retl',                    () => [['jmpl', returnTo(Reg.O7), G0]]],
  ['save',                    () => [['save', G0, G0, G0]]],
  ['restore',                 () => [['restore', G0, G0, G0]]],
  ['set value, reg',          set],
  ['not reg',                 (a) => [['xnor', a, G0, a]]],
  ['not reg, reg',            (a, b) => [['xnor', a, G0, b]]],
  ['neg reg',                 (a) => [['sub', G0, a, a]]],
  ['neg reg, reg',            (a, b) => [['sub', G0, a, b]]],
  ['inc reg',                 (a) => [['add', a, number(1), a]]],
  ['inc const13, reg',        (a, b) => [['add', b, a, b]]],
  ['inccc reg',               (a) => [['addcc', a, number(1), a]]],
  ['inccc const13, reg',      (a, b) => [['addcc', b, a, b]]],
  ['dec reg',                 (a) => [['sub', a, number(1), a]]],
  ['dec const13, reg',        (a, b) => [['sub', b, a, b]]],
  ['deccc reg',               (a) => [['subcc', a, number(1), a]]],
  ['deccc const13, reg',      (a, b) => [['subcc', b, a, b]]],
  ['btst reg_or_imm, reg',    (a, b) => [['andcc', a, b, G0]]],
  ['bset reg_or_imm, reg',    (a, b) => [['or', b, a, b]]],
  ['bclr reg_or_imm, reg',    (a, b) => [['andn', b, a, b]]],
  ['btog reg_or_imm, reg',    (a, b) => [['xor', b, a, b]]],
  ['clr reg',                 (a) => a.kind === 'register' && [['or', G0, G0, a]]],
  ['clr [address]',           (a) => [['st', G0, a]]],
  ['clrb [address]',          (a) => [['stb', G0, a]]],
  ['clrh [address]',          (a) => [['sth', G0, a]]],
  ['mov reg_or_imm, reg',     mov],
  ['wr reg_or_imm, %special', (a, b) => [['wr', G0, a, b]]],
  ['stbar',                   () => [['rd', BARRIER, G0]]],
  ['unimp',                   () => [['unimp', number(0)]]],
  ['flush [address]',         (a) => a.kind === 'memory' && !a.asi && [['flush', { ...a, kind: 'sum' }]]],
];

const SYNONYMS = new Map(
  Object.entries({ iflush: 'flush', stub: 'stb', stsb: 'stb', stuh: 'sth', stsh: 'sth', lduw: 'ld', stw: 'st' }),
);

const RULES_BY_MNEMONIC = new Map<string, Rule[]>();
for (const rule of RULES) {
  const [mnemonic] = rule[0].split(' ');
  RULES_BY_MNEMONIC.set(mnemonic, [...(RULES_BY_MNEMONIC.get(mnemonic) ?? []), rule]);
}

function operandCount(syntax: string): number {
  return syntax.split(' ').length - 1;
}

export function isMnemonic(name: string): boolean {
  return isMachineMnemonic(name) || RULES_BY_MNEMONIC.has(name) || SYNONYMS.has(name);
}

/** The one or two words of a machine or synthetic instruction. */
export function translate(name: string, operands: readonly Operand[]): Encoding[] {
  const mnemonic = SYNONYMS.get(name) ?? name;
  const direct = encode(mnemonic, operands);
  if (direct) return [direct];
  const rules = RULES_BY_MNEMONIC.get(mnemonic) ?? [];
  for (const [syntax, expand] of rules) {
    const expansion = operandCount(syntax) === operands.length && expand(...operands);
    const words = expansion && expansion.map(([real, ...itsOperands]) => encode(real, itsOperands));
    if (words && words.every((word) => word !== undefined)) return words;
  }
  const usages = [...usageOf(mnemonic), ...rules.map(([syntax]) => syntax)];
  return fail(`wrong operands: write ${usages.map(quote).join(' or ')}`);
}
