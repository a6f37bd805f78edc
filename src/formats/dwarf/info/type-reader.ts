/** Makes C types from their entries (DWARF 5, chapter 5). */
import { VOID, arrayOf, plainType, pointerTo } from '../values/c-type.js';
import type { BaseType, CType, EnumType, FunctionType, Member, StructType } from '../values/c-type.js';
import { DW_AT, DW_ATE, DW_OP, DW_TAG } from './codes.js';
import type { Entry, EntryReader } from './entries.js';
import { keywordOf, usualSpelling } from './entry-index.js';
import type { EntryIndex } from './entry-index.js';

/** Members are read later, so a sound type never leads back to itself, and is never nearly this deep. */
const MOST_DEPTH = 100;
const MOST_DIMENSIONS = 32;
const MOST_FIELD_BITS = 64;
/** The upper bound that GCC 4 gives an array of length 0. */
const MINUS_ONE = 0xffffffff;

const ENCODINGS: Readonly<Record<number, BaseType['encoding']>> = {
  [DW_ATE.boolean]: 'boolean',
  [DW_ATE.complex_float]: 'complex',
  [DW_ATE.float]: 'float',
  [DW_ATE.signed]: 'signed',
  [DW_ATE.signed_char]: 'signed',
  [DW_ATE.unsigned]: 'unsigned',
  [DW_ATE.unsigned_char]: 'unsigned',
  [DW_ATE.UTF]: 'unsigned',
};

const QUALIFIERS: Readonly<Record<number, string>> = {
  [DW_TAG.const_type]: 'const',
  [DW_TAG.volatile_type]: 'volatile',
  [DW_TAG.restrict_type]: 'restrict',
  [DW_TAG.atomic_type]: '_Atomic',
};

function sizeOf(entry: Entry): number {
  const size = entry.number(DW_AT.byte_size) ?? 0;
  return size === size >>> 0 ? size : entry.refuse('has a type of an impossible size');
}

function lengthOf(range: Entry): number | undefined {
  const upper = range.number(DW_AT.upper_bound);
  const count = upper === undefined ? undefined : upper + 1 - (range.number(DW_AT.lower_bound) ?? 0);
  const length = range.number(DW_AT.count) ?? (upper === MINUS_ONE ? 0 : count);
  return length === undefined || length === length >>> 0
    ? length
    : range.refuse('has an array of an impossible length');
}

/** DWARF 2 gives a member's offset as an expression that adds it. */
function offsetOf(member: Entry): number {
  const expression = member.block(DW_AT.data_member_location);
  if (!expression) return member.number(DW_AT.data_member_location) ?? 0;
  return expression.byte() === DW_OP.plus_uconst
    ? expression.leb128()
    : member.refuse('has a member with no fixed place');
}

export class TypeReader {
  private readonly known = new Map<number, CType>();

  constructor(
    private readonly reader: EntryReader,
    private readonly index: EntryIndex,
  ) {}

  /** The type of a variable, a member or a parameter, the result of a function, or the target of another type. */
  typeOf(entry: Entry, depth = 0): CType {
    const holder = entry.withOrigins().find((link) => link.has(DW_AT.type));
    const type = holder?.reference(DW_AT.type);
    return type ? this.read(type, depth + 1) : VOID;
  }

  /** The type that the entry describes. For a function, that is its signature. */
  read(entry: Entry, depth = 0): CType {
    if (depth > MOST_DEPTH) entry.refuse('has a type that contains itself');
    let type = this.known.get(entry.offset);
    if (!type) this.known.set(entry.offset, (type = this.make(entry, depth)));
    return type;
  }

  private make(entry: Entry, depth: number): CType {
    const definition = entry.reference(DW_AT.signature) ?? this.definitionOf(entry);
    if (definition) return this.read(definition, depth + 1);
    const name = this.index.nameOf(entry);
    if (entry.tag in QUALIFIERS || entry.tag === DW_TAG.typedef) {
      const [target, qualifier] = [this.typeOf(entry, depth), QUALIFIERS[entry.tag]];
      return { kind: qualifier ? 'qualified' : 'typedef', name: qualifier ?? name ?? '?', target, size: target.size };
    }
    switch (entry.tag) {
      case DW_TAG.pointer_type:
        return pointerTo(this.typeOf(entry, depth));
      case DW_TAG.reference_type:
        return pointerTo(this.typeOf(entry, depth), '&');
      case DW_TAG.rvalue_reference_type:
        return pointerTo(this.typeOf(entry, depth), '&&');
      case DW_TAG.array_type: {
        const ranges = entry.children().filter(({ tag }) => tag === DW_TAG.subrange_type);
        if (ranges.length > MOST_DIMENSIONS) entry.refuse('has an array of too many dimensions');
        const lengths = ranges.length > 0 ? ranges.map(lengthOf) : [undefined];
        return lengths.reduceRight<CType>(arrayOf, this.typeOf(entry, depth));
      }
      case DW_TAG.enumeration_type:
        return this.enumeration(entry, name, depth);
      case DW_TAG.structure_type:
      case DW_TAG.class_type:
      case DW_TAG.union_type:
        return this.struct(entry, name);
      case DW_TAG.subprogram:
      case DW_TAG.subroutine_type:
        return this.signature(entry, depth);
      case DW_TAG.ptr_to_member_type: {
        const size = this.typeOf(entry, depth).kind === 'function' ? 8 : 4;
        return { kind: 'base', name: 'pointer to member', encoding: 'other', size };
      }
      default: {
        const encoding = ENCODINGS[entry.number(DW_AT.encoding) ?? 0] ?? 'other';
        return { kind: 'base', name: usualSpelling(name ?? '?'), encoding, size: sizeOf(entry) };
      }
    }
  }

  /** A unit that only points to a struct may just declare it. Another unit then has its members. */
  private definitionOf(entry: Entry): Entry | undefined {
    const keyword = keywordOf(entry.tag);
    if (!keyword || !entry.has(DW_AT.declaration)) return undefined;
    const offsets = this.index.types.get(`${keyword} ${this.index.nameOf(entry)}`);
    return offsets && this.reader.entryAt(offsets[0]);
  }

  private enumeration(entry: Entry, name: string | undefined, depth: number): EnumType {
    const enumerators = new Map<string, number>();
    for (const child of entry.children()) {
      const [label, value] = [child.text(DW_AT.name), child.number(DW_AT.const_value)];
      if (child.tag === DW_TAG.enumerator && label !== undefined && value !== undefined) enumerators.set(label, value);
    }
    // Older compilers do not record the underlying type. GCC makes it unsigned unless a value is negative.
    const underlying = plainType(this.typeOf(entry, depth));
    const isSigned =
      (underlying.kind === 'base' && underlying.encoding === 'signed') ||
      [...enumerators.values()].some((value) => value < 0);
    return { kind: 'enum', name, size: sizeOf(entry), isSigned, enumerators };
  }

  private struct(entry: Entry, name: string | undefined): StructType {
    let members: readonly Member[] | undefined;
    const read = (): Member[] => entry.children().flatMap((child) => this.member(child) ?? []);
    return {
      kind: entry.tag === DW_TAG.union_type ? 'union' : 'struct',
      name,
      size: sizeOf(entry),
      isDefined: !entry.has(DW_AT.declaration),
      get members() {
        return (members ??= read());
      },
    };
  }

  private member(entry: Entry): Member | undefined {
    // Static members and virtual base classes have no fixed place in the object.
    if (entry.tag !== DW_TAG.member && entry.tag !== DW_TAG.inheritance) return undefined;
    if (entry.has(DW_AT.declaration) || entry.has(DW_AT.virtuality)) return undefined;
    const [name, type, width] = [entry.text(DW_AT.name), this.typeOf(entry), entry.number(DW_AT.bit_size)];
    // On a big-endian machine, both ways to place a bit field count from the first byte's most significant bit.
    const bit =
      entry.number(DW_AT.data_bit_offset) ?? 8 * offsetOf(entry) + ((entry.number(DW_AT.bit_offset) ?? 0) | 0);
    if (!(bit >= 0 && bit < 2 ** 35)) entry.refuse('has a member at an impossible place');
    const offset = Math.floor(bit / 8);
    if (width === undefined) return { name, type, offset };
    if (width < 1 || width > MOST_FIELD_BITS) entry.refuse('has a bit field of an impossible width');
    return { name, type, offset, bits: { offset: bit % 8, width } };
  }

  private signature(entry: Entry, depth: number): FunctionType {
    // The code of an inline function may leave out parameters that its abstract instance has.
    const chain = entry.withOrigins();
    const children = (chain.find((link) => !link.has(DW_AT.abstract_origin)) ?? entry).children();
    const parameters = children
      .filter(({ tag }) => tag === DW_TAG.formal_parameter)
      .map((parameter) => ({ name: parameter.text(DW_AT.name), type: this.typeOf(parameter, depth) }));
    const isPrototyped = chain.some((link) => link.number(DW_AT.prototyped));
    // C's `int f()` has unspecified parameters too.
    const isOpen = children.some(({ tag }) => tag === DW_TAG.unspecified_parameters);
    const isVariadic = isOpen && (isPrototyped || parameters.length > 0);
    return { kind: 'function', size: 0, result: this.typeOf(entry, depth), parameters, isVariadic, isPrototyped };
  }
}
