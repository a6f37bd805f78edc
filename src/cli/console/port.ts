import { createServer } from 'node:net';
import type { Socket } from 'node:net';
import type { SerialLine } from '../../devices/serial-line.js';
import { listenOnLoopback } from '../loopback.js';
import { note } from '../terminal.js';
import { streamInput } from './input.js';
import { gatherOutput } from './connection.js';
import type { Connection, ConnectionEvents } from './connection.js';

/**
 * A UART on a loopback port, for one client at a time: a new one replaces the last. The run waits for the first, so
 * that it misses nothing. Between clients, output is lost, as with an unplugged cable.
 */
export async function portConnection(line: SerialLine, port: number, events: ConnectionEvents): Promise<Connection> {
  let client: { socket: Socket; input: Connection } | undefined;
  const server = createServer({ allowHalfOpen: true, noDelay: true }, (socket) => {
    client?.input.close();
    client = { socket, input: streamInput(line, socket, events) };
    socket.on('drain', () => events.wake()).on('close', () => events.wake());
    events.wake();
  });
  note(`${line.name} is waiting for a connection on ${await listenOnLoopback(server, port, '--uart')}`);

  const flush = gatherOutput(line, (bytes) => client?.socket.writable && client.socket.write(bytes));
  return {
    awaitsInput: true,
    get congested() {
      return client === undefined || client.socket.writableNeedDrain;
    },
    service() {
      flush();
      client?.input.service();
    },
    async close() {
      server.close();
      const socket = client?.socket;
      if (socket?.writable) await new Promise<void>((resolve) => socket.once('close', resolve).end(resolve));
    },
  };
}
