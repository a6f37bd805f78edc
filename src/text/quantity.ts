/** Numbers as users type them in flags and files. `where` names the flag or field in the error. */
import { grouped } from './numbers.js';
import { InputError, quote } from './input-error.js';

const DECIMAL = String.raw`(?:\d[\d_]*(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?`;
const QUANTITY = new RegExp(String.raw`^(0x[\da-f_]+|${DECIMAL})\s*([a-z\xb5\u03bc]*)$`);

type Units = ReadonlyMap<string, number>;

function units(table: Record<string, number>): Units {
  return new Map(Object.entries(table));
}

const NO_UNIT = units({ '': 1 });
const NANOSECONDS = units({ ns: 1, us: 1e3, µs: 1e3, μs: 1e3, ms: 1e6, s: 1e9, min: 60e9, h: 3600e9 });
const HERTZ = units({ '': 1e6, hz: 1, khz: 1e3, mhz: 1e6, ghz: 1e9 });
const BYTES = units({
  '': 1,
  ...{ k: 2 ** 10, kb: 2 ** 10, kib: 2 ** 10 },
  ...{ m: 2 ** 20, mb: 2 ** 20, mib: 2 ** 20 },
  ...{ g: 2 ** 30, gb: 2 ** 30, gib: 2 ** 30 },
});

/** NaN if the text is not a finite number with one of the units. */
function scaled(text: string, scales: Units): number {
  const match = QUANTITY.exec(text.trim().toLowerCase());
  const value = match ? Number(match[1].replaceAll('_', '')) * (scales.get(match[2]) ?? NaN) : NaN;
  return Number.isFinite(value) ? value : NaN;
}

function refuse(text: string, wanted: string, where: string | undefined, examples: string): never {
  throw new InputError(`${quote(text)} is not ${wanted}`, { file: where, hint: `write it as in ${examples}` });
}

/** `1000`, `1_000`, `1e6` or `0x3e8`, within a range. */
export function parseInteger(text: string, where?: string, min = 0, max = Number.MAX_SAFE_INTEGER): number {
  const value = scaled(text, NO_UNIT);
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  const open = max === Number.MAX_SAFE_INTEGER && !(value > max);
  const range = open ? `of ${grouped(min)} or more` : `from ${grouped(min)} to ${grouped(max)}`;
  throw new InputError(`${quote(text)} is not a whole number ${range}`, { file: where });
}

export function parseAddress(text: string, where?: string): number {
  const value = scaled(text, NO_UNIT);
  return value === value >>> 0 ? value : refuse(text, 'a 32-bit address', where, '0x40000000');
}

/** A TCP port; 0 asks for any free one. */
export function parsePort(text: string, where?: string): number {
  return parseInteger(text, where, 0, 65535);
}

/** `10s`, `2.5 ms` or `1h`, in seconds. The unit is required. */
export function parseDuration(text: string, where?: string): number {
  const nanoseconds = scaled(text, NANOSECONDS);
  return nanoseconds >= 0 ? nanoseconds / 1e9 : refuse(text, 'a time', where, '500us, 20ms, 10s, 5min or 1h');
}

/** A cycle count, or a simulated time with its unit. */
export function parseCycle(text: string, hertz: number, where?: string): number {
  const hasUnit = !/^\s*0x/i.test(text) && /[a-zµμ]\s*$/i.test(text);
  return hasUnit ? Math.round(parseDuration(text, where) * hertz) : parseInteger(text, where);
}

/** `4M`, `512KiB` or `0x400000`, in bytes. All prefixes are powers of 1024. */
export function parseSize(text: string, where?: string): number {
  const bytes = scaled(text, BYTES);
  return Number.isSafeInteger(bytes) ? bytes : refuse(text, 'a size', where, '512K or 4M');
}

/** `14MHz` or `32768Hz`, in hertz. A bare number is in MHz. */
export function parseFrequency(text: string, where?: string): number {
  const hertz = Math.round(scaled(text, HERTZ));
  return hertz > 0 ? hertz : refuse(text, 'a frequency', where, '14MHz');
}
