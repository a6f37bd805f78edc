/** Checks of the library's arguments that are programs, or places in them. */
import * as check from '../../text/arguments.js';
import type { Check } from '../../text/arguments.js';
import { InputError, quote } from '../../text/input-error.js';
import type { Program, Segment, SymbolTable } from './program.js';

export const checkSymbolTable = check.having<SymbolTable>("a program's `symbols`", 'named', 'at');

const hasProgramMembers = check.having<Program>('a program from readProgram or assemble', 'entry', 'segments');
const hasSegmentMembers = check.having<Segment>('a segment', 'address', 'bytes', 'size');

/** A caller may have put the program together by hand. */
export const checkProgram: Check<Program> = (value, name) => {
  const program = hasProgramMembers(value, name);
  const isWord = (given: unknown, what: string): unknown =>
    check.word(given, what) === given || check.refuse(given, what, 'an unsigned number');
  isWord(program.entry, `the entry of ${name}`);
  checkSymbolTable(program.symbols, `the symbols of ${name}`);
  check.having<Program['sections']>('a Map', 'values')(program.sections, `the sections of ${name}`);
  for (const { address, bytes, size } of check.listOf(hasSegmentMembers)(program.segments, `${name}.segments`)) {
    isWord(address, `the address of a segment of ${name}`);
    const { length } = check.bytes(bytes, `the bytes of a segment of ${name}`);
    check.integer(length, 2 ** 32)(size, `the size of a segment of ${name}`);
  }
  return program;
};

/** An address, a symbol, or a symbol's name with or without an offset: `main`, `table+0x10`. */
export function checkAddress(value: unknown, name: string, symbols: SymbolTable | undefined): number {
  if (typeof value === 'object' && value !== null && 'address' in value) return check.word(value.address, name);
  if (typeof value !== 'string') return check.word(value, name);
  const whole = symbols?.named(value);
  if (whole) return whole.address;
  if (!Number.isNaN(check.numberIn(value))) return check.word(value, name);
  const [, base = value, offset] = /^(.*\S)\s*\+\s*(0x[\da-f]+|\d+)$/i.exec(value) ?? [];
  const symbol = symbols?.named(base);
  if (symbol) return check.word(symbol.address + Number(offset), name);
  const hint = symbols ? 'give a symbol of the program, or a number' : 'load the program first';
  throw new InputError(`${name} is ${quote(value)}, and there is no such symbol`, { hint });
}
