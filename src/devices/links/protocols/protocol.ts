import type { Packet } from '../packet.js';

/** What the bytes from a peer come to. */
export interface PeerEvents {
  packet(bytes: Uint8Array, kind: Packet['kind']): void;
  /** Bytes that go back to the peer at once. */
  answer(bytes: Uint8Array): void;
  /** SLCAN: the peer joins the bus, or leaves it. */
  open(isOpen: boolean): void;
  /** Something was skipped, and the stream goes on. `problem` reads on from "the peer". */
  warn(problem: string): void;
}

/** The stream makes no sense from here on. The message reads on from "the peer". */
export class ProtocolError extends Error {}

/** How a link's packets are written on a stream of bytes. One of these serves one connection. */
export interface StreamProtocol {
  /** Takes the next bytes of the stream, in pieces of any size. Throws ProtocolError. */
  read(bytes: Uint8Array): void;
  /** Whether the stream has stopped within a packet. */
  readonly isMidPacket: boolean;
  /** Undefined for a packet that the peer would not get. */
  encode(packet: Packet): Uint8Array | undefined;
}

/** Cuts a stream into frames that have a header of fixed size, which gives the length of the rest. */
export class FrameReader {
  private readonly header: Uint8Array;
  private body: Uint8Array | undefined;
  private filled = 0;

  /** `lengthOf` must throw for a length that is too large to allocate. */
  constructor(
    headerBytes: number,
    private readonly lengthOf: (header: Uint8Array) => number,
    private readonly onFrame: (header: Uint8Array, body: Uint8Array) => void,
  ) {
    this.header = new Uint8Array(headerBytes);
  }

  get isMidFrame(): boolean {
    return this.filled > 0 || this.body !== undefined;
  }

  read(bytes: Uint8Array): void {
    for (let at = 0; ;) {
      const { body } = this;
      const part = body ?? this.header;
      const piece = bytes.subarray(at, at + part.length - this.filled);
      part.set(piece, this.filled);
      at += piece.length;
      this.filled += piece.length;
      if (this.filled < part.length) return;
      this.filled = 0;
      this.body = body ? undefined : new Uint8Array(this.lengthOf(this.header));
      if (body) this.onFrame(this.header, body);
    }
  }
}
