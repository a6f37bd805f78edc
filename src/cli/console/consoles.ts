import type { SerialLine } from '../../devices/serial-line.js';
import { InputError, quote } from '../../text/input-error.js';
import { AtomicFile } from '../files.js';
import { Stream, writeTo } from '../terminal.js';
import { fileInput, standardInput } from './input.js';
import { gatherOutput } from './connection.js';
import type { Connection, ConnectionEvents } from './connection.js';
import type { UartRoute } from './route.js';

export interface ConsoleOptions {
  /** Unless these say otherwise, the first UART is on standard input and output, and the others go nowhere. */
  readonly routes?: readonly UartRoute[];
  /** A file that feeds the console in place of standard input; `-` waits for standard input; false is no input. */
  readonly input?: string | false;
  /** Where the console's output goes, if standard output is taken. */
  readonly output?: Stream;
}

const LINE_FEED = 0x0a;

/** A UART goes by its letter, `a` for the first, or by its whole name. */
function lineNamed(lines: readonly SerialLine[], name: string): SerialLine {
  const letter = (index: number): string => String.fromCharCode('a'.charCodeAt(0) + index);
  const line = lines.find((line, index) => [letter(index), line.name.toLowerCase()].includes(name.toLowerCase()));
  if (line) return line;
  const hint = `this chip has ${lines.map((_, index) => letter(index)).join(', ')}`;
  throw new InputError(`there is no UART ${quote(name)}`, { file: '--uart', hint });
}

/** All of a machine's UARTs, wired to the host, and the other connections that tools add. */
export class Consoles {
  private readonly connections: Connection[] = [];
  private midLine = false;

  constructor(readonly events: ConnectionEvents) {}

  async open(
    lines: readonly SerialLine[],
    { routes = [], input, output = Stream.Output }: ConsoleOptions,
  ): Promise<void> {
    const routed = new Map(routes.map((route) => [lineNamed(lines, route.uart), route]));
    const onStdio = [...routed].filter(([, { to }]) => to === 'stdio').map(([line]) => line);
    if (onStdio.length > 1) throw new InputError('only one UART can have standard output', { file: '--uart' });
    const consoleLine = onStdio.at(0) ?? lines[0];
    if (!routed.has(consoleLine)) routed.set(consoleLine, { uart: consoleLine.name, to: 'stdio' });

    for (const [line, route] of routed) {
      if (route.to === 'stdio') this.addOutput(line, (bytes) => this.show(output, bytes));
      else if (route.to === 'file') this.addFile(line, new AtomicFile(route.path));
      else this.connections.push(await (await import('./port.js')).portConnection(line, route.port, this.events));
    }

    if (typeof input === 'string') this.connections.push(fileInput(consoleLine, input));
    else if (input === undefined && routed.get(consoleLine)?.to !== 'port') {
      const connection = await standardInput(consoleLine, this.events);
      if (connection) this.connections.push(connection);
    }
  }

  get awaitsInput(): boolean {
    return this.connections.some((connection) => connection.awaitsInput);
  }

  get congested(): boolean {
    return this.connections.some((connection) => connection.congested);
  }

  get needsRealTime(): boolean {
    return this.connections.some((connection) => connection.needsRealTime);
  }

  /** Whether the console's last line is unfinished, so that a message of ours would run on from it. */
  get endsMidLine(): boolean {
    return this.midLine;
  }

  add(connection: Connection): void {
    this.connections.push(connection);
  }

  service(): void {
    for (const connection of this.connections) connection.service();
  }

  async close(): Promise<void> {
    this.service();
    await Promise.all(this.connections.splice(0).map((connection) => connection.close()));
  }

  private show(stream: Stream, bytes: Uint8Array): void {
    if (!writeTo(stream, bytes)) this.events.interrupt('SIGPIPE');
    this.midLine = !bytes.subarray(-2).includes(LINE_FEED);
  }

  private addFile(line: SerialLine, file: AtomicFile): void {
    const write = (bytes: Uint8Array): void => {
      file.write(bytes);
      file.flush();
    };
    this.addOutput(line, write, () => file.commit());
  }

  private addOutput(line: SerialLine, deliver: (bytes: Uint8Array) => void, close = (): void => {}): void {
    this.connections.push({ service: gatherOutput(line, deliver), awaitsInput: false, close });
  }
}
