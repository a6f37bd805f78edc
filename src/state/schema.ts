/**
 * What a device's saved state may hold. A device declares its schema from these parts, and a snapshot that breaks it
 * is refused with the name of the field. Allow everything that the device can reach, and nothing that would make it
 * fail or stop time. Import them as `import * as is`, to write `is.record({ control: is.word })`.
 */
import type { Field } from '../formats/json-field.js';

/** Checks a value from a file and returns it. `now` is the snapshot's cycle, and `powerOn` the value in a new machine. */
export type Schema<T> = (field: Field, now: number, powerOn?: unknown) => T;

/** An alarm rings after the instruction in which it falls due, and a timer may be set to start a little ahead. */
export const MOST_CYCLES_ADRIFT = 2 ** 16;

export const flag: Schema<boolean> = (field) => field.flag();
export const text: Schema<string> = (field) => field.text();

/** 32 bits, signed or not. */
export const word: Schema<number> = (field) => field.word();

/** A whole number in a range, which may be negative or wider than 32 bits. */
export function integer(min = Number.MIN_SAFE_INTEGER, max = Number.MAX_SAFE_INTEGER): Schema<number> {
  return (field) => field.integer(min, max);
}

/** A number that need not be whole. */
export function number(min = -Number.MAX_VALUE, max = Number.MAX_VALUE): Schema<number> {
  return (field) => field.number(min, max);
}

export const byte = integer(0, 0xff);
export const unsigned = integer(0, 2 ** 32 - 1);
export const count = integer(0);

/** Any cycle, past or future. */
export const cycle = number(0, Number.MAX_SAFE_INTEGER);

/** A cycle that is not in the future, such as the one from which a timer counts. */
export const pastCycle: Schema<number> = (field, now) => field.number(0, now + MOST_CYCLES_ADRIFT);

/** Whatever JSON can hold. */
export const plainData: Schema<unknown> = (field) => field.anything();

export function oneOf<const T>(...choices: readonly T[]): Schema<T> {
  return (field) => field.oneOf(choices);
}

export function nullable<T>(schema: Schema<T>): Schema<T | null> {
  return (field, now) => (field.value === null ? null : schema(field, now));
}

/** A list of up to `most` items, such as a FIFO or a queue of packets. */
export function list<T>(item: Schema<T>, most = Infinity): Schema<T[]> {
  return (field, now) => field.list(0, most).map((each) => item(each, now));
}

/** A list that is always as long as at power-on, such as the timers of a unit. */
export function fixedList<T>(item: Schema<T>): Schema<T[]> {
  return (field, now, powerOn) => {
    if (!Array.isArray(powerOn))
      throw new Error(`${field.path} has no length at power-on, so it cannot be a fixedList`);
    return field.list(powerOn.length, powerOn.length).map((each, index) => item(each, now, powerOn[index]));
  };
}

/** An object with these fields. One that the file lacks, being newer than the file, keeps its power-on value. */
export function record<T extends object>(fields: { readonly [Key in keyof T]-?: Schema<T[Key]> }): Schema<T> {
  return (field, now, powerOn) => {
    const entries = Object.entries<Schema<unknown>>(fields).map(([key, schema]): [string, unknown] => {
      const [saved, initial] = [field.at(key), (powerOn as Record<string, unknown> | undefined)?.[key]];
      return [key, saved.value === undefined && initial !== undefined ? initial : schema(saved, now, initial)];
    });
    // The fields keep the device's order, since states are compared as JSON text.
    const order = Object.keys(powerOn ?? (field.value as object));
    return Object.fromEntries(entries.sort(([a], [b]) => order.indexOf(a) - order.indexOf(b))) as T;
  };
}

/** An object whose fields are all words. */
export function words<const Name extends string>(...names: readonly Name[]): Schema<Record<Name, number>> {
  return record(Object.fromEntries(names.map((name) => [name, word]))) as Schema<Record<Name, number>>;
}

/** An object with any keys, or with `keyLimit` one whose keys are whole numbers below that. */
export function table<T>(item: Schema<T>, keyLimit?: number): Schema<Record<string, T>> {
  const isKey = (key: string): boolean =>
    keyLimit === undefined || (/^(0|[1-9]\d*)$/.test(key) && Number(key) < keyLimit);
  return (field, now) =>
    Object.fromEntries(
      field.entries().map(([key, value]) => [key, isKey(key) ? item(value, now) : value.refuse('has no place')]),
    );
}
