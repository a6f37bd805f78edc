/** Finds the parts of a variable: members, elements and what pointers point to, one by one or by a path. */
import { InputError, quote } from '../../../text/input-error.js';
import type { DebugInfo } from '../info/debug-info.js';
import { plainType, typeName } from './c-type.js';
import type { BitField, CType, Member } from './c-type.js';

/** `Machine.memory` is one. Both methods throw InputError where there is no memory. */
export interface TargetMemory {
  read(address: number, length: number): Uint8Array;
  write(address: number, bytes: Uint8Array): void;
}

/** A value of a known type in the program's memory. */
export interface Place {
  readonly address: number;
  readonly type: CType;
  readonly bits?: BitField;
}

const MOST_MEMBERS = 100_000;
const MOST_NESTING = 64;
const MOST_LISTED_MEMBERS = 12;
const flattened = new WeakMap<CType, ReadonlyMap<string, Member>>();

/** By name, with those of base classes and of anonymous structs and unions. Empty for a type that has no members. */
export function membersOf(type: CType): ReadonlyMap<string, Member> {
  const known = flattened.get(type);
  if (known) return known;
  const members = new Map<string, Member>();
  let count = 0;
  function add(holder: CType, start: number, depth: number): void {
    const struct = plainType(holder);
    if (struct.kind !== 'struct' && struct.kind !== 'union') return;
    if ((count += struct.members.length) > MOST_MEMBERS || depth > MOST_NESTING) {
      throw new InputError('a type in the debug information contains itself');
    }
    for (const member of struct.members) {
      const offset = start + member.offset;
      if (member.name === undefined) add(member.type, offset, depth + 1);
      // Base classes come first, so a class's own member replaces one that it hides.
      else members.set(member.name, { ...member, offset });
    }
  }
  add(type, 0, 0);
  flattened.set(type, members);
  return members;
}

export function memberOf({ address, type }: Place, name: string): Place {
  const members = membersOf(type);
  const member = members.get(name);
  if (member) return { address: address + member.offset, type: member.type, bits: member.bits };
  const names = [...members.keys()];
  const listed = names.slice(0, MOST_LISTED_MEMBERS).join(', ') + (names.length > MOST_LISTED_MEMBERS ? ', ...' : '');
  throw new InputError(`${typeName(type)} has no member ${quote(name)}`, {
    hint: names.length > 0 ? `choose from ${listed}` : undefined,
  });
}

/** The bytes that a place covers. */
export function bytesAt(memory: TargetMemory, address: number, size: number): Uint8Array {
  if (!(address >= 0 && address + size <= 2 ** 32)) throw new InputError('the value lies outside the 32-bit addresses');
  return size === 0 ? new Uint8Array(0) : memory.read(address, size);
}

/** What C calls `place[index]`, for an array or a pointer. Index 0 of a pointer is what it points to. */
export function elementOf(memory: TargetMemory, place: Place, index = 0): Place {
  const type = plainType(place.type);
  if (type.kind === 'array') {
    // A last member of length 0, or of none, has as many elements as were allocated.
    if (!Number.isInteger(index) || index < 0 || index >= (type.length || Infinity)) {
      throw new InputError(`${typeName(place.type)} has no element ${index}`);
    }
    return { address: place.address + index * type.element.size, type: type.element };
  }
  if (type.kind !== 'pointer') throw new InputError(`${typeName(place.type)} is neither an array nor a pointer`);
  const address = bytesAt(memory, place.address, type.size).reduce((value, byte) => value * 256 + byte, 0);
  if (address === 0) throw new InputError('the pointer is null');
  return { address: address + index * type.target.size, type: type.target };
}

/** Follows steps such as `.gains[2].kp` or `->next`. As in GDB, `.` goes through a pointer too. */
export function follow(memory: TargetMemory, start: Place, steps: string): Place {
  const step = /\s*(?:(?:\.|->|^)\s*([\p{L}_$][\p{L}\d_$]*)|\[\s*(-?\d+|0x[\da-f]+)\s*\])/iuy;
  let place = start;
  for (const text = steps.trimEnd(); step.lastIndex < text.length;) {
    const at = step.lastIndex;
    const [, name, index] = step.exec(text) ?? [];
    const type = plainType(place.type);
    const isPointer = type.kind === 'pointer';
    // A C++ reference stands for what it refers to.
    if (isPointer && type.sign !== '*' && index !== undefined) place = elementOf(memory, place);
    if (name !== undefined) place = memberOf(isPointer ? elementOf(memory, place) : place, name);
    else if (index !== undefined) place = elementOf(memory, place, Number(index));
    else throw new InputError(`cannot read ${quote(text.slice(at))}`, { hint: 'write as in state.gains[2].kp' });
  }
  return place;
}

/** A variable or a part of one: `state.gains[2].kp`, `head->next`, `*cursor` or `'main.c'::count`. */
export function findPlace(info: DebugInfo, memory: TargetMemory, path: string): Place {
  const [, stars, name, steps] = /^([\s*]*)((?:'[^']*'::|[\w/-]+\.\w+::)?[^.[\s-]*)(.*)$/s.exec(path) ?? [
    '',
    '',
    '',
    '',
  ];
  const variable = info.variable(name);
  if (!variable) {
    const problem = `the debug information has no variable ${quote(name)}`;
    if (info.problem !== undefined) throw new InputError(problem, { hint: `it is damaged: ${info.problem}` });
    if (info.isEmpty) throw new InputError(problem, { hint: 'use an ELF file built with -g' });
    const isKnown = info.names('variables').includes(name);
    throw new InputError(problem, { hint: isKnown ? 'the compiler or the linker has removed it' : undefined });
  }
  try {
    const place = follow(memory, variable, steps);
    return [...stars.replace(/\s/g, '')].reduce((pointer) => elementOf(memory, pointer), place);
  } catch (error) {
    throw error instanceof InputError ? new InputError(error.problem, { file: path, hint: error.hint }) : error;
  }
}
