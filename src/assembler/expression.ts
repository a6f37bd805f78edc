import { quote } from '../text/input-error.js';
import { checkLimit } from '../text/limits.js';
import { fail } from './problems.js';
import { unescape } from './scanner.js';
import type { Scanner } from './scanner.js';
import type { Section } from './sections.js';

/** A 64-bit number, or an offset into a section whose address may not be known yet. */
export interface Value {
  readonly number: bigint;
  readonly section?: Section;
}

/** One definition of a name. It exists from the first use, which may come before the definition. */
export interface Binding {
  readonly name: string;
  definition?: Expression;
}

type Operator = (left: bigint, right: bigint) => bigint;

export type Expression = Value | Binding | { operator: Operator; left: Expression; right: Expression };

/** Says what a name, a local label such as `1b`, or `.` means at this point of the source. */
export type Resolver = (name: string) => Expression;

const add: Operator = (a, b) => a + b;
const subtract: Operator = (a, b) => a - b;
const xor: Operator = (a, b) => a ^ b;
const nonZero = (divisor: bigint): bigint => divisor || fail('division by zero');
const shiftCount = (count: bigint): bigint => (count < 0n || count > 64n ? 64n : count);
const truth = (condition: boolean): bigint => (condition ? -1n : 0n);

/** GNU as's levels, loosest first. They are not C's: `|` binds tighter than `+`. */
const LEVELS: readonly Record<string, Operator>[] = [
  { '||': (a, b) => BigInt(a !== 0n || b !== 0n) },
  { '&&': (a, b) => BigInt(a !== 0n && b !== 0n) },
  {
    '==': (a, b) => truth(a === b),
    '!=': (a, b) => truth(a !== b),
    '<>': (a, b) => truth(a !== b),
    '<': (a, b) => truth(a < b),
    '>': (a, b) => truth(a > b),
    '<=': (a, b) => truth(a <= b),
    '>=': (a, b) => truth(a >= b),
  },
  { '+': add, '-': subtract },
  { '|': (a, b) => a | b, '&': (a, b) => a & b, '^': xor },
  {
    '*': (a, b) => a * b,
    '/': (a, b) => a / nonZero(b),
    '%': (a, b) => a % nonZero(b),
    '<<': (a, b) => a << shiftCount(b),
    '>>': (a, b) => BigInt.asUintN(64, a) >> shiftCount(b),
  },
];

/** A `+` before a register belongs to an address, not to the expression. */
const INFIX = /\|\||&&|[=!<>]=|<>|<<|>>|\+(?!\s*%(?!hi|lo))|[-<>|&^*/%]/y;
const LOCAL_LABEL = /\d+[bf](?![\w.$])/y;
const NUMBER = /\d\w*/y;
const CHARACTER = /'(?:\\.|.)'?/y;

export function constant(number: bigint | number): Value {
  return { number: BigInt(number) };
}

const ZERO = constant(0);
const ALL_ONES = constant(-1);
const highBits: Operator = (a) => (a >> 10n) & 0x3fffffn;
const lowBits: Operator = (a) => a & 0x3ffn;

/** `%hi`: the 22 bits that SETHI sets. */
export function high(of: Expression): Expression {
  return { operator: highBits, left: of, right: ZERO };
}

/** `%lo`: the 10 bits that it leaves. */
export function low(of: Expression): Expression {
  return { operator: lowBits, left: of, right: ZERO };
}

function parseNumber(text: string): Value {
  if (!/^(0x[\da-f]+|0b[01]+|0[0-7]*|[1-9]\d*)$/i.test(text)) fail(`${quote(text)} is not a number`);
  const number = text.length > 66 ? undefined : BigInt(/^0\d/.test(text) ? `0o${text}` : text);
  if (number === undefined || number >> 64n) fail(`${quote(text)} does not fit in 64 bits`);
  return constant(BigInt.asIntN(64, number));
}

export function parseExpression(scanner: Scanner, resolve: Resolver, countTerm: () => void): Expression {
  let terms = 0;

  function parenthesised(): Expression {
    scanner.expect('(');
    const inside = binary(0);
    scanner.expect(')');
    return inside;
  }

  function term(): Expression {
    checkLimit('assemblyTerms', ++terms);
    countTerm();
    if (scanner.peek(/\(/y)) return parenthesised();
    if (scanner.accept('%hi')) return high(parenthesised());
    if (scanner.accept('%lo')) return low(parenthesised());
    if (scanner.accept('+')) return term();
    if (scanner.accept('-')) return { operator: subtract, left: ZERO, right: term() };
    if (scanner.accept('~')) return { operator: xor, left: ALL_ONES, right: term() };
    const name = scanner.match(LOCAL_LABEL) ?? scanner.optionalName();
    if (name) return resolve(name);
    const character = scanner.match(CHARACTER);
    if (character) return constant(unescape(character.slice(1))[0] ?? 0);
    return parseNumber(scanner.match(NUMBER) ?? scanner.expected('a number or a name'));
  }

  function binary(lowestLevel: number): Expression {
    let left = term();
    for (;;) {
      const sign = scanner.peek(INFIX) ?? '';
      const level = LEVELS.findIndex((operators) => sign in operators);
      if (level < lowestLevel) return left;
      scanner.accept(sign);
      left = { operator: LEVELS[level][sign], left, right: binary(level + 1) };
    }
  }

  return binary(0);
}

function placed(value: Value): Value {
  return value.section?.address === undefined ? value : constant(value.number + BigInt(value.section.address));
}

/** The value as far as it is known now, or the reason why it is not. */
function reduce(expression: Expression, budget: { steps: number }): Value | string {
  if ('number' in expression) return placed(expression);
  checkLimit('assemblyTerms', ++budget.steps);
  if ('name' in expression) {
    const { definition, name } = expression;
    if (!definition) return `${quote(name)} is not defined`;
    // While its definition is being worked out, the name has none: that ends a circle.
    expression.definition = undefined;
    let value;
    try {
      return (value = reduce(definition, budget));
    } finally {
      expression.definition = typeof value === 'object' ? value : definition;
    }
  }
  const left = reduce(expression.left, budget);
  if (typeof left === 'string') return left;
  const right = reduce(expression.right, budget);
  if (typeof right === 'string') return right;
  const { operator } = expression;
  const result = (section?: Section): Value => ({
    number: BigInt.asIntN(64, operator(left.number, right.number)),
    section,
  });
  if (!left.section && !right.section) return result();
  if (operator === subtract && left.section === right.section) return result();
  if ((operator === subtract || operator === add) && !right.section) return result(left.section);
  if (operator === add && !left.section) return result(right.section);
  return 'it depends on an address';
}

export function tryEvaluate(expression: Expression): Value | undefined {
  const value = reduce(expression, { steps: 0 });
  return typeof value === 'string' ? undefined : value;
}

/** The number, if no later statement and no address is needed to work it out. */
export function tryConstant(expression: Expression): bigint | undefined {
  const value = tryEvaluate(expression);
  return value?.section ? undefined : value?.number;
}

export function evaluate(expression: Expression): bigint {
  const value = reduce(expression, { steps: 0 });
  if (typeof value === 'string') fail(value);
  return value.section ? fail('a constant is needed here, not an address') : value.number;
}
