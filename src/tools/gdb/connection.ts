/** One session of GDB's remote protocol (the GDB manual, appendix E), in all-stop mode. */
import { hexDigits } from '../../text/numbers.js';
import { LIMITS } from '../../text/limits.js';
import type { Stop } from '../../machine/machine.js';
import { LoadDetector } from './loads.js';
import { isDeviceRegister, readMemory, whyUnreadable, whyUnwritable, writeMemory } from './memory.js';
import { runMonitorCommand } from './monitor.js';
import type { MonitorCommand } from './monitor.js';
import {
  BadPacket,
  PACKET_BYTES,
  PacketReader,
  bytesOf,
  frame,
  fromBinary,
  fromHex,
  numberFrom,
  toHex,
} from './packets.js';
import { RegisterWriter } from './register-writes.js';
import { STANDARD_REGISTER_COUNT, describeTarget, registersOf } from './registers.js';
import type { GdbRegister } from './registers.js';
import type { StopReport } from './stops.js';
import type { PointKind, DebugTarget } from './target.js';
import { Threads } from './threads.js';

export interface ConnectionOptions {
  readonly commands: readonly MonitorCommand[];
  send(bytes: Uint8Array): void;
  /** GDB is done with the machine. With no stop, it has detached. */
  end(stop: Stop | undefined): void;
  /** Something was thrown that is no fault of GDB's. */
  fail(error: unknown): void;
}

/** Takes what follows the packet's name, and gives the reply unless that comes later or never. */
type Handler = (fields: string) => string | void;

const OK = 'OK';
const UNSUPPORTED = '';
/** By the errno values EFAULT, EINVAL and ENOSPC. */
const BAD_ADDRESS = 'E0e';
const BAD_PACKET = 'E16';
const NO_ROOM = 'E1c';

const FEATURES = ['qXfer:features:read', 'QStartNoAckMode', 'swbreak', 'hwbreak', 'ReverseStep', 'ReverseContinue'];
/** By the type in a `Z` packet. */
const POINT_KINDS: readonly PointKind[] = ['software', 'hardware', 'write', 'read', 'access'];
/** The packets that `load` is made of. */
const PARTS_OF_LOAD = ['X', 'M', 'P', 'g', 'p'];
/** The packets that may come between the writes with which GDB begins or ends a call. */
const PARTS_OF_CALL = ['X', 'M', 'm', 'P', 'G', 'H'];
const UNAVAILABLE_REGISTER = 'xxxxxxxx';
const CONSOLE_PACKET_BYTES = 1024;

export class Connection {
  private readonly reader: PacketReader;
  private readonly registers: readonly GdbRegister[];
  private readonly loads: LoadDetector;
  private readonly writer: RegisterWriter;
  private readonly threads: Threads;
  private lastSent = '';
  private acknowledges = true;
  /** `target extended-remote`: the session goes on when the program ends, for `run` or `attach`. */
  private isExtended = false;
  private hasProgramEnded = false;
  private isClosed = false;
  private running: { readonly abort: AbortController; readonly done: Promise<void> } | undefined;

  private readonly handlers = new Map<string, Handler>(
    Object.entries<Handler>({
      '?': () => this.threads.atRest(),
      '!': () => ((this.isExtended = true), OK),
      H: (fields) => (this.threads.select(fields), OK),
      T: (id) => (this.threads.exists(id) ? OK : BAD_PACKET),
      qC: () => `QC${hexDigits(this.threads.currentId, 1)}`,
      qfThreadInfo: () => (this.threads.areShown ? this.threads.ids : UNSUPPORTED),
      qsThreadInfo: () => 'l',
      qThreadExtraInfo: (id) => toHex(bytesOf(this.threads.describe(id))),
      qSupported: () => this.features(),
      QStartNoAckMode: () => ((this.acknowledges = false), OK),
      // The program was started for GDB, so to quit GDB is to end it.
      qAttached: () => '0',
      qXfer: (fields) => this.readDocument(fields),
      qRcmd: (fields) => this.monitor(new TextDecoder().decode(fromHex(fields))),

      g: () => this.readRegisters(this.registers.slice(0, STANDARD_REGISTER_COUNT)),
      G: (fields) => this.refuseSavedRegisters() ?? this.writeRegisters(fields),
      p: (fields) => this.readRegisters([this.register(fields)]),
      P: (fields) => this.refuseSavedRegisters() ?? this.writeRegister(fields),
      m: (fields) => this.readMemory(fields),
      M: (fields) => this.writeMemory(fields, fromHex),
      X: (fields) => this.writeMemory(fields, fromBinary),
      Z: (fields) => this.setPoint(fields, 'insert'),
      z: (fields) => this.setPoint(fields, 'remove'),

      c: (address) => this.run(address),
      s: (address) => this.step(address),
      // There is nothing on a bare board that a signal could be passed to.
      C: (fields) => this.run(fields.split(';')[1]),
      S: (fields) => this.step(fields.split(';')[1]),
      bc: () => this.resume((signal) => this.target.runBack(signal)),
      bs: () => this.stopped(this.target.stepBack()),

      vRun: () => (this.restart(), this.threads.atRest()),
      // GDB forgets a program that has ended. The machine and its history are still there to attach to.
      vAttach: () => ((this.hasProgramEnded = false), this.threads.atRest()),
      R: () => this.restart(),
      k: () => this.programEnded(),
      vKill: () => (this.reply(OK), this.programEnded()),
      D: () => (this.reply(OK), this.detach()),
    }),
  );

  constructor(
    private readonly target: DebugTarget,
    private readonly options: ConnectionOptions,
  ) {
    this.registers = registersOf(target.machine);
    this.loads = new LoadDetector(target.machine);
    this.writer = new RegisterWriter(target.machine);
    this.threads = new Threads(target.machine);
    this.reader = new PacketReader({
      packet: (data) => this.answer(data),
      damaged: () => (this.acknowledges ? this.send('-') : this.reply(BAD_PACKET)),
      resend: () => this.acknowledges && this.send(this.lastSent),
      interrupt: () => this.running?.abort.abort(),
    });
  }

  receive(bytes: Uint8Array): void {
    try {
      this.reader.receive(bytes);
    } catch (error) {
      this.options.fail(error);
    }
  }

  /** The link is gone. Settles once the machine has stopped, ready for another GDB. */
  async close(): Promise<void> {
    if (this.isClosed) return;
    this.isClosed = true;
    this.running?.abort.abort();
    await this.running?.done;
    this.target.removeAll();
    if (this.hasProgramEnded) this.endSession();
  }

  private answer(data: string): void {
    if (this.isClosed) return;
    if (this.acknowledges) this.send('+');
    // In all-stop mode, a running machine hears only Ctrl-C.
    if (this.running) return;
    const [, name = '', fields = ''] = /^([qQv][A-Za-z]*(?=[:;,]|$)|b.|.)(?:(?<=..)[:;,])?(.*)$/s.exec(data) ?? [];
    if (!PARTS_OF_LOAD.includes(name)) this.finishLoad(this.entryAtStart());
    if (!PARTS_OF_CALL.includes(name)) this.writer.endSeries();
    try {
      const reply = (this.handlers.get(name) ?? (() => UNSUPPORTED))(fields);
      if (typeof reply === 'string') this.reply(reply);
    } catch (error) {
      if (!(error instanceof BadPacket)) throw error;
      this.reply(BAD_PACKET);
    }
  }

  private send(data: string): void {
    if (!this.isClosed && data !== '') this.options.send(bytesOf(data));
  }

  private reply(data: string): void {
    this.send((this.lastSent = frame(data)));
  }

  private print(text: string): void {
    const bytes = new TextEncoder().encode(`${text}\n`);
    for (let at = 0; at < bytes.length; at += CONSOLE_PACKET_BYTES) {
      this.reply(`O${toHex(bytes.subarray(at, at + CONSOLE_PACKET_BYTES))}`);
    }
  }

  private features(): string {
    const names = [...FEATURES, ...(this.threads.areShown ? ['qXfer:threads:read'] : [])];
    return [`PacketSize=${hexDigits(PACKET_BYTES, 1)}`, ...names.map((name) => `${name}+`)].join(';');
  }

  private readDocument(fields: string): string {
    const [, name, offset, most] = /^(features:read:target\.xml|threads:read:):(.*),(.*)$/.exec(fields) ?? [];
    if (name === undefined) return UNSUPPORTED;
    const whole = name.startsWith('threads') ? this.threads.xml : describeTarget(this.registers);
    const [rest, length] = [whole.slice(numberFrom(offset)), numberFrom(most)];
    return (rest.length > length ? 'm' : 'l') + rest.slice(0, length);
  }

  private monitor(line: string): string {
    this.print(runMonitorCommand(this.options.commands, this.target, line));
    return OK;
  }

  private register(digits: string): GdbRegister {
    const register = this.registers.at(numberFrom(digits));
    if (!register) throw new BadPacket();
    return register;
  }

  private readRegisters(registers: readonly GdbRegister[]): string {
    const saved = this.threads.savedRegisters;
    const values = registers.map(({ name, read }) => (saved ? saved.get(name) : read()));
    return values.map((value) => (value === undefined ? UNAVAILABLE_REGISTER : hexDigits(value))).join('');
  }

  private refuseSavedRegisters(): string | undefined {
    if (!this.threads.savedRegisters) return undefined;
    this.target.warn('GDB can change the registers of the running task only, and call functions in it only');
    return BAD_PACKET;
  }

  private writeRegister(fields: string): string {
    const [number, digits] = fields.split('=');
    const register = this.register(number);
    if (digits?.length !== 8) throw new BadPacket();
    const value = numberFrom(digits);
    if (register.name === 'pc') this.finishLoad(value);
    this.change([[register, value]]);
    return OK;
  }

  private writeRegisters(digits: string): string {
    if (digits.length !== 8 * STANDARD_REGISTER_COUNT) throw new BadPacket();
    const registers = this.registers.slice(0, STANDARD_REGISTER_COUNT);
    this.change(registers.map((register, n) => [register, numberFrom(digits.slice(8 * n, 8 * n + 8))]));
    return OK;
  }

  /** A write of what is there already is no change, and so costs none of the history. */
  private change(values: readonly (readonly [GdbRegister, number])[]): void {
    const changes = values.filter(([register, value]) => register.read() >>> 0 !== value);
    for (const [register, value] of changes) this.writer.write(register, value);
    if (changes.length > 0) this.target.changed('registers');
  }

  private readMemory(fields: string): string {
    const [address, length] = fields.split(',');
    const wanted = Math.min(numberFrom(length), PACKET_BYTES / 2);
    const bytes = readMemory(this.target.machine, numberFrom(address), wanted);
    if (bytes.length === 0) this.target.warn(whyUnreadable(this.target.machine, numberFrom(address)));
    return bytes.length === 0 ? BAD_ADDRESS : toHex(bytes);
  }

  private writeMemory(fields: string, decode: (data: string) => Uint8Array): string {
    const [, start, length, data] = /^([^,]*),([^:]*):(.*)$/s.exec(fields) ?? [];
    const address = numberFrom(start);
    const bytes = decode(data);
    if (bytes.length !== numberFrom(length)) throw new BadPacket();
    if (bytes.length === 0) return OK;
    const isDone = writeMemory(this.target.machine, address, bytes);
    // A device notes even a store that it refuses.
    if (isDone || isDeviceRegister(this.target.machine, address)) this.target.changed('memory');
    if (isDone) this.loads.written(address, bytes.length);
    else this.target.warn(whyUnwritable(this.target.machine, address));
    return isDone ? OK : BAD_ADDRESS;
  }

  /** The PC, if the machine has yet to run: `load` then need not write it. */
  private entryAtStart(): number | undefined {
    const { machine, history } = this.target;
    return machine.cycles === history.span.start ? machine.cpu.pc : undefined;
  }

  private finishLoad(entry: number | undefined): void {
    const program = this.loads.finish(entry);
    if (program) this.target.load(program);
  }

  private setPoint(fields: string, action: 'insert' | 'remove'): string {
    const [type, start, size] = fields.split(/[,;]/);
    const kind = POINT_KINDS.at(numberFrom(type));
    if (kind === undefined) return UNSUPPORTED;
    const [address, length] = [numberFrom(start), numberFrom(size)];
    const isTooMuch = this.target.pointCount >= LIMITS.gdbPoints.max || length > LIMITS.gdbWatchBytes.max;
    if (action === 'insert' && isTooMuch) return NO_ROOM;
    this.target[action](kind, address, length);
    return OK;
  }

  private jump(address: string | undefined): void {
    if (!address) return;
    const pc = (numberFrom(address) & ~3) >>> 0;
    this.writer.redirect(pc);
    this.target.machine.cpu.jumpTo(pc);
    this.target.changed('registers');
  }

  private step(address: string | undefined): void {
    this.jump(address);
    this.stopped(this.target.step());
  }

  private run(address: string | undefined): void {
    this.jump(address);
    this.resume((signal) => this.target.run(signal));
  }

  private resume(go: (signal: AbortSignal) => Promise<StopReport>): void {
    const abort = new AbortController();
    const done = go(abort.signal).then(async (first) => {
      let report = first;
      while (this.threads.isUnwanted(report)) report = await go(abort.signal);
      this.running = undefined;
      if (!this.isClosed) this.stopped(report);
    });
    this.running = { abort, done: done.catch(this.options.fail) };
  }

  private stopped(report: StopReport): void {
    const { reply, message } = this.threads.named(report);
    if (message !== undefined) this.print(`radsparc: ${message}`);
    this.reply(reply);
    if (/^[WX]/.test(reply)) this.programEnded();
  }

  private restart(): void {
    this.hasProgramEnded = false;
    this.target.restart();
  }

  private programEnded(): void {
    this.hasProgramEnded = true;
    if (!this.isExtended) void this.close();
  }

  private endSession(): void {
    this.options.end(this.target.finalStop ?? { reason: 'requested' });
  }

  /** The machine runs on alone, from the furthest place that it had reached. */
  private detach(): void {
    const { history } = this.target;
    this.isClosed = true;
    this.target.removeAll();
    history.goTo(history.span.end);
    this.options.end(undefined);
  }
}
