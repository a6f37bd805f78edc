/** A CAN frame in the controller's buffers and on the wire, and the acceptance filters. */
import { canDataBytes } from '../../links/can-frame.js';
import type { CanFrame } from '../../links/can-frame.js';
import { bytesOf, numberAt } from '../../links/packet.js';

/** PeliCAN's frame information. */
const EXTENDED = 0x80;
const REMOTE = 0x40;
const LENGTH = 0x0f;
/** The remote bit in a standard frame's second identifier byte. */
const STANDARD_REMOTE = 0x10;
const EXTENDED_REMOTE = 0x04;

const CRC_POLYNOMIAL = 0x4599;
const CRC_BITS = 15;
/** The CRC's delimiter, the acknowledgement, the end of the frame and the intermission. None of these is stuffed. */
const TRAILER_BITS = 1 + 2 + 7 + 3;
const STUFF_AFTER = 5;
const LOW_ID_BITS = 18;

/** The identifier and the remote bit as the receive buffer has them, in 2 bytes or 4. */
function identifierBytes({ id, extended, remote }: CanFrame): number[] {
  if (extended) return bytesOf(id * 8 + (remote ? EXTENDED_REMOTE : 0), 4);
  return bytesOf((id << 5) | (remote ? STANDARD_REMOTE : 0), 2);
}

export function toBuffer(frame: CanFrame, isPelican: boolean): number[] {
  const { extended, remote, length, data } = frame;
  const identifier = identifierBytes(frame);
  if (!isPelican) return [identifier[0], identifier[1] | length, ...data];
  return [(extended ? EXTENDED : 0) | (remote ? REMOTE : 0) | length, ...identifier, ...data];
}

export function fromBuffer(buffer: readonly number[], isPelican: boolean): CanFrame {
  const extended = isPelican && (buffer[0] & EXTENDED) !== 0;
  const remote = (isPelican ? buffer[0] & REMOTE : buffer[1] & STANDARD_REMOTE) !== 0;
  const length = buffer[isPelican ? 0 : 1] & LENGTH;
  const idAt = isPelican ? 1 : 0;
  const id = extended ? numberAt(buffer, idAt, 4) >>> 3 : numberAt(buffer, idAt, 2) >> 5;
  const dataAt = idAt + (extended ? 4 : 2);
  return {
    id,
    extended,
    remote,
    length,
    data: Uint8Array.from(buffer.slice(dataAt, dataAt + canDataBytes(length, remote))),
  };
}

/** The 32 bits with which a frame competes for the bus, from the first on. The lowest number wins. */
export function arbitrationField({ id, extended, remote }: CanFrame): number {
  if (!extended) return ((id << 21) | (Number(remote) << 20)) >>> 0;
  return (((id >> LOW_ID_BITS) << 21) | (3 << 19) | ((id & (2 ** LOW_ID_BITS - 1)) << 1) | Number(remote)) >>> 0;
}

/** How many bit times the frame takes, with its stuff bits. */
export function frameBits(frame: CanFrame): number {
  const bits = [0];
  const add = (value: number, count: number): void => {
    for (let bit = count - 1; bit >= 0; bit--) bits.push((value >>> bit) & 1);
  };
  // A standard frame has its IDE bit and one reserved bit here, and an extended frame two reserved bits.
  if (frame.extended) add(arbitrationField(frame), 32);
  else add(arbitrationField(frame) >>> 20, 12);
  add(frame.length, 2 + 4);
  for (const byte of frame.data) add(byte, 8);
  let crc = 0;
  for (const bit of bits) crc = ((crc << 1) & 0x7fff) ^ (bit ^ (crc >> (CRC_BITS - 1)) ? CRC_POLYNOMIAL : 0);
  add(crc, CRC_BITS);

  let [stuffed, last, run] = [0, 1, 0];
  for (const bit of bits) {
    [last, run] = [bit, bit === last ? run + 1 : 1];
    if (run === STUFF_AFTER) [stuffed, last, run] = [stuffed + 1, 1 - bit, 1];
  }
  return bits.length + stuffed + TRAILER_BITS;
}

export type FilterMode = 'basic' | 'single' | 'dual';

/** `filter` has the four code registers and then the four masks. Data that a frame lacks is not compared. */
export function isAccepted(frame: CanFrame, mode: FilterMode, filter: readonly number[]): boolean {
  const matches = (register: number, value: number | undefined, bits = 0xff): boolean =>
    value === undefined || ((value ^ filter[register]) & ~filter[register + 4] & bits) === 0;
  const [id0, id1, id2, id3] = identifierBytes(frame);
  const { extended, data } = frame;
  if (mode === 'basic') return !extended && matches(0, id0);
  const first = matches(0, id0) && matches(1, id1, extended ? 0xff : 0xf0);
  if (mode === 'single' && extended) return first && matches(2, id2) && matches(3, id3, 0xfc);
  if (mode === 'single') return first && matches(2, data.at(0)) && matches(3, data.at(1));
  const second = matches(2, id0) && matches(3, id1, extended ? 0xff : 0xf0);
  const hasData = extended || data.length === 0 || (matches(1, data[0] >> 4, 0x0f) && matches(3, data[0], 0x0f));
  return (first && hasData) || second;
}
