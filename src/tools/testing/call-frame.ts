/** Lays out a call's arguments, and finds its result, by the SPARC V8 ABI as GCC has it. */
import { arrayOf, plainType, pointerTo, typeName } from '../../formats/dwarf/values/c-type.js';
import type { BaseType, CType, FunctionType, PointerType } from '../../formats/dwarf/values/c-type.js';
import type { Place, TargetMemory } from '../../formats/dwarf/values/places.js';
import { readNumber, readValue, writeValue } from '../../formats/dwarf/values/values.js';
import type { CValue } from '../../formats/dwarf/values/values.js';
import { InputError } from '../../text/input-error.js';
import { counted } from '../../text/numbers.js';
import { locate } from '../faults/locate.js';
import { unsigned } from './program-names.js';

/** From the stack pointer: 16 words for the window, the address for a struct result, and then the arguments. */
const RESULT_POINTER_OFFSET = 64;
const ARGUMENTS_OFFSET = 68;
const REGISTER_ARGUMENTS = 6;
/** A function returns to this far past %o7, and one word further if its result goes to memory. */
const RETURN_OFFSET = 8;
/** An UNIMP instruction after the call holds the low bits of such a result's size. */
const UNIMP_SIZE_MASK = 0xfff;

const DOUBLE: BaseType = { kind: 'base', name: 'double', encoding: 'float', size: 8 };

function bytesAsMemory(bytes: Uint8Array): TargetMemory {
  return { read: (at, length) => bytes.subarray(at, at + length), write: (at, data) => bytes.set(data, at) };
}

function bytesOfWords(words: readonly number[]): Uint8Array {
  return Uint8Array.from(words.flatMap((word) => [word >>> 24, word >>> 16, word >>> 8, word]));
}

function encode(type: CType, value: unknown): Uint8Array {
  const bytes = new Uint8Array(type.size);
  writeValue(bytesAsMemory(bytes), { address: 0, type }, value);
  return bytes;
}

function encodingOf(type: CType): BaseType['encoding'] | undefined {
  const plain = plainType(type);
  return plain.kind === 'base' ? plain.encoding : undefined;
}

function isAggregate(type: CType): boolean {
  return ['struct', 'union', 'array'].includes(plainType(type).kind);
}

/** The type of an argument that the function does not declare, such as one of printf's. */
function typeFor(value: unknown): CType {
  if (typeof value === 'bigint') return { ...unsigned(8), encoding: value < 0 ? 'signed' : 'unsigned' };
  if (typeof value !== 'number') return typeof value === 'boolean' ? unsigned(4) : pointerTo(unsigned(1));
  return Number.isInteger(value) ? { ...unsigned(4), encoding: value < 0 ? 'signed' : 'unsigned' } : DOUBLE;
}

/** The stack frame from which a test calls a function. It lies below all that the program has on its stack. */
export class CallFrame {
  readonly stackPointer: number;
  /** For %o0 onwards. */
  readonly registerArguments: readonly number[];
  /** For %o7. */
  readonly callAddress: number;
  /** It lies in the frame, so nothing else ever goes there. */
  readonly returnAddress: number;
  private readonly stores: [address: number, bytes: Uint8Array][] = [];
  private readonly pointees: (Place | undefined)[] = [];
  private readonly resultPlace: Place | undefined;

  /** Throws InputError for arguments that do not fit. It writes nothing yet. */
  constructor(
    name: string,
    private readonly type: FunctionType,
    values: readonly unknown[],
    private lowest: number,
  ) {
    const { parameters, isVariadic, result } = type;
    if (isVariadic ? values.length < parameters.length : values.length !== parameters.length) {
      const count = `${isVariadic ? 'at least ' : ''}${counted(parameters.length, 'argument')}`;
      throw new InputError(`${typeName(type, name)} takes ${count}, not ${values.length}`);
    }
    const words = values.flatMap((value, index) =>
      locate({ file: `argument ${index + 1} of ${name}` }, () =>
        this.wordsOf(parameters.at(index)?.type ?? typeFor(value), value, index),
      ),
    );
    const isInMemory = isAggregate(result) || (result.size > 8 && encodingOf(result) !== 'complex');
    this.resultPlace = isInMemory ? { address: this.push(new Uint8Array(result.size)), type: result } : undefined;
    this.callAddress = this.push(bytesOfWords([result.size & UNIMP_SIZE_MASK, 0])) - RETURN_OFFSET;
    this.returnAddress = this.callAddress + RETURN_OFFSET + (isInMemory ? 4 : 0);

    const frame = new Uint8Array(ARGUMENTS_OFFSET + 4 * Math.max(words.length, REGISTER_ARGUMENTS));
    frame.set(bytesOfWords([this.resultPlace?.address ?? 0, ...words]), RESULT_POINTER_OFFSET);
    this.stackPointer = this.push(frame);
    this.registerArguments = words.slice(0, REGISTER_ARGUMENTS);
  }

  writeTo(memory: TargetMemory): void {
    for (const [address, bytes] of this.stores) memory.write(address, bytes);
  }

  /** `floats` is undefined if the function left the f registers alone, as one built with -msoft-float does. */
  result(memory: TargetMemory, outs: readonly number[], floats: readonly number[] | undefined): CValue | undefined {
    const { result: type } = this.type;
    if (this.resultPlace) return readValue(memory, this.resultPlace);
    if (type.size === 0) return undefined;
    const isFloat = encodingOf(type) === 'float' || encodingOf(type) === 'complex';
    const registers = bytesAsMemory(bytesOfWords((isFloat && floats) || outs));
    return readValue(registers, { address: Math.max(4 - type.size, 0), type });
  }

  /** For each argument that was copied to the stack for a pointer, what the copy holds now. */
  outputs(memory: TargetMemory): (CValue | null)[] {
    return Array.from(this.pointees, (place) => (place ? readValue(memory, place) : null));
  }

  private wordsOf(type: CType, value: unknown, index: number): number[] {
    const plain = plainType(type);
    this.pointees[index] = undefined;
    if (plain.kind === 'pointer' && typeof value !== 'number') {
      return [value === null ? 0 : (this.pointees[index] = this.pushPointee(plain, value)).address];
    }
    const bytes = encode(type, value);
    if (isAggregate(type) || type.size > 8 || encodingOf(type) === 'complex') return [this.push(bytes)];
    if (type.size < 4) return [readNumber(bytesAsMemory(bytes), { address: 0, type })];
    const view = new DataView(bytes.buffer);
    return Array.from({ length: type.size / 4 }, (_, word) => view.getUint32(4 * word));
  }

  private pushPointee({ target }: PointerType, given: unknown): Place {
    const element = target.size === 0 ? unsigned(1) : target;
    const value = typeof given === 'string' && element.size === 1 ? new TextEncoder().encode(`${given}\0`) : given;
    const type = Array.isArray(value) || value instanceof Uint8Array ? arrayOf(element, value.length) : element;
    return { address: this.push(encode(type, value)), type };
  }

  private push(bytes: Uint8Array): number {
    this.lowest = ((this.lowest - bytes.length) & ~7) >>> 0;
    this.stores.push([this.lowest, bytes]);
    return this.lowest;
  }
}
