import type { Stop } from '../../machine/machine.js';
import type { History } from '../../machine/history/history.js';
import { Connection } from './connection.js';
import { MONITOR_COMMANDS } from './monitor.js';
import type { MonitorCommand } from './monitor.js';
import { DebugTarget } from './target.js';
import type { GdbHost } from './target.js';
import * as check from '../../text/arguments.js';

/** @internal */
export interface GdbServerOptions extends GdbHost {
  /** More commands for `monitor`. */
  readonly commands?: readonly MonitorCommand[];
}

/** The server's end of a link to GDB. */
export interface GdbLink {
  receive(bytes: Uint8Array): void;
  /** Call it when the link is gone. Once it has settled, the machine waits for the next `connect`. */
  close(): Promise<void>;
}

/** GDB's remote protocol for a machine, over any transport. It serves one link at a time. */
export class GdbServer {
  /** Settles when GDB has ended the program or seen it end; with no stop, when GDB has detached. */
  readonly ended: Promise<Stop | undefined>;
  private end!: (stop: Stop | undefined) => void;
  private fail!: (error: unknown) => void;
  private readonly target: DebugTarget;
  private readonly commands: readonly MonitorCommand[];

  constructor(history: History);
  /** @internal */
  constructor(history: History, options: GdbServerOptions);
  constructor(history: History, options: GdbServerOptions = {}) {
    check.having<History>('a History, as in new History(machine)', 'stepBack')(history, "GdbServer's argument");
    this.target = new DebugTarget(history, options);
    this.commands = [...MONITOR_COMMANDS, ...(options.commands ?? [])];
    this.ended = new Promise((resolve, reject) => ([this.end, this.fail] = [resolve, reject]));
  }

  connect(send: (bytes: Uint8Array) => void): GdbLink {
    check.callback(send, "connect's argument");
    const { target, commands, end, fail } = this;
    const connection = new Connection(target, { commands, send, end, fail });
    return {
      receive: (bytes) => connection.receive(check.bytesOrText(bytes, "receive's data")),
      close: () => connection.close(),
    };
  }
}
