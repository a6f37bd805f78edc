/** What the program has sent on one link and the test has not yet taken. */
import type { Packet } from '../../devices/links/packet.js';
import { counted, hex } from '../../text/numbers.js';

/** What a test took from a link: one packet, or on a UART a run of bytes. */
export interface Received {
  /** When its last bit left the chip. */
  readonly cycle: number;
  readonly bytes: Uint8Array;
  /** The bytes as UTF-8. */
  readonly text: string;
  readonly kind: Packet['kind'];
  /** If a regular expression was expected, what its groups matched. */
  readonly groups: readonly (string | null)[];
}

/** @internal Bytes, a regular expression, or on a UART a number of any bytes. On other links a number is any packet. */
export type Wanted = Uint8Array | RegExp | number;

/** @internal */
export interface Inbox {
  readonly isEmpty: boolean;
  add(packet: Packet): void;
  /**
   * Gives a function that looks at whatever has come since it last looked. At the first match it takes all up to the
   * match's end, and returns the match.
   */
  search(wanted: Wanted): () => Received | undefined;
  /** What it holds, for a message: "nothing", or the last of it. */
  describe(): string;
  copy(): Inbox;
}

/** An inbox that has grown to this drops its older half. */
const MOST_BYTES = 2 ** 22;
const MOST_PACKETS = 2 ** 16;
/** A regular expression is tried after each byte, so it sees only the last of them. */
const PATTERN_WINDOW = 1024;
const SHOWN = { characters: 400, bytes: 48, packets: 5 };

const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

function hexBytes(bytes: Uint8Array): string {
  const shown = Array.from(bytes.subarray(0, SHOWN.bytes), (byte) => hex(byte, 2).slice(2)).join(' ');
  return `[${shown}${bytes.length > SHOWN.bytes ? ` ... ${counted(bytes.length, 'byte')} in all` : ''}]`;
}

/** @internal As text if the link is a UART and they read as text, and otherwise in hexadecimal. */
export function showBytes(bytes: Uint8Array, isUart: boolean): string {
  const text = decoder.decode(bytes);
  return isUart && !/[^\P{Cc}\t\n\r]|\ufffd/u.test(text) ? JSON.stringify(text) : hexBytes(bytes);
}

function received({ cycle, bytes, kind }: Packet, match?: RegExpExecArray): Received {
  return { cycle, bytes, text: decoder.decode(bytes), kind, groups: match?.slice(1).map((each) => each ?? null) ?? [] };
}

/** The flags `g` and `y` would make a pattern remember its last match. */
function withoutMemory(wanted: Wanted): Wanted {
  return wanted instanceof RegExp ? new RegExp(wanted.source, wanted.flags.replace(/[gy]/g, '')) : wanted;
}

/** @internal A UART's, in which a match may start and end at any byte. */
export class ByteInbox implements Inbox {
  constructor(
    private bytes: number[] = [],
    private cycles: number[] = [],
    /** How many bytes before the first in the arrays were taken or dropped, and how many in them are taken. */
    private before = 0,
    private taken = 0,
  ) {}

  get isEmpty(): boolean {
    return this.taken === this.bytes.length;
  }

  add({ bytes, cycle }: Packet): void {
    if (this.bytes.length >= MOST_BYTES) this.drop(Math.max(this.taken, MOST_BYTES / 2));
    for (const byte of bytes) {
      this.bytes.push(byte);
      this.cycles.push(cycle);
    }
  }

  search(given: Wanted): () => Received | undefined {
    const wanted = withoutMemory(given);
    let seen = this.before + this.taken;
    return () => {
      for (let end = Math.max(seen - this.before, 0) + 1; end <= this.bytes.length; end++) {
        const found = this.matchEndingAt(end, wanted);
        if (found === undefined) continue;
        this.taken = end;
        if (2 * end >= this.bytes.length) this.drop(end);
        return found;
      }
      seen = this.before + this.bytes.length;
      return undefined;
    };
  }

  describe(): string {
    if (this.isEmpty) return 'nothing';
    const count = this.bytes.length - this.taken;
    const last = (most: number): Uint8Array => Uint8Array.from(this.bytes.slice(-Math.min(count, most)));
    const isText = showBytes(last(SHOWN.characters), true).startsWith('"');
    const shown = last(isText ? SHOWN.characters : SHOWN.bytes);
    return `${count > shown.length ? `${counted(count, 'byte')}, ending in ` : ''}${showBytes(shown, isText)}`;
  }

  copy(): Inbox {
    return new ByteInbox(this.bytes.slice(this.taken), this.cycles.slice(this.taken));
  }

  private matchEndingAt(end: number, wanted: Wanted): Received | undefined {
    const lastOf = (length: number): Uint8Array => Uint8Array.from(this.bytes.slice(end - length, end));
    const packet = (bytes: Uint8Array): Packet => ({ cycle: this.cycles[end - 1], bytes, kind: 'data' });
    const count = end - this.taken;
    if (wanted instanceof RegExp) {
      const match = wanted.exec(decoder.decode(lastOf(Math.min(count, PATTERN_WINDOW))));
      return match ? received(packet(new TextEncoder().encode(match[0])), match) : undefined;
    }
    const length = typeof wanted === 'number' ? wanted : wanted.length;
    if (count < length) return undefined;
    const isMatch = typeof wanted === 'number' || wanted.every((byte, at) => this.bytes[end - length + at] === byte);
    return isMatch ? received(packet(lastOf(length))) : undefined;
  }

  private drop(count: number): void {
    this.bytes = this.bytes.slice(count);
    this.cycles = this.cycles.slice(count);
    this.before += count;
    this.taken = Math.max(this.taken - count, 0);
  }
}

/** @internal That of SpaceWire, CAN or Ethernet, in which a match is one whole packet. */
export class PacketInbox implements Inbox {
  /** How many packets were taken or dropped. */
  private before = 0;

  constructor(private readonly packets: Packet[] = []) {}

  get isEmpty(): boolean {
    return this.packets.length === 0;
  }

  add(packet: Packet): void {
    if (this.packets.length >= MOST_PACKETS) this.drop(MOST_PACKETS / 2);
    this.packets.push(packet);
  }

  search(given: Wanted): () => Received | undefined {
    const wanted = withoutMemory(given);
    let seen = this.before;
    return () => {
      for (let index = Math.max(seen - this.before, 0); index < this.packets.length; index++) {
        const found = matchPacket(this.packets[index], wanted);
        if (found === undefined) continue;
        this.drop(index + 1);
        return found;
      }
      seen = this.before + this.packets.length;
      return undefined;
    };
  }

  describe(): string {
    const { packets } = this;
    if (packets.length === 0) return 'nothing';
    const shown = packets
      .slice(-SHOWN.packets)
      .map(({ bytes, kind }) => `${kind === 'data' ? '' : `${kind} `}${hexBytes(bytes)}`);
    return `${packets.length > shown.length ? `${counted(packets.length, 'packet')}, ending in ` : ''}${shown.join(', ')}`;
  }

  copy(): Inbox {
    return new PacketInbox([...this.packets]);
  }

  private drop(count: number): void {
    this.packets.splice(0, count);
    this.before += count;
  }
}

function matchPacket(packet: Packet, wanted: Wanted): Received | undefined {
  const { bytes, kind } = packet;
  // A checkpoint shares the packet, so the test gets a copy.
  const own = (match?: RegExpExecArray): Received => received({ ...packet, bytes: bytes.slice() }, match);
  if (typeof wanted === 'number') return own();
  if (kind !== 'data') return undefined;
  if (wanted instanceof RegExp) {
    const match = wanted.exec(decoder.decode(bytes));
    return match ? own(match) : undefined;
  }
  return bytes.length === wanted.length && wanted.every((byte, at) => bytes[at] === byte) ? own() : undefined;
}
