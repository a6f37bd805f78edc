/** What travels on a link. */

export type LinkKind = 'uart' | 'spacewire' | 'can' | 'ethernet';

export interface Packet {
  /** When it was sent to the chip, or when its last bit left the chip. */
  readonly cycle: number;
  /**
   * SpaceWire: all but the end marker. Ethernet: the frame without its CRC. CAN: see `canPacket`. A UART sends a
   * packet for each byte.
   */
  readonly bytes: Uint8Array;
  /** An `error` packet ends in EEP on SpaceWire, and has a bad CRC on CAN and Ethernet. A time code has one byte. */
  readonly kind: 'data' | 'error' | 'time-code';
}

/** What one end of a cable can tell of the other without being sent a packet. */
export enum LineStatus {
  Absent = 0,
  /** SpaceWire: it would answer a link start. CAN: it acknowledges frames. Ethernet: it has a carrier. */
  Ready = 1 << 0,
  /** SpaceWire: it tries to start the link, or has done so. */
  Starting = 1 << 1,
  /** SpaceWire: it can take no more for now, so the sender must wait. */
  Stalled = 1 << 2,
  /** CAN: it is sending a frame. The frame's arbitration field stands above the flags: see `STATUS_FLAGS_END`. */
  Sending = 1 << 3,
  /** A far end that is no chip, and is always willing. */
  Present = Ready | Starting,
}

export const STATUS_FLAGS_END = 1 << 4;

/** Who sent a packet, which decides how the receiver treats it. */
export type Origin =
  /** Somebody outside simulated time, who cannot know when the program is ready. The packet waits for room. */
  | 'host'
  /** An instrument. The packet has yet to spend its time on the wire. */
  | 'instrument'
  /** A link of this chip or another, which has spent that time already. */
  | 'chip';

export interface IncomingPacket extends Packet {
  readonly origin: Origin;
}

export interface StatusChange {
  readonly cycle: number;
  readonly kind: 'status';
  readonly status: number;
}

export type Message = IncomingPacket | StatusChange;

/** A packet within a link's state, which must be plain data. */
export interface StoredPacket extends Omit<IncomingPacket, 'bytes'> {
  /** A character for each byte. */
  readonly data: string;
}

/** No more arguments than this are passed to a function at once. */
const CHARACTERS_AT_ONCE = 1 << 13;

export function store({ cycle, kind, bytes, origin }: IncomingPacket): StoredPacket {
  let data = '';
  for (let at = 0; at < bytes.length; at += CHARACTERS_AT_ONCE) {
    data += Reflect.apply(String.fromCharCode, undefined, bytes.subarray(at, at + CHARACTERS_AT_ONCE));
  }
  return { cycle, kind, origin, data };
}

export function unstore({ cycle, kind, data, origin }: StoredPacket): IncomingPacket {
  const bytes = new Uint8Array(data.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = data.charCodeAt(at);
  return { cycle, kind, origin, bytes };
}

export function isData({ kind }: { readonly kind: string }): boolean {
  return kind === 'data' || kind === 'error';
}

export function joinBytes(parts: readonly ArrayLike<number>[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** The big-endian number in `length` bytes. */
export function numberAt(bytes: ArrayLike<number>, offset: number, length: number): number {
  let value = 0;
  for (let at = offset; at < offset + length; at++) value = value * 256 + bytes[at];
  return value;
}

/** The low `length` bytes of a number, most significant first. */
export function bytesOf(value: number, length: number): number[] {
  const bytes: number[] = [];
  for (let place = length - 1; place >= 0; place--) bytes.push(Math.floor(value / 256 ** place) & 0xff);
  return bytes;
}
