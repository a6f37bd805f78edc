import * as check from '../text/arguments.js';
import type { Board } from '../boards/board.js';
import type { Chip } from '../boards/chip.js';
import { CHIPS } from '../boards/chips.js';
import type { ChipName } from '../boards/chips.js';
import type { Clock } from '../clock/clock.js';
import type { Caches } from '../core/cache/control.js';
import type { Fpu } from '../core/fpu/fpu.js';
import type { Cpu } from '../core/iu/cpu.js';
import type { AccessListener, Observer } from '../core/observers/observer.js';
import type { Device } from '../devices/device.js';
import type { LinkPort } from '../devices/links/link-port.js';
import { linkNamed } from '../devices/links/link.js';
import type { Link } from '../devices/links/link.js';
import { Listeners } from '../devices/listeners.js';
import type { SerialLine } from '../devices/serial-line.js';
import type { DeviceDefinition, DeviceHandle } from '../devices/user/definition.js';
import type { Engine } from '../engines/engine.js';
import type { ReferenceInterpreter } from '../engines/reference/reference-interpreter.js';
import { checkAddress, checkProgram } from '../formats/executables/arguments.js';
import type { Program } from '../formats/executables/program.js';
import { withSymbols } from '../formats/executables/read-program.js';
import { Trap } from '../isa/traps.js';
import type { Bus } from '../memory/bus.js';
import { Counter, RunState, Slot } from '../state/state.js';
import { InputError } from '../text/input-error.js';
import { hex } from '../text/numbers.js';
import { checkCheckpoint, checkInstructionAddress, checkObserver, checkRunLimits, layoutOf } from './arguments.js';
import { Breakpoints } from './breakpoints.js';
import { checkedCpu, checkedFpu, checkedMmu } from './checked-registers.js';
import type { CheckedMmu } from './checked-registers.js';
import { capture, restore } from './checkpoint.js';
import type { Checkpoint, StatefulParts } from './checkpoint.js';
import { DebugAccess } from './debug-access.js';
import { setUpDevices } from './device-setup.js';
import { wireLinks } from './links.js';
import { findKernelHeader } from './linux/kernel.js';
import { checkMachineOptions } from './options.js';
import type { MachineOptions } from './options.js';
import type { Address, MachineParts } from './parts.js';
import { processorPins } from './processor-pins.js';
import { buildProcessor } from './processor.js';
import { Protection } from './protection.js';
import { RunLoop } from './run-loop.js';
import { newRunStatus } from './run-status.js';
import { statisticsOf } from './statistics.js';
import type { Statistics } from './statistics.js';
import type { Fault, Halt, RunLimits, Stop } from './stop.js';
import { Watches } from './watches.js';

export type { Fault, Halt, RunLimits, Stop };

// The published types leave out what is marked as internal, and these narrower types show through in its place.
/* eslint-disable @typescript-eslint/no-empty-object-type, @typescript-eslint/no-unsafe-declaration-merging */
export interface Machine extends MachineParts {}

/** A whole computer. Runs are deterministic: the same calls give the same state, on either engine. */
export class Machine {
  /** @internal */
  readonly chip: Chip<ChipName>;
  /** @internal */
  readonly clock: Clock;
  /** @internal */
  readonly bus: Bus;
  /** @internal */
  readonly cpu: Cpu;
  /** @internal `cpu` without the checks of arguments, for code that uses it at every call or instruction. */
  readonly iu: Cpu;
  /** @internal */
  readonly fpu: Fpu;
  /** @internal */
  readonly caches: Caches | undefined;
  /** @internal */
  readonly mmu: CheckedMmu | undefined;
  /** @internal */
  readonly board: Board;
  /** @internal */
  readonly memory: DebugAccess;
  /** @internal */
  readonly protection: Protection;
  /** @internal */
  readonly links: readonly Link[];
  /** @internal */
  readonly breakpoints: Breakpoints;
  /** @internal They hear which interrupts the controller requests, a bit for each level, whenever that may change. */
  readonly interruptRequests = new Listeners<[levels: number]>();
  /** The image that was loaded last. */
  program: Program | undefined = undefined;
  /** @internal The latest trap taken that is no window trap, interrupt or Ticc. Checkpoints do not carry it. */
  lastFault: Fault | undefined = undefined;
  /** @internal The instruction that was under way when the board halted. It is no part of the state. */
  haltPc: number | undefined = undefined;
  /** @internal For a tool that knows compiled code to be the slower way for now. No result depends on it. */
  avoidsCompiledCode = false;
  /** Hears each warning once. */
  onWarning: (message: string) => void = () => {};

  private readonly interpreter: ReferenceInterpreter;
  private readonly engine: Engine;
  private readonly watches: Watches;
  private readonly own = newRunStatus();
  private readonly attached: Device[] = [];
  private readonly warnings = new Set<string>();
  private readonly registerSlots: Int32Array;
  private readonly faultSlots = new Int32Array(Slot.Tick);
  private observers: readonly Observer[] = [];
  private readonly layout: string;
  private readonly loop: RunLoop;
  private isRunning = false;

  /** @internal Checks an argument that is an address, or the name of one. */
  readonly addressOf = (value: unknown, name: string): number => checkAddress(value, name, this.program?.symbols);

  /** Throws InputError for options that the chip cannot have. */
  constructor(readonly options: MachineOptions) {
    checkMachineOptions(options);
    this.chip = CHIPS[options.chip];
    const diagnostics = { warn: (message: string) => this.warn(message), halt: (cause: string) => this.haltFor(cause) };
    const parts = buildProcessor(this.chip, options, {
      ...diagnostics,
      acknowledge: (level) => this.acknowledge(level),
      errorMode: (tt, previousTt) => this.enterErrorMode(tt, previousTt),
    });
    ({ clock: this.clock, bus: this.bus, cpu: this.iu, caches: this.caches } = parts);
    ({ interpreter: this.interpreter, engine: this.engine } = parts);
    this.cpu = checkedCpu(parts.cpu, this.addressOf);
    this.fpu = checkedFpu(parts.fpu);
    this.mmu = parts.mmu && checkedMmu(parts.mmu, this.addressOf);
    this.layout = layoutOf(this);
    this.registerSlots = this.iu.slots.subarray(0, Slot.Tick);
    this.watches = new Watches(this.bus, parts.translation);
    this.breakpoints = new Breakpoints(parts);
    this.loop = new RunLoop(this, parts, this.own, this.watches, () => this.resetProcessor());
    this.memory = new DebugAccess(this.iu, this.caches, this.addressOf, (address, length) =>
      this.board.edac.rewritten(address, length),
    );
    this.observe({ fault: (tt) => this.recordFault(tt) });
    this.resetProcessor();
    this.board = this.chip.wire(
      {
        ...diagnostics,
        clock: this.clock,
        bus: this.bus,
        processor: processorPins(this.iu, this.caches, this.interruptRequests, () => this.protection.badDataParity()),
        resetProcessor: () => this.requestReset(),
      },
      options,
    );
    this.links = wireLinks(this.board, options.links, diagnostics.warn);
    this.protection = new Protection(this);
    setUpDevices(this, options.devices ?? [], 'the option devices');
  }

  get cycles(): number {
    return this.clock.now;
  }

  /** Simulated time. */
  get seconds(): number {
    return this.cycles / this.clock.hertz;
  }

  get instructions(): number {
    this.engine.settle();
    return this.iu.counters[Counter.Instructions];
  }

  /** @internal The console UART's cable. `board.serialLines` has the others too. */
  get console(): SerialLine {
    return this.board.serialLines[0];
  }

  get halt(): Halt | undefined {
    return this.own.state.halt ?? undefined;
  }

  /** @internal For a debugger that sends a halted CPU elsewhere, and later puts it back. */
  setHalt(halt: Halt | undefined): void {
    this.own.state.halt = halt ?? null;
  }

  /** @internal Powered down with nothing due, so that only input can change anything. */
  get isAsleep(): boolean {
    return this.iu.runState === RunState.PoweredDown && this.clock.nextDue === Infinity;
  }

  /** @internal */
  get devices(): readonly Device[] {
    const links = this.links.flatMap((link) => [link, ...link.instruments]);
    return [this.own, ...this.board.devices, ...links, ...this.attached];
  }

  /** @internal `0x02001010 <main+0x8>`, or the bare address if no symbol is near. */
  describe(address: number): string {
    return this.program?.symbols.describe(address) ?? hex(address);
  }

  /** Throws InputError if the chip has no link of that name. */
  link(name: string): LinkPort {
    return linkNamed(this.links, name);
  }

  statistics(): Statistics {
    this.engine.settle();
    return statisticsOf(this.iu.counters, this.cycles, this.caches?.holdsContents ?? false);
  }

  /** @internal See `Engine.onWarmedUp`. */
  whenWarmedUp(listener: () => void): void {
    this.engine.onWarmedUp = listener;
  }

  /** @internal What the JIT compiled, and why it left compiled code how often. Not machine state. */
  engineCounters(): Record<string, number> {
    return this.engine.counters();
  }

  /**
   * Loads an image. One whose entry is in PROM starts from reset; any other starts at its entry, as a loader leaves
   * the board. A board that has run is reset first; its memory stays, and its totals go on. Throws InputError if the
   * image does not fit.
   */
  load(program: Program): void {
    this.checkAtRest('load');
    if (findKernelHeader(checkProgram(program, "load's program")) !== undefined) {
      throw new InputError('a Linux kernel needs an OpenPROM', {
        file: program.name,
        hint: 'load linuxImage(kernel, machine)',
      });
    }
    this.memory.load(program);
    if (this.cycles > 0) this.resetBoard();
    this.start(program);
  }

  /** Adds a file's symbols and source lines to those of the loaded program, but loads nothing of it. */
  addSymbols(file: Program): void {
    checkProgram(file, "addSymbols's file");
    if (!this.program) throw new InputError('there is no program to add symbols to', { hint: 'call load first' });
    this.program = withSymbols(this.program, [file]);
  }

  /** @internal The second half of `load`, for an image that is in memory already. */
  start(program: Program): void {
    this.program = program;
    if (this.bus.bankAt(program.entry)?.kind !== 'prom') {
      this.board.actAsLoader(program);
      this.caches?.finishFlushes();
    }
    this.iu.jumpTo(program.entry);
  }

  run(limits?: RunLimits): Stop {
    const { untilCycle, untilInstruction, untilAsleep } = checkRunLimits(limits, this.clock.hertz);
    this.checkAtRest('run');
    this.isRunning = true;
    try {
      return this.loop.run(untilCycle, untilInstruction, untilAsleep);
    } finally {
      this.isRunning = false;
    }
  }

  /** Runs one instruction, or enters one trap or interrupt handler. Asleep, it lets one cycle pass. */
  step(): Stop {
    return this.run({ untilCycle: this.cycles + 1 });
  }

  /** For hooks and devices: makes `run` return once the current instruction is done. */
  requestStop(): void {
    this.loop.isStopRequested = true;
    this.clock.yieldNow();
  }

  /** A run stops when it arrives at the address, before the instruction there; not when it starts there. */
  addBreakpoint(place: Address): void {
    const address = checkInstructionAddress(this.addressOf(place, "a breakpoint's address"), "a breakpoint's address");
    this.breakpoints.add(address);
  }

  removeBreakpoint(place: Address): void {
    this.breakpoints.remove(this.addressOf(place, "a breakpoint's address"));
  }

  /** Tells `listener` of each load and store by the CPU that touches the range. Returns a function that ends this. */
  watch(address: Address, length: number, listener: AccessListener): () => void {
    this.clock.yieldNow();
    const [start, bytes] = [this.addressOf(address, "watch's address"), check.length(length, "watch's length")];
    return this.watches.add(start, bytes, check.callback(listener, "watch's listener"));
  }

  /** Returns a function that detaches the observer. */
  observe(observer: Observer): () => void {
    this.setObservers([...this.observers, checkObserver(observer, 'the observer')]);
    return () => this.setObservers(this.observers.filter((other) => other !== observer));
  }

  /** Puts a device of the user's own on the board. Throws InputError if there is no place for it. */
  addDevice<S extends object>(definition: DeviceDefinition<S>): DeviceHandle<S> {
    return this.board.addDevice(definition);
  }

  /** @internal Has checkpoints carry the state of a tool or part that is not on the board. */
  carry(device: Device): void {
    this.attached.push(device);
  }

  /** Quick: it copies the CPU, the caches, and the memory pages written since the last capture or restore. */
  capture(): Checkpoint {
    for (const { input } of this.links) input.keepsUsed = true;
    this.engine.settle();
    return { ...capture(this.statefulParts()), layout: this.layout };
  }

  /** Compiled code, breakpoints, watches and observers stay. */
  restore(checkpoint: Checkpoint): void {
    this.checkAtRest('restore');
    checkCheckpoint(checkpoint, this.layout);
    this.engine.settle();
    restore(this.statefulParts(), checkpoint);
    if (this.lastFault !== undefined && this.lastFault.cycle >= checkpoint.cycles) this.lastFault = undefined;
    this.mmu?.noteChange();
    this.engine.restored?.();
  }

  private acknowledge(level: number): void {
    this.caches?.freezeOnInterrupt();
    this.board.acknowledge(level);
  }

  private enterErrorMode(tt: number, previousTt: number): void {
    const { state } = this.own;
    this.board.errorMode(tt);
    state.halt = state.resetPending ? null : { reason: 'error-mode', tt, previousTt };
  }

  private haltFor(cause: string): void {
    if (this.own.state.halt === null) this.haltPc = this.iu.pc;
    this.own.state.halt ??= { reason: 'halted', cause };
    this.clock.yieldNow();
  }

  private requestReset(): void {
    this.own.state.resetPending = true;
    this.clock.yieldNow();
  }

  private resetBoard(): void {
    this.engine.settle();
    this.board.reset();
    for (const cache of ['icache', 'dcache'] as const) this.caches?.flush(cache);
    this.resetProcessor();
    this.own.state.halt = null;
    this.lastFault = undefined;
  }

  /** An instruction is under way while a hook or a device is called, and would go on in a machine that has moved. */
  private checkAtRest(method: string): void {
    if (!this.isRunning) return;
    throw new InputError(`${method} was called from within a run`, { hint: 'call requestStop, and let run return' });
  }

  private resetProcessor(): void {
    this.own.state.resetPending = false;
    this.fpu.reset();
    this.mmu?.reset();
    this.caches?.reset();
    this.iu.reset();
  }

  private recordFault(tt: number): void {
    const refusal = this.mmu?.noteFault(tt);
    if (tt >= Trap.Software || !this.iu.trapsAreOn) return;
    this.faultSlots.set(this.registerSlots);
    const access = { busError: this.board.lastBusError, storePc: this.iu.failedStorePc, refusal };
    this.lastFault = { tt, cycle: this.cycles, slots: this.faultSlots, fpQueue: this.fpu.queue, ...access };
  }

  private warn(message: string): void {
    if (this.warnings.has(message)) return;
    this.warnings.add(message);
    this.onWarning(message);
  }

  private setObservers(observers: readonly Observer[]): void {
    this.engine.settle();
    this.observers = observers;
    this.iu.hooks.gather(observers);
    this.engine.observersChanged?.();
    this.clock.yieldNow();
  }

  private statefulParts(): StatefulParts {
    return { slots: this.iu.slots, bus: this.bus, clock: this.clock, devices: this.devices };
  }
}
