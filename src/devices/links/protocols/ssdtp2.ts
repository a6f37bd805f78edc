/** SSDTP2, which SpaceWire-to-Ethernet bridges speak: a flag, a zero, a length of ten bytes, and the data. */
import { LIMITS, describeLimit } from '../../../text/limits.js';
import { hex } from '../../../text/numbers.js';
import { bytesOf, joinBytes, numberAt } from '../packet.js';
import type { Packet } from '../packet.js';
import { FrameReader, ProtocolError } from './protocol.js';
import type { PeerEvents, StreamProtocol } from './protocol.js';

enum Flag {
  EndsInEop = 0x00,
  EndsInEep = 0x01,
  MoreFollows = 0x02,
  TimeCodeToLink = 0x30,
  TimeCodeFromLink = 0x31,
  SetDivisor = 0x38,
}

const HEADER_BYTES = 12;
const LENGTH_BYTES = 10;
/** A value and a zero. */
const CONTROL_BYTES = 2;

export class Ssdtp2 implements StreamProtocol {
  private readonly frames = new FrameReader(
    HEADER_BYTES,
    (header) => this.lengthOf(header),
    ([flag], body) => this.take(flag, body),
  );
  /** Its first `gathered` bytes are the pieces of a packet that has yet to end. */
  private pieces: Uint8Array = new Uint8Array(0);
  private gathered = 0;

  constructor(private readonly events: PeerEvents) {}

  get isMidPacket(): boolean {
    return this.frames.isMidFrame || this.gathered > 0;
  }

  read(bytes: Uint8Array): void {
    this.frames.read(bytes);
  }

  encode({ bytes, kind }: Packet): Uint8Array {
    const flag = { data: Flag.EndsInEop, error: Flag.EndsInEep, 'time-code': Flag.TimeCodeFromLink }[kind];
    const body = kind === 'time-code' ? [bytes[0], 0] : bytes;
    return joinBytes([[flag, 0], bytesOf(body.length, LENGTH_BYTES), body]);
  }

  private lengthOf(header: Uint8Array): number {
    const [flag] = header;
    const length = numberAt(header, HEADER_BYTES - LENGTH_BYTES, LENGTH_BYTES);
    if (Flag[flag] === undefined) throw new ProtocolError(`sent the flag ${hex(flag, 2)}, which is not SSDTP2's`);
    if (flag > Flag.MoreFollows) {
      if (length !== CONTROL_BYTES) throw new ProtocolError(`sent the flag ${hex(flag, 2)} without its two bytes`);
    } else if (this.gathered + length > LIMITS.packetBytes.max) {
      throw new ProtocolError(`went over the limit of ${describeLimit('packetBytes')}`);
    }
    return length;
  }

  /** The peer's divisor is ignored: packets come in at the rate at which the chip sends. */
  private take(flag: Flag, body: Uint8Array): void {
    if (flag === Flag.SetDivisor) return;
    if (flag > Flag.MoreFollows) return this.events.packet(body.subarray(0, 1), 'time-code');
    if (flag === Flag.MoreFollows) return this.gather(body);
    const bytes = this.gathered === 0 ? body : joinBytes([this.pieces.subarray(0, this.gathered), body]);
    this.gathered = 0;
    this.events.packet(bytes, flag === Flag.EndsInEep ? 'error' : 'data');
  }

  private gather(body: Uint8Array): void {
    const needed = this.gathered + body.length;
    if (needed > this.pieces.length) this.pieces = joinBytes([this.pieces, new Uint8Array(needed)]);
    this.pieces.set(body, this.gathered);
    this.gathered = needed;
  }
}
