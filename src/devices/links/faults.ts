/** Breaking a link, or a packet on it, at a given time. */
import { InputError, quote } from '../../text/input-error.js';
import { parseCycle, parseInteger } from '../../text/quantity.js';
import { CAN_HEADER_BYTES } from './can-frame.js';
import type { LinkKind, Packet } from './packet.js';

/** As the chip sees it. */
export type Direction = 'in' | 'out';

export const FAULT_KINDS = ['cut', 'mend', 'drop', 'truncate', 'corrupt'] as const;

export interface LinkFault {
  readonly kind: (typeof FAULT_KINDS)[number];
  readonly cycle: number;
  /** Null is whichever packet comes first. */
  readonly direction: Direction | null;
  /** How many bytes are left by `truncate`, or the byte that `corrupt` hits. Null is the middle of the packet. */
  readonly byte: number | null;
  readonly bit: number;
}

const SYNTAX = /^(?:(in|out):)?([a-z]+)(?:=([^.@]+)(?:\.([^@]+))?)?@(.+)$/;
const EXAMPLES = 'write it as in cut@2ms, mend@3ms, drop@1000, in:truncate=4@2ms or out:corrupt=5.7@2ms';

/** `[in:|out:]KIND[=BYTE[.BIT]]@WHEN`. `where` names the flag in the error. */
export function parseLinkFault(text: string, hertz: number, where?: string): LinkFault {
  const [, direction, name, byte, bit, when] = SYNTAX.exec(text.trim().toLowerCase()) ?? [];
  const kind = FAULT_KINDS.find((known) => known === name);
  const hasTooMuch =
    (direction !== undefined && (kind === 'cut' || kind === 'mend')) ||
    (byte !== undefined && kind !== 'truncate' && kind !== 'corrupt') ||
    (bit !== undefined && kind !== 'corrupt');
  if (kind === undefined || hasTooMuch) {
    throw new InputError(`${quote(text)} is no fault of a link`, { file: where, hint: EXAMPLES });
  }
  return {
    kind,
    cycle: parseCycle(when, hertz, where),
    direction: (direction as Direction | undefined) ?? null,
    byte: byte === undefined ? null : parseInteger(byte, where),
    bit: bit === undefined ? 0 : parseInteger(bit, where, 0, 7),
  };
}

/** Whether it acts on the cable, and not on one packet. */
export function isCableFault({ kind }: LinkFault): boolean {
  return kind === 'cut' || kind === 'mend';
}

/** What is left of a packet; undefined if nothing is. */
export function damage<P extends Packet>(packet: P, fault: LinkFault, link: LinkKind): P | undefined {
  if (fault.kind === 'drop') return undefined;
  // A CAN packet keeps its header, without which it could not be shown. Its receiver discards it anyway.
  const header = link === 'can' ? CAN_HEADER_BYTES : 0;
  const length = packet.bytes.length - header;
  const place = header + Math.max(Math.min(fault.byte ?? length >> 1, length - 1), 0);
  if (fault.kind === 'truncate') {
    if (link !== 'uart') return { ...packet, kind: 'error', bytes: packet.bytes.slice(0, place) };
    return place === 0 ? undefined : { ...packet, bytes: packet.bytes.slice(0, place) };
  }
  const bytes = packet.bytes.slice();
  bytes[place] ^= 1 << fault.bit;
  const hasCrc = link === 'can' || link === 'ethernet';
  return { ...packet, bytes, kind: hasCrc ? 'error' : packet.kind };
}
