import type { LinkFault } from './faults.js';
import { LineStatus } from './packet.js';
import type { StatusChange, StoredPacket } from './packet.js';

/** A packet from inside the machine that waits for the receiver. */
export interface WaitingPacket extends StoredPacket {
  /** The logged messages before this number arrived first. */
  readonly after: number;
}

export interface LinkState {
  /** How many logged messages have arrived, and the number of the next one for the receiver. */
  arrived: number;
  chunk: number;
  /** UART: how many bytes of the next packet it has taken. */
  offset: number;
  /** How many packets the chip has sent, and how many other things listeners have been told of. */
  sent: number;
  reported: number;
  /** The link of the same machine that it is joined to: its own name for a loop. */
  peer: string | null;
  /** The `LineStatus` of the chip's end and of the far end. */
  near: number;
  far: number;
  isCut: boolean;
  /** The rest are in order of time. */
  faults: LinkFault[];
  /** What the peer and the instruments have sent, before and after it has arrived. */
  inFlight: (StoredPacket | StatusChange)[];
  waiting: WaitingPacket[];
  /** Replies that the chip has made by itself, which have yet to leave it. */
  outgoing: StoredPacket[];
  /** The size of `inFlight` and `waiting`: see `queuedCost`. */
  queuedBytes: number;
}

export function initialLinkState(): LinkState {
  return {
    ...{ arrived: 0, chunk: 0, offset: 0, sent: 0, reported: 0 },
    ...{ peer: null, near: LineStatus.Absent, far: LineStatus.Absent, isCut: false },
    ...{ faults: [], inFlight: [], waiting: [], outgoing: [], queuedBytes: 0 },
  };
}

/** A small packet counts for more than its bytes, since every checkpoint copies it. */
export function queuedCost({ data }: StoredPacket): number {
  return Math.max(data.length, 1024);
}

/** Adds an item after all that are no later. */
export function insertByCycle<T extends { readonly cycle: number }>(list: T[], item: T): void {
  let index = list.length;
  while (index > 0 && list[index - 1].cycle > item.cycle) index--;
  if (index === list.length) list.push(item);
  else list.splice(index, 0, item);
}
