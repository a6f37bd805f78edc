/** Ethernet as QEMU's `-netdev stream` and `-netdev socket` write it: a length of four bytes, and the frame. */
import { LIMITS, describeLimit } from '../../../text/limits.js';
import { bytesOf, joinBytes, numberAt } from '../packet.js';
import type { Packet } from '../packet.js';
import { FrameReader, ProtocolError } from './protocol.js';
import type { PeerEvents, StreamProtocol } from './protocol.js';

const LENGTH_BYTES = 4;

function lengthOf(header: Uint8Array): number {
  const length = numberAt(header, 0, LENGTH_BYTES);
  if (length <= LIMITS.ethernetFrameBytes.max) return length;
  throw new ProtocolError(`went over the limit of ${describeLimit('ethernetFrameBytes')}`);
}

export class QemuStream implements StreamProtocol {
  private readonly frames: FrameReader;

  constructor(events: PeerEvents) {
    this.frames = new FrameReader(LENGTH_BYTES, lengthOf, (_, body) => {
      if (body.length > 0) events.packet(body, 'data');
      else events.warn('sent an empty frame');
    });
  }

  get isMidPacket(): boolean {
    return this.frames.isMidFrame;
  }

  read(bytes: Uint8Array): void {
    this.frames.read(bytes);
  }

  /** The stream has no CRC, so a frame with a bad one is left out, as a network card would drop it. */
  encode({ bytes, kind }: Packet): Uint8Array | undefined {
    return kind === 'data' ? joinBytes([bytesOf(bytes.length, LENGTH_BYTES), bytes]) : undefined;
  }
}
