/** A link's traffic as a pcap file, with simulated times in nanoseconds. */
import type { LinkPort } from './link-port.js';
import { bytesOf, joinBytes } from './packet.js';
import type { LinkKind, Packet } from './packet.js';

const NANOSECOND_MAGIC = 0xa1b23c4d;
const VERSION = [0, 2, 0, 4];
/** Wireshark refuses a longer record, so the rest of a packet is left off. */
const MOST_BYTES_KEPT = 262_144;
/** SpaceWire and UARTs have no link type of their own, and take the first two of those for private use. */
const LINK_TYPES: Readonly<Record<LinkKind, number>> = { ethernet: 1, can: 227, spacewire: 147, uart: 148 };
/** SocketCAN's error frame for a bad CRC: a bus error and a protocol violation, located in the CRC sequence. */
const CAN_CRC_ERROR = Uint8Array.of(0x20, 0, 0, 0x88, 8, 0, 0, 0, 0, 0, 0, 0x08, 0, 0, 0, 0);

function words(...values: number[]): number[] {
  return values.flatMap((value) => bytesOf(value, 4));
}

function record({ cycle, bytes: sent, kind }: Packet, link: LinkKind, hertz: number): Uint8Array {
  const bytes = link === 'can' && kind === 'error' ? CAN_CRC_ERROR : sent;
  const kept = bytes.subarray(0, MOST_BYTES_KEPT);
  const nanoseconds = Math.floor(((cycle % hertz) * 1e9) / hertz);
  return joinBytes([words(Math.floor(cycle / hertz), nanoseconds, kept.length, bytes.length), kept]);
}

/**
 * Writes the file's header now, and each packet of either direction as it passes. Time codes are left out. Returns a
 * function that ends the recording.
 */
export function recordPcap(
  machine: { readonly clock: { readonly hertz: number }; link(name: string): LinkPort },
  name: string,
  write: (bytes: Uint8Array) => void,
): () => void {
  const link = machine.link(name);
  write(joinBytes([words(NANOSECOND_MAGIC), VERSION, words(0, 0, MOST_BYTES_KEPT, LINK_TYPES[link.kind])]));
  return link.onTraffic((packet, _, replayed) => {
    if (!replayed && packet.kind !== 'time-code') write(record(packet, link.kind, machine.clock.hertz));
  });
}
