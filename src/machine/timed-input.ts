/** Input for the console and the links, with its times: see docs/guide/timed-input.md. */
import { canPacket } from '../devices/links/can-frame.js';
import { linkNamed } from '../devices/links/link.js';
import type { Link } from '../devices/links/link.js';
import type { Packet } from '../devices/links/packet.js';
import { packetToSend } from '../devices/links/sending.js';
import { withPlainSpaces } from '../text/decoding.js';
import { InputError, quote } from '../text/input-error.js';
import { checkLimit } from '../text/limits.js';
import { parseCycle } from '../text/quantity.js';
import type { Machine } from './machine.js';

const TIME = String.raw`([\d.][\w.+-]*(?:\s*(?:[nuµμm]?s|min|h)(?=\s))?)`;
const LINE = new RegExp(String.raw`^${TIME}(?:\s+every\s+${TIME}\s+until\s+${TIME})?\s+(\S+)\s+(.+)$`, 'is');
const TEXT = /^"((?:[^"\\]|\\.)*)"\s*(?:#.*)?$/s;
/** As `cansend` takes it: `123#11223344`, or `123#R2` for a remote frame. */
const CAN_FRAME = /^([\da-f]{3}|[\da-f]{8})#(?:r([0-8]?)|([\da-f.\s]*))$/i;
const SHAPE_HINT = 'write TIME LINK DATA, as in: 10ms console "go\\n", or: 0 every 100ms until 2s spw0 fe 01';
const ESCAPES: Readonly<Record<string, number>> = { n: 10, r: 13, t: 9, 0: 0, '"': 34, '\\': 92 };

type Data = Omit<Packet, 'cycle'>;

interface Entry extends Data {
  readonly link: Link;
  /** Cycles from now. */
  readonly first: number;
  readonly period: number;
  readonly count: number;
}

function bytesOfText(text: string): Uint8Array {
  const pieces = text.split(/(\\x[\da-fA-F]{2}|\\.)/s).flatMap((piece, index) => {
    if (index % 2 === 0) return [...new TextEncoder().encode(piece)];
    if (piece.length === 4) return parseInt(piece.slice(2), 16);
    if (Object.hasOwn(ESCAPES, piece[1])) return ESCAPES[piece[1]];
    throw new InputError(`${quote(piece)} is no escape`, { hint: 'use \\n, \\r, \\t, \\0, \\", \\\\ or \\xHH' });
  });
  return Uint8Array.from(pieces);
}

function bytesOfHex(text: string): Uint8Array {
  const groups = text.split(/[\s,]+/).filter((group) => group !== '');
  const digits = groups.map((group) => group.replace(/^0x/i, ''));
  const bad = digits.findIndex((group) => !/^[\da-f]+$/i.test(group) || group.length % 2 !== 0);
  if (bad >= 0) {
    const hint = 'write two hexadecimal digits for each byte, or text in straight double quotes';
    throw new InputError(`${quote(groups[bad])} is neither bytes nor text`, { hint });
  }
  return Uint8Array.from(digits.join('').match(/../g) ?? [], (pair) => parseInt(pair, 16));
}

function bytesOfFrame(text: string): Uint8Array {
  const [, id, remoteLength, data] = CAN_FRAME.exec(text) ?? [];
  if (id === undefined) {
    const hint = 'write ID#DATA with 3 or 8 digits of identifier, as in 123#11223344, or 123#R for a remote frame';
    throw new InputError(`${quote(text)} is no CAN frame`, { hint });
  }
  const frame = { id: parseInt(id, 16), extended: id.length === 8 };
  if (remoteLength !== undefined) return canPacket({ ...frame, remote: true, length: Number(remoteLength) });
  return canPacket({ ...frame, data: bytesOfHex(data.replaceAll('.', ' ')) });
}

function dataOf(written: string, link: Link): Data {
  const [, word = 'data', rest = written] = /^(error|time-code)\s+(.*)$/is.exec(written) ?? [];
  const kind = word.toLowerCase() as Packet['kind'];
  const text = link.kind === 'can' ? null : TEXT.exec(rest);
  if (text) return { kind, bytes: bytesOfText(text[1]) };
  const bare = rest.replace(/(^|\s)#.*/s, '').trim();
  if (bare === '') throw new InputError('the line has no data', { hint: SHAPE_HINT });
  return { kind, bytes: link.kind === 'can' ? bytesOfFrame(bare) : bytesOfHex(bare) };
}

function entryOf(line: string, machine: Machine): Entry {
  const [, at, every, until, name, written] = LINE.exec(line) ?? [];
  if (at === undefined || /^every$/i.test(name)) {
    throw new InputError(`${quote(line)} is not a time, a link and data`, { hint: SHAPE_HINT });
  }
  const { clock } = machine;
  const first = parseCycle(at, clock.hertz);
  const period = every === undefined ? 1 : parseCycle(every, clock.hertz);
  const last = until === undefined ? first : parseCycle(until, clock.hertz);
  if (period === 0) throw new InputError('the time between repeats is less than a cycle');
  if (last < first) throw new InputError('the repeats end before they start');
  const link = /^console$/i.test(name) ? machine.console : linkNamed(machine.links, name);
  const { bytes, kind } = dataOf(written, link);
  packetToSend({ name: link.name, kind: link.kind }, clock, bytes, { kind });
  return { link, bytes, kind, first, period, count: Math.floor((last - first) / period) + 1 };
}

/** Sends all of it, with its times counted from now. Throws InputError, with the line, and then sends nothing. */
export function sendTimedInput(machine: Machine, text: string, file?: string): void {
  const entries: Entry[] = [];
  const totals = { messages: 0, bytes: 0 };
  for (const [index, content] of withPlainSpaces(text)
    .split(/\r\n?|\n/)
    .entries()) {
    const line = content.trim();
    if (line === '' || line.startsWith('#')) continue;
    try {
      checkLimit('lineLength', line.length);
      const entry = entryOf(line, machine);
      checkLimit('timedInputMessages', (totals.messages += entry.count));
      checkLimit('timedInputBytes', (totals.bytes += entry.count * entry.bytes.length));
      entries.push(entry);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      throw new InputError(error.problem, { file, line: index + 1, hint: error.hint });
    }
  }
  const messages = entries.flatMap((entry) =>
    Array.from({ length: entry.count }, (_, repeat) => ({ entry, after: entry.first + repeat * entry.period })),
  );
  // A link delivers in the order of sending.
  messages.sort((a, b) => a.after - b.after);
  for (const { entry, after } of messages) entry.link.send(entry.bytes, { kind: entry.kind, after });
}
