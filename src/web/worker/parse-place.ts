import { InputError } from '../../index.js';
import type { Machine } from '../../index.js';
import { quote } from '../../text/input-error.js';
import { parseAddress } from '../../text/quantity.js';
import { registerViews } from './views.js';

const HINT = 'write as in main+8, %fp-8 or 0x40000000';

function registerValue(machine: Machine, text: string): number | undefined {
  const name = text.replace(/^[%$]/, '').toLowerCase();
  const { registers, control } = registerViews(machine);
  const [, group, digit] = /^([goli])([0-7])$/.exec(name) ?? [];
  const index = group ? 8 * 'goli'.indexOf(group) + Number(digit) : Number(/^r(\d+)$/.exec(name)?.[1]);
  return (registers[index] ?? [...registers, ...Object.values(control)].find(({ site }) => site === name))?.value;
}

function termValue(machine: Machine, term: string): number {
  const known = machine.program?.symbols.named(term)?.address ?? registerValue(machine, term);
  if (known !== undefined) return known;
  // The panels write addresses as eight digits without 0x.
  if (/^[\da-f]{8}$/i.test(term)) return parseInt(term, 16);
  if (/^\d/.test(term)) return parseAddress(term);
  throw new InputError(term ? `${quote(term)} is no symbol or register` : 'an address is missing', { hint: HINT });
}

/** The address of a sum of symbols, registers and numbers, which may be in brackets as in the disassembly. */
export function parsePlace(machine: Machine, text: string): number {
  const symbol = machine.program?.symbols.named(text.trim());
  if (symbol) return symbol.address;
  const sum = text.trim().replace(/^\[(.*)\]$|^<(.*)>$/, '$1$2');
  // The disassembly writes a negative offset as "+ -8".
  const [first, ...rest] = sum.replace(/\+\s*-/g, '-').split(/([+-])/);
  let address = termValue(machine, first.trim());
  for (let at = 0; at < rest.length; at += 2) {
    address += (rest[at] === '-' ? -1 : 1) * termValue(machine, rest[at + 1].trim());
  }
  return address >>> 0;
}
