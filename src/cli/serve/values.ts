/** Values that JSON cannot hold travel as objects with one member: see docs/guide/python.md. */
import { InputError, quote } from '../../text/input-error.js';

const FLOATS = new Map(
  [NaN, Infinity, -Infinity, -0].map((value) => [Object.is(value, -0) ? '-0' : String(value), value]),
);
const DEEPEST = 100;
const LONGEST_INTEGER = 100;

const TAGS = new Map<string, (text: string) => unknown>([
  [
    '$bytes',
    (text) => (text.length % 2 === 0 && !/[^\da-f]/i.test(text) ? new Uint8Array(Buffer.from(text, 'hex')) : undefined),
  ],
  ['$integer', (text) => (text.length < LONGEST_INTEGER && /^-?\d+$/.test(text) ? BigInt(text) : undefined)],
  ['$float', (text) => FLOATS.get(text)],
  ['$regex', regexIn],
]);

/** `/source/flags`, as JavaScript writes it. */
function regexIn(text: string): RegExp | undefined {
  const [, source, flags] = /^\/(.*)\/(\w*)$/s.exec(text) ?? [];
  try {
    return source === undefined ? undefined : new RegExp(source, flags);
  } catch (error) {
    throw new InputError((error as Error).message, { file: '$regex', hint: "write it in JavaScript's syntax" });
  }
}

export function fromJson(value: unknown, depth = 0): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (depth > DEEPEST) throw new InputError(`the parameters are nested more than ${DEEPEST} deep`);
  if (Array.isArray(value)) return value.map((item) => fromJson(item, depth + 1));
  const entries = Object.entries(value);
  const read = entries.length === 1 ? TAGS.get(entries[0][0]) : undefined;
  if (!read) return Object.fromEntries(entries.map(([key, item]) => [key, fromJson(item, depth + 1)]));
  const [[tag, text]] = entries;
  const decoded = typeof text === 'string' ? read(text) : undefined;
  if (decoded !== undefined) return decoded;
  throw new InputError(`${quote(typeof text === 'string' ? text : typeof text)} is no ${tag}`);
}

export function toJson(value: unknown): unknown {
  if (value === undefined) return null;
  if (typeof value === 'bigint')
    return Number.isSafeInteger(Number(value)) ? Number(value) : { $integer: String(value) };
  if (typeof value === 'number') {
    const special = [...FLOATS].find(([, float]) => Object.is(float, value));
    return special ? { $float: special[0] } : value;
  }
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Uint8Array) return { $bytes: Buffer.from(value).toString('hex') };
  if (Array.isArray(value)) return value.map(toJson);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, toJson(item)]));
}
