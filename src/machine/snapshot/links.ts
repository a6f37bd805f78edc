/** Links in a snapshot. Of its input log, a link keeps only what the chip has yet to take. */
import { FAULT_KINDS } from '../../devices/links/faults.js';
import type { LinkFault } from '../../devices/links/faults.js';
import { queuedCost } from '../../devices/links/link-state.js';
import type { LinkState } from '../../devices/links/link-state.js';
import type { Link } from '../../devices/links/link.js';
import { STATUS_FLAGS_END, isData, store, unstore } from '../../devices/links/packet.js';
import type { IncomingPacket, Message, StatusChange, StoredPacket } from '../../devices/links/packet.js';
import { PACKET_KINDS, packetProblem } from '../../devices/links/sending.js';
import type { SnapshotReader, SnapshotWriter } from './container.js';
import type { Field } from '../../formats/json-field.js';

const HIGHEST_STATUS = STATUS_FLAGS_END * 2 ** 32;

/** What is usual is left out, which gives the form that a UART's input has always had. */
function saveMessage(message: Message | StoredPacket, taken: number, writer: SnapshotWriter): object {
  if (message.kind === 'status') return message;
  const { cycle, bytes, kind, origin } = 'data' in message ? unstore(message) : message;
  return {
    cycle,
    ...(bytes.length > 0 && writer.add(bytes.subarray(taken))),
    ...(kind !== 'data' && { kind }),
    ...(origin !== 'host' && { origin }),
  };
}

export function saveLink({ state, input }: Link, writer: SnapshotWriter): object {
  const { chunk, offset, sent, reported, peer, near, far, isCut, faults } = state;
  const logged = input.from(chunk);
  const head = state.waiting.find(({ after }) => after <= chunk) ?? logged.at(0);
  const save = (message: Message | StoredPacket): object => saveMessage(message, message === head ? offset : 0, writer);
  return {
    ...{ sent, reported, peer, near, far, isCut, faults },
    waiting: logged.map(save),
    arrived: state.arrived - chunk,
    inFlight: state.inFlight.map(save),
    queued: state.waiting.map((packet) => ({ ...save(packet), after: Math.max(packet.after - chunk, 0) })),
    outgoing: state.outgoing.map(save),
  };
}

function optional<T>(field: Field, otherwise: T, read: (field: Field) => T): T {
  return field.isPresent ? read(field) : otherwise;
}

function readFault(saved: Field): LinkFault {
  return {
    kind: saved.at('kind').oneOf(FAULT_KINDS),
    cycle: saved.at('cycle').integer(),
    direction: optional(saved.at('direction'), null, (field) => field.oneOf(['in', 'out'] as const)),
    byte: optional(saved.at('byte'), null, (field) => field.integer()),
    bit: saved.at('bit').integer(0, 7),
  };
}

function readPacket(saved: Field, link: Link, reader: SnapshotReader): IncomingPacket {
  const hasBytes = link.kind === 'uart' || saved.at('length').isPresent;
  const packet: IncomingPacket = {
    cycle: saved.at('cycle').integer(),
    bytes: new Uint8Array(hasBytes ? reader.bytes(saved) : []),
    kind: optional(saved.at('kind'), 'data', (field) => field.oneOf(PACKET_KINDS[link.kind])),
    origin: optional(saved.at('origin'), 'host', (field) => field.oneOf(['instrument', 'chip'] as const)),
  };
  return packetProblem(link.kind, packet) === undefined ? packet : saved.refuse('is no packet of this link');
}

function readStatus(saved: Field, link: Link): StatusChange | undefined {
  if (saved.at('kind').value !== 'status') return undefined;
  const status = saved.at('status').integer(0, link.kind === 'uart' ? 0 : HIGHEST_STATUS);
  return { cycle: saved.at('cycle').integer(), kind: 'status', status };
}

/** Gives the link its input, and returns its state. A link that the snapshot does not know is as at power-on. */
export function restoreLink(link: Link, reader: SnapshotReader): LinkState {
  const section = reader.description.at(link.kind === 'uart' ? 'serialLines' : 'links');
  if (link.kind !== 'uart' && !(section.isPresent && section.at(link.name).isPresent)) return link.state;
  const saved = section.at(link.name);
  const list = (key: string): Field[] => optional(saved.at(key), [], (field) => field.list());
  const count = (key: string, most?: number): number => optional(saved.at(key), 0, (field) => field.integer(0, most));
  const stored = (field: Field): StoredPacket => store(readPacket(field, link, reader));

  const logged = saved
    .at('waiting')
    .list()
    .map((field) => readStatus(field, link) ?? readPacket(field, link, reader));
  const arrived = saved.at('arrived').integer(0, logged.length);
  if (arrived > 0 && !isData(logged[0])) saved.at('waiting').refuse('does not start with a packet');
  if (link.kind === 'uart' && !logged.every(isData)) saved.at('waiting').refuse('has more than bytes');
  link.input.restartAt(0);
  for (const message of logged) link.input.add(message);

  const inFlight = list('inFlight').map((field) => readStatus(field, link) ?? stored(field));
  const waiting = list('queued').map((field) => ({ ...stored(field), after: field.at('after').integer(0, arrived) }));
  const packets = [...inFlight, ...waiting].filter((message) => message.kind !== 'status');
  const peers = link.neighbours.filter(({ kind }) => kind === link.kind).map(({ name }) => name);
  return {
    arrived,
    chunk: 0,
    offset: 0,
    sent: saved.at('sent').integer(),
    reported: count('reported'),
    peer: optional(saved.at('peer'), null, (field) => field.oneOf(peers)),
    near: count('near', HIGHEST_STATUS),
    far: count('far', HIGHEST_STATUS),
    isCut: optional(saved.at('isCut'), false, (field) => field.flag()),
    faults: list('faults').map(readFault),
    inFlight,
    waiting,
    outgoing: list('outgoing').map(stored),
    queuedBytes: packets.reduce((sum, packet) => sum + queuedCost(packet), 0),
  };
}
