/** A typed builder for WebAssembly expressions. A plain number is an i32 constant, and constants are folded. */
import { byte, signed, signed64, unsigned } from './encoding.js';
import type { Bytes } from './encoding.js';

export type ValueType = 'i32' | 'i64' | 'f32' | 'f64' | 'v128';

/** Code that leaves one value of type `T` on the stack, or for `void` none. */
export type Code<T extends ValueType | 'void'> = Bytes & { readonly type: T };
export type Value<T extends ValueType> = T extends 'i32' ? Code<'i32'> | number : Code<T>;
export type I32 = Value<'i32'>;
export type I64 = Code<'i64'>;
export type V128 = Code<'v128'>;
export type Statement = Code<'void'>;
export type AnyValue = Code<ValueType> | number;

export function codeOf(value: AnyValue): Bytes {
  return typeof value === 'number' ? '\x41' + signed(value) : value;
}

function unary<A extends ValueType, R extends ValueType>(...opcode: number[]): (a: Value<A>) => Code<R> {
  const suffix = opcode.map((part) => byte(part)).join('');
  return (a) => (codeOf(a) + suffix) as Code<R>;
}

function binary<A extends ValueType, R extends ValueType = A>(opcode: number): (a: Value<A>, b: Value<A>) => Code<R> {
  const suffix = byte(opcode);
  return (a, b) => (codeOf(a) + codeOf(b) + suffix) as Code<R>;
}

/** `identity` is the right operand that changes nothing, and also the left one if the operation commutes. */
function folding(
  opcode: number,
  fold: (a: number, b: number) => number | boolean,
  identity?: number,
  commutes = false,
): (a: I32, b: I32) => I32 {
  const emit = binary<'i32'>(opcode);
  return (a, b) => {
    if (typeof a === 'number' && typeof b === 'number') return Number(fold(a | 0, b | 0)) | 0;
    return b === identity ? a : commutes && a === identity ? b : emit(a, b);
  };
}

/** The alignment is always given as one byte: hosts ignore it. */
function memoryOperand(address: I32, offset: number, value: Bytes, opcode: Bytes): Bytes {
  if (typeof address !== 'number') return address + value + opcode + unsigned(offset);
  return '\x41\x00' + value + opcode + unsigned(offset + address);
}

function load<T extends ValueType>(...opcode: number[]): (address: I32, offset?: number) => Code<T> {
  const prefix = String.fromCharCode(...opcode, 0);
  return (address, offset = 0) => memoryOperand(address, offset, '', prefix) as Code<T>;
}

function store<T extends ValueType>(...opcode: number[]): (address: I32, offset: number, value: Value<T>) => Statement {
  const prefix = String.fromCharCode(...opcode, 0);
  return (address, offset, value) => memoryOperand(address, offset, codeOf(value), prefix) as Statement;
}

/** Both values are worked out. */
export function select(condition: I32, ifTrue: I32, ifFalse: I32): I32 {
  if (typeof condition === 'number') return condition === 0 ? ifFalse : ifTrue;
  return (codeOf(ifTrue) + codeOf(ifFalse) + condition + '\x1b') as I32;
}

const isZero = unary<'i32', 'i32'>(0x45);

export const i32 = {
  load: load<'i32'>(0x28),
  load8S: load<'i32'>(0x2c),
  load8U: load<'i32'>(0x2d),
  load16S: load<'i32'>(0x2e),
  load16U: load<'i32'>(0x2f),
  store: store<'i32'>(0x36),
  store8: store<'i32'>(0x3a),
  store16: store<'i32'>(0x3b),
  eqz: (a: I32): I32 => (typeof a === 'number' ? Number(a === 0) : isZero(a)),
  eq: folding(0x46, (a, b) => a === b),
  ne: folding(0x47, (a, b) => a !== b),
  ltS: folding(0x48, (a, b) => a < b),
  ltU: folding(0x49, (a, b) => a >>> 0 < b >>> 0),
  gtS: folding(0x4a, (a, b) => a > b),
  gtU: folding(0x4b, (a, b) => a >>> 0 > b >>> 0),
  leS: folding(0x4c, (a, b) => a <= b),
  leU: folding(0x4d, (a, b) => a >>> 0 <= b >>> 0),
  geS: folding(0x4e, (a, b) => a >= b),
  geU: folding(0x4f, (a, b) => a >>> 0 >= b >>> 0),
  add: folding(0x6a, (a, b) => a + b, 0, true),
  sub: folding(0x6b, (a, b) => a - b, 0),
  mul: folding(0x6c, Math.imul, 1, true),
  and: folding(0x71, (a, b) => a & b, -1, true),
  or: folding(0x72, (a, b) => a | b, 0, true),
  xor: folding(0x73, (a, b) => a ^ b, 0, true),
  shl: folding(0x74, (a, b) => a << b, 0),
  shrS: folding(0x75, (a, b) => a >> b, 0),
  shrU: folding(0x76, (a, b) => a >>> b, 0),
  rotr: folding(0x78, (a, b) => (a >>> b) | (a << -b), 0),
  not: (a: I32): I32 => i32.xor(a, -1),
  clz: unary<'i32', 'i32'>(0x67),
  wrap: unary<'i64', 'i32'>(0xa7),
};

export const i64 = {
  const: (value: bigint): I64 => ('\x42' + signed64(value)) as I64,
  load: load<'i64'>(0x29),
  store: store<'i64'>(0x37),
  ne: binary<'i64', 'i32'>(0x52),
  ltS: binary<'i64', 'i32'>(0x53),
  ltU: binary<'i64', 'i32'>(0x54),
  geU: binary<'i64', 'i32'>(0x5a),
  ctz: unary<'i64', 'i64'>(0x7a),
  add: binary<'i64'>(0x7c),
  sub: binary<'i64'>(0x7d),
  mul: binary<'i64'>(0x7e),
  divS: binary<'i64'>(0x7f),
  divU: binary<'i64'>(0x80),
  and: binary<'i64'>(0x83),
  or: binary<'i64'>(0x84),
  shl: binary<'i64'>(0x86),
  shrS: binary<'i64'>(0x87),
  shrU: binary<'i64'>(0x88),
  rotl: binary<'i64'>(0x89),
  extendS: unary<'i32', 'i64'>(0xac),
  extendU: unary<'i32', 'i64'>(0xad),
};

/** What f32 and f64 have in common. */
export interface FloatOperations<T extends 'f32' | 'f64'> {
  readonly load: (address: I32, offset?: number) => Code<T>;
  readonly store: (address: I32, offset: number, value: Value<T>) => Statement;
  readonly eq: (a: Value<T>, b: Value<T>) => Code<'i32'>;
  readonly ne: (a: Value<T>, b: Value<T>) => Code<'i32'>;
  readonly lt: (a: Value<T>, b: Value<T>) => Code<'i32'>;
  readonly gt: (a: Value<T>, b: Value<T>) => Code<'i32'>;
  readonly abs: (a: Value<T>) => Code<T>;
  readonly neg: (a: Value<T>) => Code<T>;
  readonly sqrt: (a: Value<T>) => Code<T>;
  readonly add: (a: Value<T>, b: Value<T>) => Code<T>;
  readonly sub: (a: Value<T>, b: Value<T>) => Code<T>;
  readonly mul: (a: Value<T>, b: Value<T>) => Code<T>;
  readonly div: (a: Value<T>, b: Value<T>) => Code<T>;
  readonly fromInteger: (a: I32) => Code<T>;
  /** Saturates. */
  readonly toInteger: (a: Value<T>) => Code<'i32'>;
}

/** `wide` is 1 for f64, whose opcodes follow those of f32 at a fixed distance in each group. */
function floatOperations<T extends 'f32' | 'f64'>(wide: number): FloatOperations<T> {
  return {
    load: load<T>(0x2a + wide),
    store: store<T>(0x38 + wide),
    eq: binary<T, 'i32'>(0x5b + 6 * wide),
    ne: binary<T, 'i32'>(0x5c + 6 * wide),
    lt: binary<T, 'i32'>(0x5d + 6 * wide),
    gt: binary<T, 'i32'>(0x5e + 6 * wide),
    abs: unary<T, T>(0x8b + 14 * wide),
    neg: unary<T, T>(0x8c + 14 * wide),
    sqrt: unary<T, T>(0x91 + 14 * wide),
    add: binary<T>(0x92 + 14 * wide),
    sub: binary<T>(0x93 + 14 * wide),
    mul: binary<T>(0x94 + 14 * wide),
    div: binary<T>(0x95 + 14 * wide),
    fromInteger: unary<'i32', T>(0xb2 + 5 * wide),
    toInteger: unary<T, 'i32'>(0xfc, 2 * wide),
  };
}

export const f32 = {
  ...floatOperations<'f32'>(0),
  demote: unary<'f64', 'f32'>(0xb6),
  bits: unary<'f32', 'i32'>(0xbc),
  fromBits: unary<'i32', 'f32'>(0xbe),
};

export const f64 = {
  ...floatOperations<'f64'>(1),
  promote: unary<'f32', 'f64'>(0xbb),
  bits: unary<'f64', 'i64'>(0xbd),
  fromBits: unary<'i64', 'f64'>(0xbf),
};

function lanewise(opcode: number): (a: V128, b: V128) => V128 {
  return (a, b) => (a + b + '\xfd' + byte(opcode)) as V128;
}

/** Four i32 lanes. */
export const v128 = {
  load: load<'v128'>(0xfd, 0x00),
  store: store<'v128'>(0xfd, 0x0b),
  splat: unary<'i32', 'v128'>(0xfd, 0x11),
  /** The sign of each lane, in the low four bits. */
  signs: unary<'v128', 'i32'>(0xfd, 0xa4, 0x01),
  eq: lanewise(0x37),
  geS: lanewise(0x3f),
  or: lanewise(0x50),
  /** Bit by bit. */
  select: (mask: V128, ifSet: V128, ifClear: V128): V128 => (ifSet + ifClear + mask + '\xfd\x52') as V128,
};
