/** `--gdb`: the server on a loopback port, or on standard input and output. */
import { createServer } from 'node:net';
import type { Socket } from 'node:net';
import { resolve } from 'node:path';
import type { MonitorCommand } from '../../tools/gdb/monitor.js';
import { GdbServer } from '../../tools/gdb/server.js';
import { History } from '../../machine/history/history.js';
import { saveSnapshot } from '../../machine/snapshot/snapshot.js';
import { grouped } from '../../text/numbers.js';
import { InputError } from '../../text/input-error.js';
import type { Program } from '../../formats/executables/program.js';
import { Machine } from '../../machine/machine.js';
import { writeFileAtomically } from '../files.js';
import { listenOnLoopback } from '../loopback.js';
import { machineOptions } from '../machine-flags.js';
import type { RunSession, RunTool } from '../run/extension.js';
import { Stream, note, writeTo } from '../terminal.js';
import type { GdbFlags } from './flags.js';

/** How often the history hears of a run's progress. */
const PAUSE_CYCLES = 2 ** 22;
/**
 * A second connection looks this often for the first to go, before it is turned away. To see a GDB go takes several
 * turns of the event loop, and on a busy host each has a slice of the run before it.
 */
const RECONNECT_LOOKS = 20;
const RECONNECT_MS = 10;
/** A web page can make a browser post anything to a loopback port, packets included. */
const HTTP_REQUEST = /^[A-Z]{3,7} \//;

const SAVE_COMMAND: MonitorCommand = {
  name: 'save',
  usage: 'FILE',
  summary: 'save a snapshot of the machine as it is now',
  run({ machine }, words) {
    const path = words.join(' ');
    if (path === '' || path === '-') throw new InputError('monitor save needs the name of a file');
    writeFileAtomically(path, saveSnapshot(machine));
    return `Saved cycle ${grouped(machine.cycles)} to ${resolve(path)}`;
  },
};

/** With no program, an empty board waits for GDB's `load`. */
export async function createMachine(flags: GdbFlags, program: Program | undefined): Promise<Machine | undefined> {
  if (program) return undefined;
  const { chip, ...options } = await machineOptions(flags);
  if (!chip) throw new InputError('no program was named', { hint: "name one, or give --chip and use GDB's load" });
  return new Machine({ ...options, chip });
}

function serveStdio(server: GdbServer): Promise<{ reason: 'requested' }> {
  const link = server.connect((bytes) => writeTo(Stream.Output, bytes));
  process.stdin.on('data', (bytes: Buffer) => link.receive(bytes));
  // No other GDB can come by this way.
  return new Promise((settle) => {
    const close = (): void => void link.close().then(() => settle({ reason: 'requested' }));
    process.stdin.on('end', close).on('error', close);
  });
}

/** Serves one GDB at a time; another that comes meanwhile is turned away. Returns a function that stops listening. */
async function servePort(server: GdbServer, port: number): Promise<() => void> {
  let client: Socket | undefined;
  let isOver = false;
  let free: Promise<void> = Promise.resolve();

  const serve = (socket: Socket): void => {
    const link = server.connect((bytes) => socket.write(bytes) || socket.pause());
    socket.on('drain', () => socket.resume());
    socket.on('data', (bytes: Buffer) => {
      if (socket.bytesRead === bytes.length && HTTP_REQUEST.test(bytes.toString('latin1'))) socket.destroy();
      else link.receive(bytes);
    });
    socket.on('close', () => {
      client = undefined;
      free = link.close();
      void free.then(() => setImmediate(() => isOver || client || note(`GDB has gone; waiting for it on ${address}`)));
    });
  };
  const admit = (socket: Socket, looksLeft: number): void => {
    if (client && looksLeft > 0) return void setTimeout(admit, RECONNECT_MS, socket, looksLeft - 1);
    if (client) return void socket.destroy();
    client = socket;
    void free.then(() => (serve(socket), socket.resume()));
  };
  const listener = createServer({ noDelay: true, pauseOnConnect: true }, (socket) => {
    // A broken connection is one that has closed.
    socket.on('error', () => {});
    admit(socket, RECONNECT_LOOKS);
  });
  const address = await listenOnLoopback(listener, port, '--gdb');
  note(`waiting for GDB on ${address}`);
  return () => {
    isOver = true;
    listener.close();
    client?.end();
  };
}

export function attach(session: RunSession, { gdb, history: memoryBytes }: GdbFlags): RunTool {
  const { machine } = session;
  let history: History | undefined;
  let nextPause = 0;
  return {
    nextPause: () => (history === undefined || machine.isAsleep ? Infinity : nextPause),
    pause() {
      history?.catchUp();
      nextPause = machine.cycles + PAUSE_CYCLES;
    },
    async drive() {
      // By now the other tools have added their state to the machine.
      history = new History(machine, { memoryBytes });
      const server = new GdbServer(history, {
        run: (signal) => ((nextPause = machine.cycles + PAUSE_CYCLES), session.run(signal)),
        flush: () => session.flush(),
        commands: [SAVE_COMMAND],
      });
      const stopListening = gdb === '-' ? undefined : await servePort(server, gdb);
      const stop = await Promise.race([server.ended, ...(gdb === '-' ? [serveStdio(server)] : [])]);
      stopListening?.();
      history = undefined;
      return stop;
    },
  };
}
