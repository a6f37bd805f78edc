/** The registers and descriptors of GRETH, and its state. */
import * as is from '../../../state/schema.js';
import { heldDescriptor } from '../descriptor-table.js';

export enum Register {
  Control = 0x00,
  Status = 0x04,
  MacHigh = 0x08,
  MacLow = 0x0c,
  Mdio = 0x10,
  TransmitTable = 0x14,
  ReceiveTable = 0x18,
  EdclIp = 0x1c,
}

export enum Control {
  /** Transmit and receive enable, and their interrupts. */
  TE = 1 << 0,
  RE = 1 << 1,
  TI = 1 << 2,
  RI = 1 << 3,
  /** Full duplex, promiscuous mode and reset. */
  FD = 1 << 4,
  PM = 1 << 5,
  RS = 1 << 6,
  /** Read-only: the debug link is there, with a buffer of 2 KiB. */
  Edcl = (1 << 31) | (1 << 28),
}

/** Writing 1 clears a bit. */
export enum Status {
  /** A frame was received with an error, one was received without, and one was sent. */
  RE = 1 << 0,
  RI = 1 << 2,
  TI = 1 << 3,
  /** A bus error of the receiver, and of the transmitter. */
  RA = 1 << 4,
  TA = 1 << 5,
  /** A frame was too small, or had an invalid address. */
  TS = 1 << 6,
  IA = 1 << 7,
}

/** The data is in bits 31:16, the PHY's address in 15:11, and the register's in 10:6. */
export enum Mdio {
  WR = 1 << 0,
  RD = 1 << 1,
  /** Link fail: no PHY answered. */
  LF = 1 << 2,
  BU = 1 << 3,
  Addresses = 0xffc0,
}

export const DESCRIPTOR_BYTES = 8;

export enum Descriptor {
  Length = 0x7ff,
  EN = 1 << 11,
  WR = 1 << 12,
  IE = 1 << 13,
  /** Receive only: the frame was too long, or had a CRC error. */
  FT = 1 << 15,
  CE = 1 << 16,
}

/** Without the CRC. */
export const SHORTEST_FRAME = 60;
export const LONGEST_FRAME = 1514;

export interface GrethState {
  control: number;
  status: number;
  macHigh: number;
  macLow: number;
  mdio: number;
  transmitTable: number;
  receiveTable: number;
  /** The words of the descriptor that is being sent, and of the one that the next frame will fill. Else empty. */
  transmitting: number[];
  receiving: number[];
  /** The cycle at which all that the transmitter has begun will have left. */
  busyUntil: number;
  /** A frame from the host waits for a descriptor, or for the debug link's buffer. */
  isBlocked: boolean;
}

export const SCHEMA = is.record<GrethState>({
  ...{ control: is.word, status: is.word, macHigh: is.unsigned, macLow: is.unsigned, mdio: is.word },
  ...{ transmitTable: is.unsigned, receiveTable: is.unsigned, busyUntil: is.cycle, isBlocked: is.flag },
  ...{ transmitting: heldDescriptor(DESCRIPTOR_BYTES), receiving: heldDescriptor(DESCRIPTOR_BYTES) },
});

/** The debug link has negotiated with the PHY by the time a program looks, and has chosen full duplex. */
export function resetState(): GrethState {
  return {
    ...{ control: Control.FD, status: 0, macHigh: 0, macLow: 0, mdio: 0, transmitTable: 0, receiveTable: 0 },
    ...{ transmitting: [], receiving: [], busyUntil: 0, isBlocked: false },
  };
}

export function padded(frame: Uint8Array): Uint8Array {
  if (frame.length >= SHORTEST_FRAME) return frame;
  const longer = new Uint8Array(SHORTEST_FRAME);
  longer.set(frame);
  return longer;
}

/** What the transmitter and the receiver need of their unit. */
export interface GrethCore {
  readonly name: string;
  readonly state: GrethState;
  /** How long a frame of so many bytes takes on the wire, with the gap after it. */
  frameCycles(bytes: number): number;
  /** Fetches a descriptor. If it is not enabled, or cannot be read, that direction goes off and the result is empty. */
  fetch(direction: Control.TE | Control.RE): number[];
  /** Writes a descriptor's first word back, goes on to the next, and interrupts if it should. */
  complete(direction: Control.TE | Control.RE, control: number, result: number, status: Status): void;
  busError(direction: Control.TE | Control.RE): void;
}
