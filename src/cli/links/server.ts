import { createServer } from 'node:net';
import type { Server, Socket } from 'node:net';
import type { Link } from '../../devices/links/link.js';
import { LineStatus } from '../../devices/links/packet.js';
import { InputError } from '../../text/input-error.js';
import type { Connection, ConnectionEvents } from '../console/connection.js';
import { listenOnLoopback } from '../loopback.js';
import { note } from '../terminal.js';
import type { PortRoute } from './flags.js';
import { Peer } from './peer.js';

/** With so much waiting for it, the program cannot be waiting for the peer. */
const FLOOD_BYTES = 2 ** 20;

/** A link on a loopback port, for one peer at a time: a new one replaces the last. Without one it is unplugged. */
export class LinkServer implements Connection {
  readonly awaitsInput = true;
  private readonly server: Server;
  private peer: Peer | undefined;
  private isWaitingForFirst: boolean;
  /** How much of its input the chip had taken at the last `service`. */
  private taken = 0;
  private readonly warnings = new Set<string>();

  constructor(
    private readonly link: Link,
    private readonly route: PortRoute,
    private readonly events: ConnectionEvents,
  ) {
    if (link.kind === 'uart') throw new InputError(`${link.name} is a UART`, { file: '--link', hint: 'use --uart' });
    if (link.joinedTo !== undefined) {
      throw new InputError(`${link.name} is joined to ${link.joinedTo} already`, { file: '--link' });
    }
    link.owner = 'a port';
    this.isWaitingForFirst = route.waits;
    this.server = createServer({ allowHalfOpen: true, noDelay: true }, (socket) => this.accept(socket));
    link.onPacket((packet, replayed) => replayed || this.peer?.send(packet));
  }

  /** Simulated time stands still for the first peer, and for one that is slow to read, so that it misses nothing. */
  get congested(): boolean {
    return this.isWaitingForFirst || (this.peer?.isBehind ?? false);
  }

  /** A program that waits for its peer would otherwise reach its time-outs, or the run's limit, in no time. */
  get needsRealTime(): boolean {
    const { link, peer } = this;
    const isCatchingUp = link.hasBacklog && link.state.chunk !== this.taken;
    return peer !== undefined && !peer.isGone && !isCatchingUp && link.input.unusedBytes < FLOOD_BYTES;
  }

  async listen(): Promise<void> {
    const address = await listenOnLoopback(this.server, this.route.port, '--link');
    note(`${this.link.name} is ${this.route.waits ? 'waiting for a connection' : 'listening'} on ${address}`);
    this.service();
  }

  /** A peer that has gone stays plugged in until the chip has taken all that it sent. */
  service(): void {
    const { link, peer } = this;
    peer?.service();
    this.taken = link.state.chunk;
    if (this.isWaitingForFirst || (peer && !peer.isGone) || link.hasBacklog) return;
    if (link.lastLoggedStatus === LineStatus.Absent) return;
    link.logStatus(LineStatus.Absent);
    setImmediate(() => this.events.wake());
  }

  async close(): Promise<void> {
    this.server.close();
    await this.peer?.close();
  }

  private accept(socket: Socket): void {
    this.peer?.replace();
    this.isWaitingForFirst = false;
    this.peer = new Peer(socket, this.link, { wake: () => this.events.wake(), warnings: this.warnings });
    this.link.logStatus(LineStatus.Present);
    this.events.wake();
  }
}
