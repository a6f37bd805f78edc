/** A CAN frame as a packet. The layout is SocketCAN's, which is also what Wireshark reads. */
import { InputError } from '../../text/input-error.js';
import { bytesOf, joinBytes, numberAt } from './packet.js';

export interface CanFrame {
  /** 11 bits, or 29 if the frame is extended. */
  readonly id: number;
  readonly extended: boolean;
  readonly remote: boolean;
  /** The data length code, 0 to 15. A remote frame has no data, and no frame has more than 8 bytes. */
  readonly length: number;
  readonly data: Uint8Array;
}

/** The identifier with its flags, the data length code, and three bytes of zero. */
export const CAN_HEADER_BYTES = 8;
export const MOST_CAN_BYTES = 8;
const LARGEST_STANDARD_ID = 0x7ff;
const LARGEST_EXTENDED_ID = 0x1fffffff;
const LARGEST_LENGTH_CODE = 15;
const EXTENDED = 0x80000000;
const REMOTE = 0x40000000;

export function canDataBytes(length: number, remote: boolean): number {
  return remote ? 0 : Math.min(length, MOST_CAN_BYTES);
}

/** Why there can be no such frame, if there cannot. */
export function canProblem({ id, extended, remote, length, data }: CanFrame): string | undefined {
  if (!Number.isInteger(id) || id < 0 || id > (extended ? LARGEST_EXTENDED_ID : LARGEST_STANDARD_ID)) {
    return `the identifier of ${extended ? 'an extended CAN frame has 29' : 'a standard CAN frame has 11'} bits`;
  }
  if (data.length > MOST_CAN_BYTES) return `a CAN frame has at most ${MOST_CAN_BYTES} bytes`;
  const fits = Number.isInteger(length) && length >= 0 && length <= LARGEST_LENGTH_CODE;
  if (!fits || data.length !== canDataBytes(length, remote)) return "a CAN frame's length does not match its data";
  return undefined;
}

/** The bytes to send on a CAN link. A frame is extended by default if its identifier needs that. */
export function canPacket(frame: {
  readonly id: number;
  readonly data?: ArrayLike<number>;
  readonly extended?: boolean;
  readonly remote?: boolean;
  readonly length?: number;
}): Uint8Array {
  const data = Uint8Array.from(frame.data ?? []);
  const { id, extended = id > LARGEST_STANDARD_ID, remote = false, length = data.length } = frame;
  const problem = canProblem({ id, extended, remote, length, data });
  if (problem !== undefined) throw new InputError(problem);
  return joinBytes([bytesOf(id + (extended ? EXTENDED : 0) + (remote ? REMOTE : 0), 4), [length, 0, 0, 0], data]);
}

/** The frame in a packet of a CAN link. */
export function canFrame(bytes: Uint8Array): CanFrame {
  const word = numberAt(bytes, 0, 4);
  return {
    id: word & LARGEST_EXTENDED_ID,
    extended: (word & EXTENDED) !== 0,
    remote: (word & REMOTE) !== 0,
    length: bytes[4],
    data: bytes.slice(CAN_HEADER_BYTES),
  };
}
