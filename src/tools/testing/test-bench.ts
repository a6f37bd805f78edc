/** A machine as a test sees it: see docs/guide/testing.md. */
import { INSTRUMENT_PREFIX } from '../../devices/links/instrument.js';
import { linkNamed } from '../../devices/links/link.js';
import type { Link } from '../../devices/links/link.js';
import type { Message, Packet } from '../../devices/links/packet.js';
import { PACKET_KINDS } from '../../devices/links/sending.js';
import { checkPlainData } from '../../devices/user/user-devices.js';
import { readString, readValue, writeValue } from '../../formats/dwarf/values/values.js';
import type { CValue } from '../../formats/dwarf/values/values.js';
import { checkProgram } from '../../formats/executables/arguments.js';
import type { Program } from '../../formats/executables/program.js';
import { readProgram } from '../../formats/executables/read-program.js';
import type { Checkpoint } from '../../machine/checkpoint.js';
import { chipFor } from '../../machine/choose-chip.js';
import type { Explanation } from '../../machine/explain/explain.js';
import { Machine } from '../../machine/machine.js';
import type { Stop } from '../../machine/machine.js';
import type { MachineOptions } from '../../machine/options.js';
import type { Address } from '../../machine/parts.js';
import * as check from '../../text/arguments.js';
import { InputError, quote } from '../../text/input-error.js';
import { counted, duration } from '../../text/numbers.js';
import { explainWithSource } from '../explain-with-source.js';
import { locate } from '../faults/locate.js';
import { Strike } from '../faults/strike.js';
import type { StrikeOptions } from '../faults/strike.js';
import { callFunction } from './call.js';
import type { CallResult } from './call.js';
import { ByteInbox, PacketInbox, showBytes } from './inbox.js';
import type { Inbox, Received, Wanted } from './inbox.js';
import { ProgramNames } from './program-names.js';
import { checkDuration, cyclesIn } from './time.js';
import type { Duration } from './time.js';
import { failure, runToAddress, runUntil } from './waiting.js';

export interface WaitOptions {
  /** The longest that the test waits, in simulated time. Default: one second. */
  readonly within?: Duration;
}

export interface ExpectOptions extends WaitOptions {
  /** Default: the console. */
  readonly link?: string;
}

export interface ReceiveOptions extends ExpectOptions {
  /** UART: how many bytes. Default: up to the end of a line. */
  readonly length?: number;
}

export interface BenchSendOptions {
  /** Default: the console. */
  readonly link?: string;
  readonly after?: Duration;
  readonly kind?: Packet['kind'];
}

/** The machine, and what was on its way to it and from it. */
export interface BenchCheckpoint {
  readonly cycles: number;
}

interface SavedBench {
  readonly machine: Checkpoint;
  readonly links: readonly { readonly inbox: Inbox; readonly first: number; readonly input: readonly Message[] }[];
}

const DEFAULT_WAIT = '1s';
const LINE = /[^\n]*\n/;
const DEVICE_PREFIXES = ['user.', INSTRUMENT_PREFIX];

const WAIT = { within: checkDuration };
const checkWait = check.options<WaitOptions>(WAIT);
const checkExpect = check.options<ExpectOptions>({ ...WAIT, link: check.text });
const checkReceive = check.options<ReceiveOptions>({ ...WAIT, link: check.text, length: check.integer(1, 2 ** 20) });
const checkSend = check.options<BenchSendOptions>({
  link: check.text,
  after: checkDuration,
  kind: check.oneOf(PACKET_KINDS.spacewire),
});
const checkStrike = check.options<StrikeOptions>({ unprotected: check.boolean });

function machineFor(subject: unknown, options: Partial<MachineOptions> | undefined): Machine {
  if (subject instanceof Machine) {
    return options === undefined ? subject : check.refuse(options, "TestBench's options", 'allowed with a machine');
  }
  const name = "TestBench's program";
  const isProgram = typeof subject === 'object' && subject !== null && 'segments' in subject;
  const program = isProgram
    ? checkProgram(subject, name)
    : readProgram(check.bytes(subject, name), { name: 'the program' });
  const given = check.having<Partial<MachineOptions>>('an object')(options ?? {}, "TestBench's options");
  const machine = new Machine({ ...given, chip: given.chip ?? chipFor(program) });
  machine.load(program);
  return machine;
}

/**
 * Simulated time moves only within a method that runs or waits, so a test gives the same result every time. Such a
 * method throws ExpectationError if the program does not do as expected. Bad arguments throw InputError.
 */
export class TestBench {
  readonly machine: Machine;
  private readonly names: ProgramNames;
  private readonly inboxes = new Map<Link, Inbox>();
  private readonly checkpoints = new WeakMap<BenchCheckpoint, SavedBench>();
  private strikes: Strike[] = [];
  /** Hears that the chip has sent something. */
  private onArrival: ((link: Link) => void) | undefined;

  /** Takes a program or the bytes of its file, and the machine's options; or a machine that you have set up. */
  constructor(subject: Program | Uint8Array | Machine, options?: Partial<MachineOptions>) {
    this.machine = machineFor(subject, options);
    this.names = new ProgramNames(this.machine);
    for (const link of this.machine.links) {
      this.inboxes.set(link, link.kind === 'uart' ? new ByteInbox() : new PacketInbox());
      link.onPacket((packet) => {
        this.inboxOf(link).add({ ...packet, bytes: packet.bytes.slice() });
        this.onArrival?.(link);
      });
    }
  }

  get cycles(): number {
    return this.machine.cycles;
  }

  /** Simulated time. */
  get seconds(): number {
    return this.machine.seconds;
  }

  /** Where the program is, with its backtrace, or how it ended. */
  where(): Explanation {
    return explainWithSource(this.machine, this.machine.halt ?? { reason: 'requested' });
  }

  /** It fails if the program ends meanwhile. */
  run(time: Duration): void {
    const { cycles, text } = this.limit(checkDuration(time, "run's time"));
    const stop = runUntil(this.machine, this.cycles + cycles, () => false);
    if (this.machine.halt) this.fail(stop, `expected the program to run for ${text}`);
  }

  /** Runs until the CPU next arrives at a function, a label or an address. */
  runTo(place: Address, options?: WaitOptions): void {
    const { cycles, text } = this.limit(checkWait(options, "runTo's options").within);
    const address = this.machine.addressOf(place, "runTo's place");
    const stop = runToAddress(this.machine, this.cycles + cycles, address);
    if (stop) this.fail(stop, `expected the program to reach ${this.machine.describe(address)} within ${text}`);
  }

  /** Runs until the program exits, and gives its status. A crash fails. */
  runToExit(options?: WaitOptions): number {
    const { cycles, text } = this.limit(checkWait(options, "runToExit's options").within);
    const stop = runUntil(this.machine, this.cycles + cycles, () => false);
    const { reason, exitCode } = this.where();
    return reason === 'exit' ? exitCode : this.fail(stop, `expected the program to exit within ${text}`);
  }

  /** Sends bytes or text to a UART, or one packet to another link. No time passes. */
  send(data: ArrayLike<number> | string, options?: BenchSendOptions): void {
    const { link, after = 0, kind } = checkSend(options, "send's options");
    const bytes = check.bytesOrText(data, "send's data");
    this.linkOf(link).send(bytes, { kind, after: cyclesIn(after, this.machine.clock.hertz) });
  }

  /**
   * Runs until a UART has sent these bytes, or another link a packet of just these bytes. What the program sent earlier
   * counts, unless an earlier call took it. All that came before the match is taken with it.
   */
  expect(wanted: ArrayLike<number> | string | RegExp, options?: ExpectOptions): Received {
    const given = checkExpect(options, "expect's options");
    if (wanted instanceof RegExp) return this.take(wanted, String(wanted), given);
    const bytes = check.bytesOrText(wanted, "expect's data");
    const isUart = this.linkOf(given.link).kind === 'uart';
    if (isUart && bytes.length === 0) throw new InputError("expect's data is empty", { hint: 'try expectSilence' });
    return this.take(bytes, showBytes(bytes, isUart), given);
  }

  /** Runs until the next packet has come, or on a UART the next line, and gives it. */
  receive(options?: ReceiveOptions): Received {
    const { length, ...given } = checkReceive(options, "receive's options");
    const { kind, name } = this.linkOf(given.link);
    if (kind === 'uart') return this.take(length ?? LINE, length ? counted(length, 'byte') : 'a line', given);
    if (length !== undefined) throw new InputError('a packet comes whole', { file: name, hint: 'leave out length' });
    return this.take(0, 'a packet', given);
  }

  /** Runs for that time, and fails if the link has anything then that no call has taken. */
  expectSilence(time: Duration, options?: Pick<ExpectOptions, 'link'>): void {
    const link = this.linkOf(
      check.options<Pick<ExpectOptions, 'link'>>({ link: check.text })(options, "expectSilence's options").link,
    );
    const { cycles, text } = this.limit(checkDuration(time, "expectSilence's time"));
    const stop = runUntil(this.machine, this.cycles + cycles, () => false);
    const inbox = this.inboxOf(link);
    if (inbox.isEmpty && !this.machine.halt) return;
    this.fail(
      stop,
      `expected the program to run for ${text} with nothing on ${link.name}, and got ${inbox.describe()}`,
    );
  }

  /** A variable or a part of one, such as `state.gains[2].kp`, with its C type. */
  read(path: string): CValue {
    const place = this.names.variable(check.text(path, "read's variable"));
    return locate({ file: path }, () => readValue(this.names.memory, place));
  }

  /** The text in an array of `char`, or that a pointer points to. */
  readString(path: string): string {
    const place = this.names.variable(check.text(path, "readString's variable"));
    return locate({ file: path }, () => readString(this.names.memory, place));
  }

  /** Members that the value leaves out keep what they hold. If any part does not fit, nothing is written. */
  write(path: string, value: unknown): void {
    const place = this.names.variable(check.text(path, "write's variable"));
    locate({ file: path }, () => writeValue(this.names.memory, place, value));
  }

  /** The address of a variable, a part of one, or a function. */
  addressOf(path: string): number {
    const symbol = this.machine.program?.symbols.named(check.text(path, "addressOf's variable"));
    return symbol?.kind === 'function' ? symbol.address : this.names.variable(path).address;
  }

  /** Calls a function from where the program is, and leaves the program able to go on. */
  call(name: string, values: readonly unknown[] = [], options?: WaitOptions): CallResult {
    const list = Array.isArray(values) ? values : check.refuse(values, "call's list of arguments", 'an array');
    const limit = this.limit(checkWait(options, "call's options").within);
    return callFunction(this.machine, this.names, check.text(name, "call's function"), list, limit);
  }

  /** A copy of the state of a device of yours. An instrument goes by its link, as in `spw0` or `spw0.NAME`. */
  deviceState(name: string): Record<string, unknown> {
    return structuredClone(this.stateOf(name));
  }

  /** Changes those members of the device's state. */
  setDeviceState(name: string, changes: Readonly<Record<string, unknown>>): void {
    const state = this.stateOf(name);
    checkPlainData({ name }, check.having('an object')(changes, "setDeviceState's changes"), 'state', []);
    const unknown = Object.keys(changes).find((key) => !Object.hasOwn(state, key));
    if (unknown !== undefined) {
      const hint = `choose from ${Object.keys(state).join(', ')}`;
      throw new InputError(`the state of ${quote(name)} has no member ${quote(unknown)}`, { hint });
    }
    Object.assign(state, structuredClone(changes));
  }

  /** Flips bits now. `target` is `SITE:BITS`, as in `l0:31` or `counter:2,3`. */
  inject(target: string, options?: StrikeOptions): Strike {
    const strike = new Strike(
      this.machine,
      check.text(target, "inject's target"),
      checkStrike(options, "inject's options"),
    );
    this.strikes.push(strike);
    return strike;
  }

  /** The upsets since the start, or since the last restore. */
  get upsets(): readonly Strike[] {
    return this.strikes;
  }

  checkpoint(): BenchCheckpoint {
    const checkpoint = { cycles: this.cycles };
    const links = this.machine.links.map((link) => {
      const first = Math.max(link.state.chunk, link.input.first);
      return { inbox: this.inboxOf(link).copy(), first, input: link.input.from(first) };
    });
    this.checkpoints.set(checkpoint, { machine: this.machine.capture(), links });
    return checkpoint;
  }

  /** Unlike `Machine.restore`, it forgets all that was sent since, so that no test reaches into the next. */
  restore(checkpoint: BenchCheckpoint): void {
    const saved =
      this.checkpoints.get(checkpoint) ?? check.refuse(checkpoint, "restore's argument", 'a checkpoint of this bench');
    for (const strike of this.strikes) strike.close();
    this.strikes = [];
    this.machine.links.forEach((link, index) => {
      const { inbox, first, input } = saved.links[index];
      this.inboxes.set(link, inbox.copy());
      link.input.restartAt(first);
      for (const message of input) link.input.add(message);
    });
    this.machine.restore(saved.machine);
    for (const link of this.machine.links) link.forgetFuture();
  }

  private take(wanted: Wanted, what: string, { link: name, within }: ExpectOptions): Received {
    const link = this.linkOf(name);
    const { cycles, text } = this.limit(within);
    const look = this.inboxOf(link).search(wanted);
    let found = look();
    this.onArrival = (from) => {
      if (from === link && !found && (found = look())) this.machine.requestStop();
    };
    try {
      const stop = runUntil(this.machine, this.cycles + cycles, () => found !== undefined);
      const got = (): string => this.inboxOf(link).describe();
      return found ?? this.fail(stop, `expected ${what} on ${link.name} within ${text}, but got ${got()}`);
    } finally {
      this.onArrival = undefined;
    }
  }

  private limit(time: Duration = DEFAULT_WAIT): { cycles: number; text: string } {
    const { hertz } = this.machine.clock;
    const cycles = cyclesIn(time, hertz);
    return { cycles, text: duration(cycles / hertz) };
  }

  private fail(stop: Stop | undefined, problem: string): never {
    throw failure(this.machine, stop ?? { reason: 'limit' }, problem);
  }

  private linkOf(name: string | undefined): Link {
    return linkNamed(this.machine.links, name ?? this.machine.console.name);
  }

  private inboxOf(link: Link): Inbox {
    return this.inboxes.get(link) as Inbox;
  }

  private stateOf(name: string): Record<string, unknown> {
    const states = new Map<string, unknown>();
    for (const device of this.machine.devices) {
      const prefix = DEVICE_PREFIXES.find((each) => device.name.startsWith(each));
      // A device on the bus keeps the level of its interrupt line beside the user's state.
      if (prefix)
        states.set(
          device.name.slice(prefix.length),
          prefix === 'user.' ? (device.state as { own: unknown }).own : device.state,
        );
    }
    if (states.has(check.text(name, "the device's name"))) return states.get(name) as Record<string, unknown>;
    const hint = states.size > 0 ? `choose from ${[...states.keys()].join(', ')}` : 'this machine has none of yours';
    throw new InputError(`there is no device ${quote(name)}`, { hint });
  }
}
