import { quote } from '../text/input-error.js';
import { Reg } from '../isa/decode.js';
import type { Expression } from './expression.js';
import { fail } from './problems.js';
import type { Scanner } from './scanner.js';

export interface Register {
  readonly kind: 'register';
  /** As in the instruction table: '' for the integer registers, or `%f`, `%asr`, `%psr` and so on. */
  readonly bank: string;
  readonly number: number;
}

export interface Immediate {
  readonly kind: 'immediate';
  readonly value: Expression;
}

/** `rs1 + rs2` or `rs1 + simm13`; in square brackets, memory, perhaps with an ASI after them. */
export interface Address {
  readonly kind: 'sum' | 'memory';
  readonly base: Register;
  readonly offset: Register | Immediate;
  readonly asi?: Expression;
}

export type Operand = Register | Immediate | Address;

export function integerRegister(number: number): Register {
  return { kind: 'register', bank: '', number };
}

export function immediate(value: Expression): Immediate {
  return { kind: 'immediate', value };
}

export const G0 = integerRegister(Reg.G0);

const REGISTERS = new Map<string, Register>([
  ['%sp', integerRegister(Reg.SP)],
  ['%fp', integerRegister(Reg.FP)],
  ['%y', { kind: 'register', bank: '%asr', number: 0 }],
]);
for (const bank of ['%psr', '%wim', '%tbr', '%fsr', '%fq', '%csr', '%cq']) {
  REGISTERS.set(bank, { kind: 'register', bank, number: 0 });
}
for (let number = 0; number < 32; number++) {
  REGISTERS.set(`%${'goli'[number >> 3]}${number & 7}`, integerRegister(number));
  for (const bank of ['%r', '%']) REGISTERS.set(bank + number, integerRegister(number));
  for (const bank of ['%f', '%c', '%asr']) REGISTERS.set(bank + number, { kind: 'register', bank, number });
}

const REGISTER = /%(?!(?:hi|lo)\b)\w*/y;

export function isIntegerRegister(operand: Operand | undefined): operand is Register & { bank: '' } {
  return operand?.kind === 'register' && operand.bank === '';
}

/** A lone register or number is an address too, with %g0 as its other half. */
export function asAddress(operand: Operand): Address {
  if (operand.kind === 'register') return { kind: 'sum', base: operand, offset: G0 };
  if (operand.kind === 'immediate') return { kind: 'sum', base: G0, offset: operand };
  return operand;
}

export function parseOperand(scanner: Scanner, expression: () => Expression): Operand {
  function simple(): Register | Immediate {
    const name = scanner.match(REGISTER);
    if (name === undefined) return immediate(expression());
    return REGISTERS.get(name) ?? fail(`there is no register ${quote(name)}`);
  }

  function sum(): Operand {
    const first = simple();
    if (!scanner.accept('+') && !scanner.peek(/-/y)) return first;
    const second = simple();
    if (first.kind === 'register') return { kind: 'sum', base: first, offset: second };
    return second.kind === 'register' ? { kind: 'sum', base: second, offset: first } : scanner.expected('a register');
  }

  if (!scanner.accept('[')) return sum();
  const address = asAddress(sum());
  scanner.expect(']');
  return { ...address, kind: 'memory', asi: scanner.done || scanner.peek(/,/y) ? undefined : expression() };
}
