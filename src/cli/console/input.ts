/** Where a UART's input comes from. A source offers bytes only as fast as the guest takes them. */
import { fstatSync, readFileSync, statSync } from 'node:fs';
import type { Readable } from 'node:stream';
import type { SerialLine } from '../../devices/serial-line.js';
import { readChunks } from '../files.js';
import { Stream } from '../terminal.js';
import { wantsInput } from './connection.js';
import type { Connection, ConnectionEvents } from './connection.js';

const CTRL_C = 0x03;
const LINE_FEED = 0x0a;
const CARRIAGE_RETURN = 0x0d;

/** The guest sees the whole file waiting from the first cycle on, so the run is repeatable. */
export function fileInput(line: SerialLine, path: string): Connection {
  const chunks = readChunks(path);
  const service = (): void => {
    while (wantsInput(line)) {
      const { done, value } = chunks.next();
      if (done) return;
      line.send(value);
    }
  };
  service();
  return { service, awaitsInput: false, close: () => void chunks.return(undefined) };
}

export function streamInput(line: SerialLine, stream: Readable, events: ConnectionEvents): Connection {
  stream.on('data', (bytes: Buffer) => {
    line.send(new Uint8Array(bytes));
    if (!wantsInput(line)) stream.pause();
    events.wake();
  });
  // A broken input is one that has ended.
  for (const event of ['end', 'error']) stream.on(event, () => events.wake());
  return {
    service: () => void (wantsInput(line) && stream.resume()),
    get awaitsInput() {
      return stream.readable;
    },
    close: () => void stream.destroy(),
  };
}

/** Each key goes to the guest at once and without an echo, but for Ctrl-C. Enter is a line feed, as under SIS. */
function terminalInput(line: SerialLine, events: ConnectionEvents): Connection {
  const { stdin } = process;
  const onError = (): void => events.interrupt('SIGINT');
  const onKeys = (keys: Buffer): void => {
    if (keys.includes(CTRL_C)) return events.interrupt('SIGINT');
    line.send(Uint8Array.from(keys, (key) => (key === CARRIAGE_RETURN ? LINE_FEED : key)));
    events.wake();
  };
  stdin.setRawMode(true).on('data', onKeys).on('error', onError).resume();
  return {
    service: () => {},
    awaitsInput: true,
    close: () => void (stdin.readable && stdin.setRawMode(false).off('data', onKeys).off('error', onError).pause()),
  };
}

/** A background job that touched its terminal would be stopped, as under `timeout` in a script. Only Linux tells. */
function isBackgroundJob(): boolean {
  if (process.platform !== 'linux') return false;
  const status = readFileSync('/proc/self/stat', 'latin1');
  const [, , group, , , foregroundGroup] = status.slice(status.lastIndexOf(')') + 2).split(' ');
  return foregroundGroup !== '-1' && group !== foregroundGroup;
}

/** Undefined if standard input has nothing to give. */
export async function standardInput(line: SerialLine, events: ConnectionEvents): Promise<Connection | undefined> {
  const status = fstatSync(Stream.Input);
  if (status.isFile()) return fileInput(line, '-');
  if (status.isDirectory()) return undefined;
  if (status.isCharacterDevice() && process.platform !== 'win32' && status.rdev === statSync('/dev/null').rdev)
    return undefined;
  if (process.stdin.isTTY) return isBackgroundJob() ? undefined : terminalInput(line, events);

  const connection = streamInput(line, process.stdin, events);
  // Two turns of the event loop fetch what the pipe holds already, so that it arrives at the first cycle.
  for (let turn = 0; turn < 2; turn++) await new Promise(setImmediate);
  return connection;
}
