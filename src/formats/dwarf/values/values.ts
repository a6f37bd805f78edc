/** Reads and writes C values as JavaScript values. */
import { InputError, quote } from '../../../text/input-error.js';
import { arrayOf, plainType, typeName } from './c-type.js';
import type { ArrayType, CType, PlainType } from './c-type.js';
import { bytesAt, elementOf, memberOf, membersOf } from './places.js';
import type { Place, TargetMemory } from './places.js';
import { floatIn, isFloatSize, putFloat, putInteger, unsignedIn } from './scalars.js';

/**
 * An integer of up to 32 bits, a pointer or a float is a number, and a wider integer is a bigint. An enum is the name
 * of its enumerator, or a number if it has none. A complex number is a pair. A struct or union is an object.
 */
export type CValue = number | bigint | boolean | string | CValue[] | { [member: string]: CValue };

const MOST_BYTES = 1 << 24;
const MOST_PARTS = 1 << 21;
const MOST_DEPTH = 64;
const MOST_INTEGER_BYTES = 16;

function sizeOf({ type, bits }: Place): number {
  return bits ? Math.ceil((bits.offset + bits.width) / 8) : type.size;
}

/** Undefined for a type that is not stored as an integer. */
function signednessOf(type: PlainType): boolean | undefined {
  if (type.size < 1 || type.size > MOST_INTEGER_BYTES) return undefined;
  if (type.kind === 'enum') return type.isSigned;
  if (type.kind === 'pointer') return false;
  const isInteger = type.kind === 'base' && ['signed', 'unsigned', 'boolean'].includes(type.encoding);
  return isInteger ? type.encoding === 'signed' : undefined;
}

function isFloat(type: PlainType): boolean {
  return type.kind === 'base' && type.encoding === 'float' && isFloatSize(type.size);
}

function asArray(type: PlainType): ArrayType | undefined {
  if (type.kind === 'array') return type;
  if (type.kind !== 'base' || type.encoding !== 'complex') return undefined;
  return arrayOf({ ...type, encoding: 'float', size: type.size / 2 }, 2);
}

function hasMembers(type: PlainType): boolean {
  return (type.kind === 'struct' || type.kind === 'union') && type.isDefined;
}

function refuseType(type: CType): never {
  throw new InputError(`a value of type ${typeName(type)} cannot be read or written`);
}

/** A copy of one value's bytes, which is decoded or changed part by part. */
class ValueBytes {
  readonly bytes: Uint8Array;
  private parts = 0;

  constructor(
    memory: TargetMemory,
    private readonly whole: Place,
  ) {
    if (!(sizeOf(whole) <= MOST_BYTES)) this.refuseSize();
    this.bytes = Uint8Array.from(bytesAt(memory, whole.address, sizeOf(whole)));
  }

  decode(place: Place, depth = 0): CValue {
    const [type, bytes] = [plainType(place.type), this.bytesOf(place, depth)];
    if (signednessOf(type) !== undefined) {
      const integer = this.integer(place);
      if (type.kind === 'base' && type.encoding === 'boolean') return integer !== 0n;
      const value = type.size > 4 ? integer : Number(integer);
      return (type.kind === 'enum' ? enumeratorNames(type.enumerators).get(Number(integer)) : undefined) ?? value;
    }
    if (isFloat(type) && !place.bits) return floatIn(bytes);
    const array = asArray(type);
    if (array) {
      if ((array.length ?? 0) > MOST_PARTS) this.refuseSize();
      return Array.from({ length: array.length ?? 0 }, (_, index) => this.decode(nth(place, array, index), depth + 1));
    }
    if (hasMembers(type)) {
      const names = [...membersOf(type).keys()];
      return Object.fromEntries(names.map((name) => [name, this.decode(memberOf(place, name), depth + 1)]));
    }
    // One odd member does not make a whole struct unreadable.
    return depth > 0 ? [...bytes] : refuseType(place.type);
  }

  integer(place: Place): bigint {
    const isSigned = signednessOf(plainType(place.type));
    if (isSigned === undefined) throw new InputError(`${typeName(place.type)} is not an integer, an enum or a pointer`);
    const value = unsignedIn(this.bytesOf(place, 0), place.bits);
    return isSigned ? BigInt.asIntN(place.bits?.width ?? 8 * place.type.size, value) : value;
  }

  /** `path` says where in the value this part is, for messages. */
  encode(place: Place, value: unknown, path = '', depth = 0): void {
    const [type, bytes] = [plainType(place.type), this.bytesOf(place, depth)];
    const refuse = (hint: string): never => {
      const target = typeName(place.type) + (place.bits ? ` : ${place.bits.width}` : '');
      throw new InputError(`${shown(value)} does not fit ${path === '' ? target : `${path} (${target})`}`, { hint });
    };
    const isSigned = signednessOf(type);
    const array = asArray(type);
    if (isSigned !== undefined) {
      putInteger(bytes, integerFor(type, place.bits?.width ?? 8 * type.size, isSigned, value, refuse), place.bits);
    } else if (isFloat(type) && !place.bits) {
      putFloat(bytes, typeof value === 'number' ? value : refuse('give a number'));
      if (Number.isFinite(value) && !Number.isFinite(floatIn(bytes))) refuse('it is too large');
    } else if (array && array.element.size === 1 && (typeof value === 'string' || value instanceof Uint8Array)) {
      const content = typeof value === 'string' ? new TextEncoder().encode(value) : value;
      if (content.length > bytes.length) refuse(`give at most ${bytes.length} bytes`);
      // As in a C initialiser, zeros follow a string if there is room.
      (typeof value === 'string' ? bytes.fill(0) : bytes).set(content);
    } else if (array) {
      const length = array.length ?? 0;
      const items =
        isList(value) && value.length <= length ? value : refuse(`give an array of at most ${length} elements`);
      Array.from(items).forEach((item, index) =>
        this.encode(nth(place, array, index), item, `${path}[${index}]`, depth + 1),
      );
    } else if (hasMembers(type)) {
      const isRecord = Object.prototype.toString.call(value) === '[object Object]';
      for (const [name, item] of Object.entries(isRecord ? Object(value) : refuse('give an object of members'))) {
        this.encode(memberOf(place, name), item, `${path}.${name}`, depth + 1);
      }
    } else {
      refuseType(place.type);
    }
  }

  private bytesOf(place: Place, depth: number): Uint8Array {
    if (++this.parts > MOST_PARTS || depth > MOST_DEPTH) this.refuseSize();
    const start = place.address - this.whole.address;
    const end = start + sizeOf(place);
    if (!(end <= this.bytes.length)) throw new InputError('the debug information puts a member outside its struct');
    return this.bytes.subarray(start, end);
  }

  private refuseSize(): never {
    throw new InputError(`${typeName(this.whole.type)} is too large to take whole`, { hint: 'name a part of it' });
  }
}

function nth({ address }: Place, { element }: ArrayType, index: number): Place {
  return { address: address + index * element.size, type: element };
}

function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
}

function shown(value: unknown): string {
  if (typeof value === 'string') return quote(value);
  if (isList(value)) return `an array of ${value.length}`;
  return value === Object(value) ? 'an object' : String(value);
}

const namesByValue = new WeakMap<object, ReadonlyMap<number, string>>();

/** Of several enumerators with one value, the first counts. */
function enumeratorNames(enumerators: ReadonlyMap<string, number>): ReadonlyMap<number, string> {
  const names =
    namesByValue.get(enumerators) ?? new Map([...enumerators].reverse().map(([name, value]) => [value, name]));
  namesByValue.set(enumerators, names);
  return names;
}

function integerFor(
  type: PlainType,
  width: number,
  isSigned: boolean,
  value: unknown,
  refuse: (hint: string) => never,
): bigint {
  if (type.kind === 'enum' && typeof value === 'string') {
    return BigInt(
      type.enumerators.get(value) ?? refuse(`choose from ${[...type.enumerators.keys()].slice(0, 20).join(', ')}`),
    );
  }
  const valueBits = type.kind === 'base' && type.encoding === 'boolean' ? 1 : isSigned ? width - 1 : width;
  const [least, most] = [isSigned ? -(1n << BigInt(valueBits)) : 0n, (1n << BigInt(valueBits)) - 1n];
  const isWhole =
    typeof value === 'bigint' ||
    typeof value === 'boolean' ||
    (typeof value === 'number' && Number.isSafeInteger(value));
  if (isWhole && BigInt(value) >= least && BigInt(value) <= most) return BigInt(value);
  return refuse(`give a whole number from ${least} to ${most}${width > 53 ? ', as a bigint if it is large' : ''}`);
}

export function readValue(memory: TargetMemory, place: Place): CValue {
  return new ValueBytes(memory, place).decode(place);
}

/** An integer, an enum, a boolean or a pointer, always as a number. Above 2^53 it is rounded. */
export function readNumber(memory: TargetMemory, place: Place): number {
  return Number(new ValueBytes(memory, place).integer(place));
}

/** The text in a character array, or that a pointer points to, up to its zero byte or `most` bytes. */
export function readString(memory: TargetMemory, place: Place, most = 4096): string {
  const type = plainType(place.type);
  const first = elementOf(memory, place);
  if (first.type.size !== 1) throw new InputError(`${typeName(place.type)} holds no string`);
  const length = Math.min((type.kind === 'array' && type.length) || most, most);
  const bytes: number[] = [];
  while (bytes.length < length) {
    const [byte] = bytesAt(memory, first.address + bytes.length, 1);
    if (byte === 0) break;
    bytes.push(byte);
  }
  return new TextDecoder().decode(Uint8Array.from(bytes));
}

/**
 * Takes what `readValue` gives, and also a string or a Uint8Array for an array of bytes. Members and final elements
 * that the value leaves out keep what they hold. If any part does not fit, nothing is written.
 */
export function writeValue(memory: TargetMemory, place: Place, value: unknown): void {
  const copy = new ValueBytes(memory, place);
  copy.encode(place, value);
  if (copy.bytes.length > 0) memory.write(place.address, copy.bytes);
}
