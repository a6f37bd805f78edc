/** Checks what a user's code wants to send on a link. */
import { InputError, quote } from '../../text/input-error.js';
import { checkLimit } from '../../text/limits.js';
import { parseCycle } from '../../text/quantity.js';
import { CAN_HEADER_BYTES, canFrame, canProblem } from './can-frame.js';
import type { SendOptions, SimulatedTime } from './link-port.js';
import type { LinkKind, Packet } from './packet.js';
import * as check from '../../text/arguments.js';

export const PACKET_KINDS: Readonly<Record<LinkKind, readonly Packet['kind'][]>> = {
  uart: ['data'],
  spacewire: ['data', 'error', 'time-code'],
  can: ['data', 'error'],
  ethernet: ['data', 'error'],
};

const checkOptions = check.options<SendOptions>({
  kind: check.oneOf(PACKET_KINDS.spacewire),
  after: (value) => value as SimulatedTime,
});

/** `where` starts the message of the error. */
export function cyclesOf(time: SimulatedTime, hertz: number, where?: string): number {
  if (typeof time === 'string') return parseCycle(time, hertz, where);
  if (Number.isFinite(time) && time >= 0) return Math.ceil(time);
  throw new InputError(`${quote(String(time))} is no time`, { file: where, hint: "give cycles, or text as in '2ms'" });
}

/** Why a link of this kind cannot carry the packet, if it cannot. */
export function packetProblem(link: LinkKind, { bytes, kind }: Omit<Packet, 'cycle'>): string | undefined {
  if (!PACKET_KINDS[link].includes(kind)) return `it carries no packets of the kind ${quote(String(kind))}`;
  if (kind === 'time-code' && bytes.length !== 1) return 'a time code has one byte';
  if (link !== 'can') return undefined;
  if (bytes.length < CAN_HEADER_BYTES) return 'a CAN packet starts with a header, which canPacket makes';
  return kind === 'error' ? undefined : canProblem(canFrame(bytes));
}

/** The packet, with a copy of the bytes. Throws InputError if the link cannot carry it. */
export function packetToSend(
  link: { readonly name: string; readonly kind: LinkKind },
  clock: { readonly now: number; readonly hertz: number },
  given: unknown,
  options?: SendOptions,
): Packet {
  const file = link.name;
  const bytes = (link.kind === 'uart' ? check.bytesOrText : check.bytes)(given, "send's data");
  const { kind = 'data', after = 0 } = options === undefined ? {} : checkOptions(options, "send's options");
  if (link.kind !== 'uart') checkLimit('packetBytes', bytes.length, { file });
  // The `slice` of a Node Buffer is no copy.
  const packet = { cycle: clock.now + cyclesOf(after, clock.hertz, file), bytes: new Uint8Array(bytes), kind };
  const problem = packetProblem(link.kind, packet);
  if (problem !== undefined) throw new InputError(problem, { file });
  return packet;
}
