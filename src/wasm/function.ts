import { flattened, sized, unsigned, vector } from './encoding.js';
import type { Bytes } from './encoding.js';
import { codeOf } from './expressions.js';
import type { AnyValue, Code, I32, Statement, Value, ValueType } from './expressions.js';

export const TYPE_CODES: Record<ValueType, Bytes> = {
  i32: '\x7f',
  i64: '\x7e',
  f32: '\x7d',
  f64: '\x7c',
  v128: '\x7b',
};

/** All parameters and results are i32. */
export interface Signature {
  readonly parameters: number;
  readonly results: number;
}

/** Reading a local is an expression; `FunctionBuilder.set` takes the same value to name it. */
export type Local<T extends ValueType = 'i32'> = Code<T> & { readonly isLocal: true };

/** The depth of a block or loop. */
export type Label = number;

/** A function of the module, by index. */
export type FunctionIndex = number;

function argumentsOf(values: readonly AnyValue[]): Bytes {
  let code = '';
  for (const value of values) code += codeOf(value);
  return code;
}

export function call<T extends 'i32' | 'void'>(callee: FunctionIndex, ...values: I32[]): Code<T> {
  return (argumentsOf(values) + '\x10' + unsigned(callee)) as Code<T>;
}

/** The statements and control flow of one function. */
export class FunctionBuilder {
  /** The offsets of the branches that are seldom taken. */
  private readonly unlikely: number[] = [];
  private readonly localTypes: Bytes[] = [];
  private code: Bytes = '';
  private depth = 0;

  constructor(readonly signature: Signature) {}

  get parameters(): Local[] {
    return Array.from({ length: this.signature.parameters }, (_, index) => ('\x20' + unsigned(index)) as Local);
  }

  local<T extends ValueType>(type: T): Local<T> {
    const index = this.signature.parameters + this.localTypes.push('\x01' + TYPE_CODES[type]) - 1;
    return ('\x20' + unsigned(index)) as Local<T>;
  }

  set<T extends ValueType>(local: Local<T>, value: NoInfer<Value<T>>): Local<T> {
    if ((value as AnyValue) !== local) this.code += codeOf(value) + '\x21' + local.slice(1);
    return local;
  }

  /** A new local that holds `value`. */
  keep(value: I32): Local {
    return this.set(this.local('i32'), value);
  }

  do(statement: Statement): void {
    this.code += statement;
  }

  /** Calls a function with several results. */
  callInto(results: readonly Local[], callee: FunctionIndex, ...values: I32[]): void {
    this.code += call(callee, ...values);
    for (let index = results.length - 1; index >= 0; index--) this.code += '\x21' + results[index].slice(1);
  }

  /** A branch to the label goes to the end of the block. */
  block(body: (label: Label) => void): void {
    this.nest('\x02\x40', body);
  }

  /** A branch to the label goes to the start of the loop. */
  loop(body: (label: Label) => void): void {
    this.nest('\x03\x40', body);
  }

  if(condition: I32, body: () => void, otherwise?: () => void): void {
    if (typeof condition === 'number') return condition === 0 ? otherwise?.() : body();
    this.nest(condition + '\x04\x40', () => {
      body();
      if (otherwise === undefined) return;
      this.code += '\x05';
      otherwise();
    });
  }

  /** An `if` whose body the host may move out of the way, where it knows of branch hints. */
  ifSeldom(condition: I32, body: () => void, otherwise?: () => void): void {
    if (typeof condition !== 'number') this.unlikely.push(this.code.length + condition.length);
    this.if(condition, body, otherwise);
  }

  branch(label: Label): void {
    this.code += '\x0c' + unsigned(this.depth - label);
  }

  branchTable(index: I32, labels: readonly Label[], otherwise: Label): void {
    const depths = labels.map((label) => unsigned(this.depth - label));
    this.code += codeOf(index) + '\x0e' + vector(depths) + unsigned(this.depth - otherwise);
  }

  /** No case may run off its end. */
  switch(index: I32, cases: readonly (() => void)[]): void {
    const labels = cases.map((_, n) => this.depth + cases.length - n);
    this.code += '\x02\x40'.repeat(cases.length);
    this.depth += cases.length;
    this.branchTable(index, labels, labels[0]);
    for (const body of cases) {
      this.depth--;
      this.code += '\x0b';
      body();
    }
  }

  return(...values: I32[]): void {
    this.code += argumentsOf(values) + '\x0f';
  }

  tailCall(callee: FunctionIndex, ...values: I32[]): void {
    this.code += argumentsOf(values) + '\x12' + unsigned(callee);
  }

  /** Through the module's table. `type` is from `ModuleBuilder.typeOf`. */
  tailCallIndirect(type: number, index: I32, ...values: I32[]): void {
    this.code += argumentsOf([...values, index]) + '\x13' + unsigned(type) + '\x00';
  }

  /** Call it when the function is complete. The many small strings that it was joined from then die young. */
  compact(): void {
    this.code = flattened(this.code);
  }

  /** The function's entry in the code section, and its branch hints. A function with results must end by itself. */
  encode(): { body: Bytes; hints: Bytes[] } {
    const locals = vector(this.localTypes);
    const end = this.signature.results > 0 ? '\x00\x0b' : '\x0b';
    return {
      body: sized(locals + this.code + end),
      hints: this.unlikely.map((offset) => unsigned(locals.length + offset) + '\x01\x00'),
    };
  }

  private nest(opening: Bytes, body: (label: Label) => void): void {
    this.code += opening;
    body(++this.depth);
    this.depth--;
    this.code += '\x0b';
  }
}
