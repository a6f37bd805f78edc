/** The registers and descriptors of GRSPW, and its state. */
import * as is from '../../../state/schema.js';
import { heldDescriptor } from '../descriptor-table.js';

export enum Register {
  Control = 0x00,
  Status = 0x04,
  NodeAddress = 0x08,
  ClockDivisor = 0x0c,
  DestinationKey = 0x10,
  Time = 0x14,
  Timer = 0x18,
  DmaControl = 0x20,
  LongestPacket = 0x24,
  TransmitTable = 0x28,
  ReceiveTable = 0x2c,
}

export enum Control {
  /** Link disable, link start and autostart. */
  LD = 1 << 0,
  LS = 1 << 1,
  AS = 1 << 2,
  /** Interrupt enable, for TQ and LI. */
  IE = 1 << 3,
  /** Tick in: send a time code. */
  TI = 1 << 4,
  /** Promiscuous mode. */
  PM = 1 << 5,
  /** Reset. */
  RS = 1 << 6,
  /** Interrupt on a tick out, and on a link error. */
  TQ = 1 << 8,
  LI = 1 << 9,
  /** Time codes may be transmitted, and received. */
  TT = 1 << 10,
  TR = 1 << 11,
  /** RMAP enable, and RMAP buffer disable. */
  RE = 1 << 16,
  RD = 1 << 17,
  /** Read-only: it has the RMAP CRC, unaligned reception and the RMAP target. */
  RC = 1 << 29,
  RX = 1 << 30,
  RA = 1 << 31,
}

export enum Status {
  /** Tick out. */
  TO = 1 << 0,
  /** Disconnect error. */
  DE = 1 << 3,
  /** Invalid address, and early end of packet. */
  IA = 1 << 7,
  EE = 1 << 8,
}

export const LINK_STATE_SHIFT = 21;

/** The link's other states last microseconds, and count here as `Connecting`. */
export enum LinkPhase {
  Ready = 2,
  Started = 3,
  Connecting = 4,
  Run = 5,
}

export enum Dma {
  /** Transmitter and receiver enable. */
  TE = 1 << 0,
  RE = 1 << 1,
  /** Interrupt on a packet sent, on one received, and on a bus error. */
  TI = 1 << 2,
  RI = 1 << 3,
  AI = 1 << 4,
  /** Packet sent, packet received, and a bus error of the transmitter or the receiver. Writing 1 clears these. */
  PS = 1 << 5,
  PR = 1 << 6,
  TA = 1 << 7,
  RA = 1 << 8,
  /** Abort the transmission. */
  AT = 1 << 9,
  /** Read-only: the receiver is active. */
  RX = 1 << 10,
  /** Receive descriptors are available. */
  RD = 1 << 11,
  /** No spill: wait for a descriptor, rather than drop the packet. */
  NS = 1 << 12,
}

export const TRANSMIT_DESCRIPTOR_BYTES = 16;
export const RECEIVE_DESCRIPTOR_BYTES = 8;

export enum TransmitDescriptor {
  HeaderLength = 0xff,
  /** Bits 11:8 are how many leading bytes the header's CRC leaves out. */
  EN = 1 << 12,
  WR = 1 << 13,
  IE = 1 << 14,
  /** Link error. */
  LE = 1 << 15,
  /** Append a CRC to the header, and to the data. */
  HC = 1 << 16,
  DC = 1 << 17,
  /** In the third word. */
  DataLength = 0xffffff,
}

export enum ReceiveDescriptor {
  Length = 0x1ffffff,
  EN = 1 << 25,
  WR = 1 << 26,
  IE = 1 << 27,
  /** It ended in EEP; its header or data has a bad RMAP CRC; it was truncated. */
  EP = 1 << 28,
  HC = 1 << 29,
  DC = 1 << 30,
  TR = 1 << 31,
}

export interface GrspwState {
  control: number;
  status: number;
  phase: LinkPhase;
  nodeAddress: number;
  clockDivisor: number;
  key: number;
  time: number;
  timer: number;
  dma: number;
  longestPacket: number;
  transmitTable: number;
  receiveTable: number;
  /** The time code that is on its way out. */
  timeCode: number;
  /** The words of the descriptor that is being sent, and of the one that the next packet will fill. Else empty. */
  transmitting: number[];
  receiving: number[];
  /** The cycle at which all that the transmitter has begun will have left. */
  busyUntil: number;
  /** The receiver waits for a descriptor, or for a free RMAP buffer. */
  isBlocked: boolean;
}

export const SCHEMA = is.record<GrspwState>({
  ...{ control: is.word, status: is.word, dma: is.word, timer: is.word, clockDivisor: is.word },
  phase: is.integer(LinkPhase.Ready, LinkPhase.Run),
  ...{ nodeAddress: is.byte, key: is.byte, time: is.byte, timeCode: is.byte },
  longestPacket: is.integer(0, ReceiveDescriptor.Length),
  ...{ transmitTable: is.unsigned, receiveTable: is.unsigned, busyUntil: is.cycle, isBlocked: is.flag },
  transmitting: heldDescriptor(TRANSMIT_DESCRIPTOR_BYTES),
  receiving: heldDescriptor(RECEIVE_DESCRIPTOR_BYTES),
});

/** The divisor that gives the 10 Mbit/s at which a link starts. */
const START_DIVISOR = 9;
const DEFAULT_NODE_ADDRESS = 254;

export function resetState(hasRmap: boolean): GrspwState {
  return {
    control: hasRmap ? Control.RE | Control.AS : 0,
    ...{ status: 0, phase: LinkPhase.Ready, nodeAddress: DEFAULT_NODE_ADDRESS, key: 0, time: 0, timer: 0 },
    clockDivisor: (START_DIVISOR << 8) | START_DIVISOR,
    ...{ dma: 0, longestPacket: 0, transmitTable: 0, receiveTable: 0 },
    ...{ timeCode: 0, transmitting: [], receiving: [], busyUntil: 0, isBlocked: false },
  };
}

/** What the transmitter and the receiver need of their unit. */
export interface GrspwCore {
  readonly name: string;
  readonly state: GrspwState;
  readonly hasRmap: boolean;
  /** How long a packet of so many bytes is on the wire. */
  packetCycles(bytes: number): number;
  interrupt(): void;
  /** Sets `Dma.TA` or `Dma.RA`, and turns that direction off. */
  busError(flag: Dma.TA | Dma.RA): void;
}
