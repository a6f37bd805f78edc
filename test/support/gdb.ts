import { GdbServer } from '../../src/tools/gdb/server.js';
import { History } from '../../src/machine/history/history.js';
import type { Machine } from '../../src/machine/machine.js';

/** A packet as the GDB manual frames it. */
export function packet(data: string) {
  const sum = [...Buffer.from(data, 'latin1')].reduce((total, byte) => total + byte, 0) % 256;
  return `$${data}#${sum.toString(16).padStart(2, '0')}`;
}

/** GDB's end of a link. Give `hear` what the server sends. */
export class GdbClient {
  /** All that has come, unparsed. */
  raw = '';
  /** What the server has printed on GDB's console. */
  console = '';
  private parsed = 0;
  private replies: string[] = [];
  private wake = () => {};

  constructor(private readonly transmit: (bytes: Buffer) => void) {}

  readonly hear = (bytes: Uint8Array) => {
    this.raw += Buffer.from(bytes).toString('latin1');
    const framed = /\$([^#]*)#../g;
    framed.lastIndex = this.parsed;
    for (let match; (match = framed.exec(this.raw)); this.parsed = framed.lastIndex) {
      if (match[0] !== packet(match[1])) throw new Error(`wrong checksum in ${match[0]}`);
      if (/^O([\da-f]{2})+$/.test(match[1])) this.console += Buffer.from(match[1].slice(1), 'hex').toString();
      else this.replies.push(match[1]);
    }
    this.wake();
  };

  write(text: string) {
    this.transmit(Buffer.from(text, 'latin1'));
  }

  async reply() {
    while (this.replies.length === 0) await new Promise<void>((resolve) => (this.wake = resolve));
    return this.replies.shift();
  }

  ask(data: string) {
    this.write(packet(data));
    return this.reply();
  }

  async monitor(line: string) {
    this.console = '';
    await this.ask(`qRcmd,${Buffer.from(line).toString('hex')}`);
    return this.console;
  }
}

/** A server for the machine, and a client that is connected to it. */
export function debugged(machine: Machine) {
  const server = new GdbServer(new History(machine));
  const connect = () => {
    const gdb = new GdbClient((bytes) => link.receive(bytes));
    const link = server.connect(gdb.hear);
    return { gdb, link };
  };
  return { machine, server, connect, ...connect() };
}
