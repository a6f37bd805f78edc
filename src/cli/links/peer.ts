import type { Socket } from 'node:net';
import type { Link } from '../../devices/links/link.js';
import { LineStatus } from '../../devices/links/packet.js';
import type { Packet } from '../../devices/links/packet.js';
import { ProtocolError } from '../../devices/links/protocols/protocol.js';
import type { PeerEvents, StreamProtocol } from '../../devices/links/protocols/protocol.js';
import { QemuStream } from '../../devices/links/protocols/qemu-stream.js';
import { Slcan } from '../../devices/links/protocols/slcan.js';
import { Ssdtp2 } from '../../devices/links/protocols/ssdtp2.js';
import { printable } from '../../text/printable.js';
import { warn } from '../terminal.js';

const PROTOCOLS = { spacewire: Ssdtp2, can: Slcan, ethernet: QemuStream } as const;

/** The socket is not read while so much waits for the chip, and the run pauses while so much waits for the peer. */
const MOST_WAITING_BYTES = 4 * 2 ** 20;
/** A peer that holds up the run is dropped if it reads nothing for so long. */
const PATIENCE_MS = 5000;
/** A peer that has stopped sending may still be reading. It is given so long after the chip has last used the link. */
const LINGER_MS = 500;
/** After so many different warnings, a link has said enough. */
const MOST_WARNINGS = 10;

interface Host {
  wake(): void;
  /** What has been said about this link's peers. */
  readonly warnings: Set<string>;
}

/** One connection to a link's port. Whatever the peer does, it costs bounded memory and cannot end the run. */
export class Peer {
  private readonly protocol: StreamProtocol;
  private linger: NodeJS.Timeout | undefined;
  private isClosing = false;

  constructor(
    private readonly socket: Socket,
    private readonly link: Link,
    private readonly host: Host,
  ) {
    const events: PeerEvents = {
      packet: (bytes, kind) => link.log({ cycle: 0, bytes, kind, origin: 'host' }),
      answer: (bytes) => this.write(bytes),
      open: (isOpen) => link.logStatus(isOpen ? LineStatus.Present : LineStatus.Absent),
      warn: (problem) => this.warn(problem),
    };
    this.protocol = new PROTOCOLS[link.kind as keyof typeof PROTOCOLS](events);
    socket.on('data', (bytes: Buffer) => this.read(bytes));
    socket.on('end', () => (this.linger = setTimeout(() => this.hangUp(), LINGER_MS)));
    socket.on('error', () => this.drop('hung up'));
    socket.on('timeout', () => this.drop('stopped reading, and was dropped'));
    socket.on('drain', () => this.isClosing || socket.setTimeout(0));
    for (const event of ['drain', 'close']) socket.on(event, () => host.wake());
  }

  get isGone(): boolean {
    return this.socket.destroyed;
  }

  get isBehind(): boolean {
    return !this.isGone && this.socket.writableLength > MOST_WAITING_BYTES;
  }

  send(packet: Packet): void {
    const bytes = this.isGone ? undefined : this.protocol.encode(packet);
    if (bytes) this.write(bytes);
  }

  service(): void {
    const { socket, isBehind } = this;
    if (this.isGone) return;
    if (isBehind !== Boolean(socket.timeout)) socket.setTimeout(isBehind ? PATIENCE_MS : 0);
    if (isBehind || this.link.input.unusedBytes > MOST_WAITING_BYTES) socket.pause();
    else socket.resume();
  }

  /** Another peer has come. */
  replace(): void {
    if (this.linger === undefined) this.drop('was replaced by a new connection');
    this.socket.destroy();
  }

  /** The run is over. Waits until the peer has been given all that the chip sent. */
  async close(): Promise<void> {
    const { socket } = this;
    if (this.isGone) return;
    this.isClosing = true;
    // What it sends now is thrown away, since unread data would make the system reset the connection.
    socket.resume();
    await new Promise((resolve) => {
      let unsent = Infinity;
      const look = (): void => {
        if (socket.writableLength >= unsent) this.drop('stopped reading, and was dropped');
        unsent = socket.writableLength;
      };
      look();
      setInterval(look, PATIENCE_MS).unref();
      socket.once('close', resolve).end(() => resolve(undefined));
    });
  }

  private read(bytes: Uint8Array): void {
    if (this.isClosing) return;
    try {
      this.protocol.read(bytes);
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      this.drop(`${error.message}, and was dropped`);
    }
    this.service();
    this.host.wake();
  }

  private write(bytes: Uint8Array): void {
    this.linger?.refresh();
    if (this.socket.writable) this.socket.write(bytes);
  }

  private hangUp(): void {
    if (this.isGone) return;
    if (this.link.hasBacklog || this.socket.writableLength > 0) this.linger?.refresh();
    else this.drop(this.protocol.isMidPacket ? 'hung up in the middle of a packet' : 'hung up');
  }

  private drop(problem: string): void {
    if (!this.isGone) this.warn(problem);
    this.socket.destroy();
  }

  private warn(problem: string): void {
    const { warnings } = this.host;
    if (warnings.has(problem) || (warnings.size >= MOST_WARNINGS && !problem.endsWith('dropped'))) return;
    warnings.add(problem);
    warn(printable(`the peer of ${this.link.name} ${problem}`));
  }
}
