/** The last packets of a machine's SpaceWire, CAN and Ethernet links, as a table. */
import { canFrame } from '../../devices/links/can-frame.js';
import type { Direction } from '../../devices/links/faults.js';
import type { LinkPort } from '../../devices/links/link-port.js';
import type { Packet } from '../../devices/links/packet.js';
import { Instruction, RMAP_PROTOCOL, operationOf } from '../../devices/links/rmap/packets.js';
import type { Machine } from '../../machine/machine.js';
import { counted, grouped, hexDigits } from '../../text/numbers.js';
import type { Table } from './table.js';

const MOST_PACKETS = 200;
const SHOWN_BYTES = 32;

interface Entry extends Packet {
  readonly link: LinkPort;
  readonly direction: Direction;
  /** `bytes` is only the start of a long packet. */
  readonly length: number;
}

function spaced(bytes: Uint8Array, isCut: boolean): string {
  return [...Array.from(bytes, (byte) => hexDigits(byte, 2)), ...(isCut ? ['…'] : [])].join(' ');
}

/** The number of bytes, and words for what they are. */
function describe({ link, kind, bytes, length }: Entry): [string, string] {
  if (kind === 'time-code') return ['', `time code ${bytes[0] & 0x3f}`];
  const damage = kind === 'error' && (link.kind === 'spacewire' ? 'EEP' : 'bad CRC');
  const words = (...parts: (string | false)[]): string => [damage, ...parts].filter(Boolean).join(': ');
  if (link.kind === 'can') {
    const { id, extended, remote, data } = canFrame(bytes);
    return [
      String(data.length),
      words(`id ${hexDigits(id, extended ? 8 : 3)}`, remote ? 'remote' : spaced(data, false)),
    ];
  }
  const operation = link.kind === 'spacewire' && bytes[1] === RMAP_PROTOCOL && operationOf(bytes[2]);
  const rmap = operation ? `RMAP ${operation}${bytes[2] & Instruction.Command ? '' : ' reply'}` : false;
  return [grouped(length), words(rmap, spaced(bytes, length > bytes.length))];
}

export class PacketList {
  private readonly entries: Entry[] = [];
  private count = 0;
  private readonly detachers: (() => void)[];

  constructor(private readonly machine: Machine) {
    const links = machine.board.packetLinks ?? [];
    this.detachers = links.map((link) =>
      link.onTraffic(({ cycle, kind, bytes }, direction) => {
        const entry = { link, direction, cycle, kind, length: bytes.length, bytes: bytes.slice(0, SHOWN_BYTES) };
        this.entries[this.count++ % MOST_PACKETS] = entry;
      }),
    );
  }

  /** The newest comes first. */
  table(): Table {
    const { entries, count } = this;
    const newestFirst = entries.map((_, age) => entries[(count - 1 - age) % MOST_PACKETS]);
    const earlier = count > MOST_PACKETS ? `And ${counted(count - MOST_PACKETS, 'earlier packet')}.` : undefined;
    return {
      title: 'Packets, newest first',
      columns: ['µs', 'Link', 'Bytes', 'Contents'],
      alignment: 'rlrl',
      rows: newestFirst.map((entry) => [
        ((entry.cycle * 1e6) / this.machine.clock.hertz).toFixed(2),
        `${entry.link.name} ${entry.direction}`,
        ...describe(entry),
      ]),
      note: count === 0 ? 'None so far. The Board menu can join the links to each other.' : earlier,
    };
  }

  detach(): void {
    for (const detach of this.detachers) detach();
  }
}
