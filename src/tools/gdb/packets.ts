/** The framing of GDB's remote protocol: `$data#checksum`. Data is held in strings of one character to a byte. */
import { hexDigits } from '../../text/numbers.js';
import { LIMITS } from '../../text/limits.js';

export const PACKET_BYTES = LIMITS.gdbPacketBytes.max;

const CTRL_C = '\x03';
const ESCAPE_XOR = 0x20;

export interface PacketEvents {
  packet(data: string): void;
  /** A packet was too long, or had the wrong checksum. */
  damaged(): void;
  /** GDB did not get the last packet whole. */
  resend(): void;
  interrupt(): void;
}

/** A packet that arrived whole, but whose fields make no sense. */
export class BadPacket extends Error {}

function checksum(data: string): string {
  let sum = 0;
  for (let at = 0; at < data.length; at++) sum += data.charCodeAt(at);
  return hexDigits(sum & 0xff, 2);
}

export function bytesOf(data: string): Uint8Array {
  return Uint8Array.from(data, (character) => character.charCodeAt(0));
}

function flipEscaped(character: string): string {
  return String.fromCharCode(character.charCodeAt(0) ^ ESCAPE_XOR);
}

export function frame(data: string): string {
  const escaped = data.replace(/[$#}*]/g, (character) => `}${flipEscaped(character)}`);
  return `$${escaped}#${checksum(escaped)}`;
}

export function fromBinary(data: string): Uint8Array {
  return bytesOf(data.replace(/}(.)/gs, (_, character: string) => flipEscaped(character)));
}

export function toHex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => hexDigits(byte, 2)).join('');
}

export function fromHex(digits: string): Uint8Array {
  if (digits.length % 2 !== 0 || /[^\da-f]/i.test(digits)) throw new BadPacket();
  return Uint8Array.from({ length: digits.length / 2 }, (_, at) => parseInt(digits.slice(2 * at, 2 * at + 2), 16));
}

/** A 32-bit number. GDB sign-extends some addresses to 64 bits. */
export function numberFrom(digits: string | undefined): number {
  const match = /^(?:f{8}(?=.{8}$)|0*)([\da-f]{1,8})$/i.exec(digits ?? '');
  if (!match) throw new BadPacket();
  return parseInt(match[1], 16);
}

/** Finds the packets in a stream of bytes, however it is cut up. A `$` always starts afresh. */
export class PacketReader {
  /** Undefined between packets. */
  private data: string | undefined;
  /** Undefined before the `#`. */
  private sum: string | undefined;

  constructor(private readonly events: PacketEvents) {}

  receive(bytes: Uint8Array): void {
    for (const byte of bytes) this.take(String.fromCharCode(byte));
  }

  private take(character: string): void {
    if (character === '$') {
      [this.data, this.sum] = ['', undefined];
    } else if (this.data === undefined) {
      if (character === CTRL_C) this.events.interrupt();
      else if (character === '-') this.events.resend();
    } else if (this.sum !== undefined) {
      this.sum += character.toLowerCase();
      if (this.sum.length === 2) this.finish(this.data, this.sum);
    } else if (character === '#') {
      this.sum = '';
    } else if (this.data.length <= PACKET_BYTES) {
      this.data += character;
    }
  }

  private finish(data: string, sum: string): void {
    this.data = undefined;
    if (data.length <= PACKET_BYTES && sum === checksum(data)) this.events.packet(data);
    else this.events.damaged();
  }
}
