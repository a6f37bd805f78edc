/**
 * Checks of the library's arguments, which JavaScript callers give without the help of types. A check returns the
 * value that the caller plainly means, or throws InputError. `name` says which argument it is: "run's untilCycle".
 */
import { InputError, quote } from './input-error.js';
import { grouped } from './numbers.js';

export type Check<T> = (value: unknown, name: string) => T;

function shown(value: unknown): string {
  if (typeof value === 'string') return quote(value);
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof Promise) return 'a promise that was not awaited';
  return Array.isArray(value) ? 'an array' : 'an object';
}

export function refuse(value: unknown, name: string, wanted: string, hint?: string): never {
  throw new InputError(`${name} is ${shown(value)}, which is not ${wanted}`, { hint });
}

/** A BigInt, or text such as `1000` or `0x3e8`, stands for its number. Anything else is NaN. */
export function numberIn(value: unknown): number {
  if (typeof value === 'number') return value;
  return typeof value === 'bigint' || (typeof value === 'string' && value.trim() !== '') ? Number(value) : NaN;
}

export function integer(min: number, max: number): Check<number> {
  return (value, name) => {
    const number = numberIn(value);
    if (Number.isInteger(number) && number >= min && number <= max) return number;
    return refuse(value, name, `a whole number from ${grouped(min)} to ${grouped(max)}`);
  };
}

/** 32 bits, signed or unsigned. Gives them unsigned. */
export const word: Check<number> = (value, name) => {
  const number = numberIn(value);
  return number === number >>> 0 || number === (number | 0) ? number >>> 0 : refuse(value, name, 'a 32-bit integer');
};

/** A number of bytes. */
export const length = integer(0, 2 ** 32);

/** Any number but NaN, so that Infinity can mean "no limit". */
export const number: Check<number> = (value, name) => {
  const given = numberIn(value);
  return Number.isNaN(given) ? refuse(value, name, 'a number') : given;
};

export const amount: Check<number> = (value, name) => {
  const given = numberIn(value);
  return given >= 0 ? given : refuse(value, name, 'a number of 0 or more');
};

export const boolean: Check<boolean> = (value, name) =>
  typeof value === 'boolean' || value === 0 || value === 1 ? Boolean(value) : refuse(value, name, 'true or false');

/** The level of a line. A masked word, as in `status & READY`, is high unless it is 0. */
export const level: Check<boolean> = (value, name) => (Number.isInteger(value) ? value !== 0 : boolean(value, name));

export const text: Check<string> = (value, name) =>
  typeof value === 'string' ? value : refuse(value, name, 'a string');

export function callback<F>(value: unknown, name: string): F {
  return typeof value === 'function' ? (value as F) : refuse(value, name, 'a function');
}

export function oneOf<const T>(choices: readonly T[]): Check<T> {
  return (value, name) =>
    choices.includes(value as T) ? (value as T) : refuse(value, name, `one of ${choices.join(', ')}`);
}

/** Null counts as left out. */
export function optional<T>(check: Check<T>): Check<T | undefined> {
  return (value, name) => (value === undefined || value === null ? undefined : check(value, name));
}

function isIterable(value: unknown): value is Iterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.iterator in value;
}

export function listOf<T>(check: Check<T>): Check<T[]> {
  return (value, name) =>
    isIterable(value)
      ? Array.from(value, (item, index) => check(item, `${name}[${index}]`))
      : refuse(value, name, 'an array');
}

function bytesIn(value: unknown): Uint8Array | undefined {
  if (value instanceof Uint8Array) return value;
  if (value instanceof ArrayBuffer) return new Uint8Array(value);
  // A view of wider elements would come out in the host's byte order, which is not the SPARC's.
  if (ArrayBuffer.isView(value) && !((value as Uint8Array).BYTES_PER_ELEMENT > 1)) {
    return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  }
  const isByte = (item: unknown): boolean => Number.isInteger(item) && Number(item) >= -128 && Number(item) <= 255;
  return Array.isArray(value) && value.every(isByte) ? Uint8Array.from(value) : undefined;
}

export const bytes: Check<Uint8Array> = (value, name) => {
  const hint = typeof value === 'string' ? 'read the file first, or encode the text' : undefined;
  return bytesIn(value) ?? refuse(value, name, 'a Uint8Array or an array of bytes', hint);
};

/** Text stands for its UTF-8. */
export const bytesOrText: Check<Uint8Array> = (value, name) =>
  typeof value === 'string' ? new TextEncoder().encode(value) : bytes(value, name);

/** The contents of a text file: whole, or in chunks that are checked as they come. */
export const contents: Check<Uint8Array | Iterable<Uint8Array>> = (value, name) => {
  if (!isIterable(value) || ArrayBuffer.isView(value)) return bytesOrText(value, name);
  return (
    bytesIn(value) ??
    (function* () {
      for (const chunk of value) yield bytesOrText(chunk, `each chunk of ${name}`);
    })()
  );
};

/** Something that the library made, known by the members that it must have. It may have been through JSON. */
export function having<T>(wanted: string, ...members: (keyof T & string)[]): Check<T> {
  return (value, name) =>
    typeof value === 'object' && value !== null && members.every((member) => (value as T)[member] !== undefined)
      ? (value as T)
      : refuse(value, name, wanted);
}

/**
 * An object of options, which may be left out. An unknown option is refused, since a misspelt one would otherwise do
 * nothing in silence. The type makes sure that each option has a check. All but the `required` may be left out.
 */
export function options<T extends object>(
  checks: { readonly [Key in keyof T]-?: Check<T[Key]> },
  ...required: (keyof T & string)[]
): Check<T> {
  const known = Object.entries<Check<unknown>>(checks);
  const hint = `choose from ${Object.keys(checks).join(', ')}`;
  return (value, name) => {
    const given = (value ?? {}) as Record<string, unknown>;
    if (typeof given !== 'object' || isIterable(given) || given instanceof Promise) {
      refuse(value, name, 'an object', hint);
    }
    const unknown = Object.keys(given).find((key) => !Object.hasOwn(checks, key) && given[key] !== undefined);
    if (unknown !== undefined) throw new InputError(`${name} cannot have ${quote(unknown)}`, { hint });
    const checked: Record<string, unknown> = {};
    for (const [key, check] of known) {
      const isGiven = given[key] !== undefined && given[key] !== null;
      if (isGiven || (required as string[]).includes(key)) checked[key] = check(given[key], `${key} in ${name}`);
    }
    return checked as T;
  };
}
