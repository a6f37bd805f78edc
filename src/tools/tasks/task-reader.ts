/** RTEMS's tasks, read from the guest's memory as it is now. Reading changes nothing, and trusts no pointer. */
import type { AddressRange } from '../../formats/address-ranges.js';
import { filesOf } from '../../formats/executables/program.js';
import type { Program } from '../../formats/executables/program.js';
import { Reg } from '../../isa/decode.js';
import { checkMachine } from '../../machine/arguments.js';
import { backtrace } from '../../machine/explain/backtrace.js';
import { Context } from '../../machine/explain/context.js';
import type { Machine } from '../../machine/machine.js';
import * as check from '../../text/arguments.js';
import { InputError } from '../../text/input-error.js';
import { hex } from '../../text/numbers.js';
import { printable } from '../../text/printable.js';
import { readRtemsLayout } from './rtems-layout.js';
import type { Field, RtemsLayout } from './rtems-layout.js';
import { isRtems5OrLater, stateInWords } from './rtems-states.js';
import { SAVED_FP, contextOf, savedRegistersOf } from './task-registers.js';

export interface Task {
  /** RTEMS's object identifier. A task that is created later may get the same one. */
  readonly id: number;
  /** The identifier in hex, if the task has no name. */
  readonly name: string;
  /** The address of its `Thread_Control`. */
  readonly address: number;
  /** `running`, `ready`, or why it is neither: `suspended`, `waiting for a semaphore`. */
  readonly state: string;
  /** As it was given, without what the task inherits. A lower number is more urgent. */
  readonly priority?: number;
  /** It grows down from `end`. */
  readonly stack: AddressRange;
}

/** In every API, threads are the first class of objects. */
const THREAD_CLASS = 1;
const MOST_NAME_BYTES = 32;
const MOST_FRAMES = 10_000;
/** The functions that run on a task's stack after RTEMS has named the next task as the running one. */
const DISPATCHER = /^_(Thread_Do_dispatch|Thread_Dispatch|CPU_Context_)/;

const layouts = new WeakMap<Program, RtemsLayout | InputError>();

function layoutOf(file: Program): RtemsLayout | InputError {
  let layout = layouts.get(file);
  try {
    layout ??= readRtemsLayout(file);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    layout = error;
  }
  layouts.set(file, layout);
  return layout;
}

/** RTEMS's name is in its messages, even in a stripped program. */
function mentionsRtems({ segments }: Program): boolean {
  const name = new TextEncoder().encode('RTEMS');
  return segments.some(({ bytes }) => {
    for (let at = bytes.indexOf(name[0]); at >= 0; at = bytes.indexOf(name[0], at + 1)) {
      if (name.every((byte, n) => bytes[at + n] === byte)) return true;
    }
    return false;
  });
}

function holds({ start, end }: AddressRange, address: number): boolean {
  return address >= start && address < end;
}

export class TaskReader {
  /** @internal Undefined for a program that is not RTEMS, or whose debug information does not describe it. */
  readonly layout: RtemsLayout | undefined;
  /** Why the tasks of an RTEMS program cannot be read, as a warning for the user. */
  readonly problem: string | undefined;
  /** @internal Whether the program has RTEMS in it, be it with debug information or not. */
  readonly isRtems: boolean;
  private readonly context: Context;
  private hasWarned = false;

  /** Make it after the program is loaded. */
  constructor(private readonly machine: Machine) {
    this.context = new Context(checkMachine(machine, 'the machine'));
    const files = machine.program ? filesOf(machine.program) : [];
    const file = files.find(({ symbols }) => symbols.linkedAs('_Thread_Handler'));
    const stripped = files.every(({ symbols }) => symbols.all.length === 0) ? files.find(mentionsRtems) : undefined;
    const layout = file ? layoutOf(file) : stripped && new InputError('it has no symbols');
    this.isRtems = layout !== undefined;
    if (layout instanceof InputError) {
      const { name } = file ?? stripped ?? files[0];
      const cure = 'give --symbols an ELF file in which RTEMS itself was built with -g';
      this.problem = printable(`${name}: its RTEMS tasks cannot be read, because ${layout.problem}; ${cure}`);
    } else {
      this.layout = layout;
    }
  }

  /** @internal For a tool that would have shown the tasks. */
  warnIfUnreadable(): void {
    if (this.problem !== undefined) this.warn(this.problem);
  }

  /** In the order of their identifiers. If the program has damaged its lists: one warning, and what can be read. */
  all(): Task[] {
    const current = this.current();
    const tasks = this.listed();
    // A task that deletes itself leaves the lists before it leaves the processor.
    if (current && !tasks.some(({ address }) => address === current.address)) tasks.push(current);
    return tasks.map((task) => (task.address === current?.address ? current : task)).sort((a, b) => a.id - b.id);
  }

  /** The task whose registers the CPU has, or that an interrupt handler has interrupted. None during start-up. */
  current(): Task | undefined {
    return this.ownerOf(this.context);
  }

  /** @internal The task that these registers belong to. */
  ownerOf(context: Context): Task | undefined {
    const executing = this.executing();
    if (!executing) return undefined;
    const frames = this.framePointers(context);
    const isDispatching = (): boolean =>
      backtrace(context).some((pc) => DISPATCHER.test(this.machine.program?.symbols.at(pc)?.name ?? ''));
    let task = executing;
    if (!holds(executing.stack, frames[frames.length - 1])) {
      // The outermost frames are on a task's own stack even when the stack has overflowed.
      const tasks = this.listed();
      const owners = frames.reverse().map((frame) => tasks.find(({ stack }) => holds(stack, frame)));
      const owner = owners.find(Boolean);
      if (owner && isDispatching()) task = owner;
      else if (!owner && this.isStartingUp()) return undefined;
    }
    return { ...task, state: 'running' };
  }

  /** Where the task is, and then the address of each call that led there. */
  backtrace(task: Task): number[] {
    const { address } = check.having<Task>('a task that all() gave', 'address')(task, "backtrace's task");
    const isRunning = !this.layout || address === this.current()?.address;
    return backtrace(
      isRunning ? this.context : contextOf(this.machine, savedRegistersOf(this.machine, this.layout, address)),
    );
  }

  /** @internal The stack that handlers run on, once RTEMS has set it up. Start-up may use it too. */
  interruptStack(): AddressRange | undefined {
    const [start, end] = this.layout?.interruptStack?.map((address) => this.context.wordAt(address)) ?? [];
    return start && end && start < end && this.machine.memory.holds(start, end - start) ? { start, end } : undefined;
  }

  /**
   * @internal Tells `listener` of each task that gets the processor, during the instruction that loads its %sp. It
   * costs only two watched words. Returns a function that ends this.
   */
  onSwitch(listener: (task: Task) => void): () => void {
    const { layout, machine } = this;
    if (!layout) return () => {};
    let stopWatchingHeir = (): void => {};
    const watchHeir = (address: number): void => {
      stopWatchingHeir();
      if (!machine.memory.holds(address, layout.thread.size)) return;
      const savedSp = address + (layout.thread.context.offsets.get('sp') ?? 0);
      stopWatchingHeir = machine.watch(savedSp, 4, (_address, _size, write) => {
        const task = write ? undefined : this.taskAt(address);
        if (task) listener({ ...task, state: 'running' });
      });
    };
    watchHeir(this.context.wordAt(layout.executing) ?? 0);
    const stop = machine.watch(layout.executing, 4, (_address, _size, write, value) => {
      if (write) watchHeir(value >>> 0);
    });
    return () => (stop(), stopWatchingHeir());
  }

  /** @internal The task that has this `Thread_Control`, if the memory there looks like one. */
  taskAt(address: number): Task | undefined {
    const { layout, machine } = this;
    if (!layout || address === 0 || address % 4 !== 0) return undefined;
    const { thread } = layout;
    if (!machine.memory.holds(address, thread.size)) return undefined;
    const id = this.read(address, thread.id);
    const [start, size] = [this.read(address, thread.stackStart), this.read(address, thread.stackSize)];
    if (id === 0 || size === 0 || !machine.memory.holds(start, size)) return undefined;
    return {
      id,
      name: this.nameOf(address, layout) || hex(id),
      address,
      state: stateInWords(layout, this.read(address, thread.state)),
      priority: this.priorityOf(address, layout),
      stack: { start, end: start + size },
    };
  }

  private executing(): Task | undefined {
    const address = this.layout && this.context.wordAt(this.layout.executing);
    const task = address ? this.taskAt(address) : undefined;
    if (address && !task && this.listed().length > 0) this.warnOfDamage(address);
    return task;
  }

  /** RTEMS names a running task before any has run. */
  private isStartingUp(): boolean {
    const system = this.layout?.systemState;
    return system !== undefined && this.read(0, system.state) < system.up;
  }

  private listed(): Task[] {
    const tasks: Task[] = [];
    for (let api = 1; api < (this.layout?.apis.count ?? 0); api++) {
      for (const [index, address] of this.entriesOf(api)) {
        const task = this.taskAt(address);
        if (task && (task.id & 0xff) === (index & 0xff)) tasks.push(task);
        else this.warnOfDamage(address);
      }
    }
    return tasks;
  }

  /** The index and the address of each thread in an API's table. */
  private *entriesOf(api: number): Generator<[index: number, address: number]> {
    if (!this.layout) return;
    const { apis, objects } = this.layout;
    const classes = this.follow(apis.address + 4 * api);
    const information = classes && this.follow(classes + 4 * THREAD_CLASS);
    const table = information && this.follow(information + objects.table.offset);
    if (!information || !table) return;
    const count = this.read(information, objects.maximum) & 0xffff;
    for (let index = 1; index <= count; index++) {
      const address = this.context.wordAt(table + 4 * (index - 1 + objects.firstEntry));
      if (address === undefined) return this.warnOfDamage(table);
      if (address !== 0) yield [index, address];
    }
  }

  /** The pointer at `address`, or 0 if it leads nowhere. */
  private follow(address: number): number {
    const pointer = this.context.wordAt(address) ?? 0;
    if (pointer === 0 || this.context.wordAt(pointer) !== undefined) return pointer;
    this.warnOfDamage(address);
    return 0;
  }

  private read(address: number, { offset, size }: Field): number {
    const at = address + offset;
    const word = this.context.wordAt(at - (at % 4)) ?? 0;
    return (word << (8 * (at % 4))) >>> (32 - 8 * size);
  }

  /** An object's name is a pointer to a string, or else four characters. */
  private nameOf(address: number, { thread }: RtemsLayout): string {
    const { memory } = this.machine;
    const textOf = (bytes: Iterable<number>): string =>
      String.fromCharCode(...bytes)
        .split('\0')[0]
        .replace(/[^ -~]/g, '*')
        .trim();
    const stringAt = (pointer: number): string =>
      memory.holds(pointer, 1) && pointer !== 0 ? textOf(memory.read(pointer, MOST_NAME_BYTES)) : '';
    const name = this.read(address, thread.name);
    const characters = [24, 16, 8, 0].map((shift) => (name >>> shift) & 0xff).filter(Boolean);
    const pointed = stringAt(name);
    const short = pointed !== '' && !pointed.includes('*') ? pointed : textOf(characters);
    return (thread.longName && stringAt(this.read(address, thread.longName))) || short;
  }

  /** Newer schedulers keep a priority doubled. The idle task shows whether they do: its own is the last, and odd. */
  private priorityOf(address: number, layout: RtemsLayout): number | undefined {
    const { priority } = layout.thread;
    if (!priority) return undefined;
    const [[, idle] = []] = isRtems5OrLater(layout) ? this.entriesOf(1) : [];
    const isDoubled = idle !== undefined && this.read(idle, priority) % 2 === 0;
    return this.read(address, priority) >>> (isDoubled ? 1 : 0);
  }

  /** The %sp of each frame, innermost first. */
  private framePointers(context: Context): number[] {
    const frames = [context.register(Reg.SP)];
    let isInRegisters = true;
    for (let window = context.cwp; frames.length < MOST_FRAMES; window++) {
      const sp = frames[frames.length - 1];
      const fp = isInRegisters ? context.register(Reg.FP, window) : context.wordAt(sp + SAVED_FP);
      if (!fp || fp === sp || context.wordAt(fp) === undefined) break;
      frames.push(fp);
      isInRegisters &&= !context.isInvalid(window + 1) && window < context.cwp + 7;
    }
    return frames;
  }

  private warnOfDamage(address: number): void {
    const place = `${hex(address)} at cycle ${this.machine.cycles}`;
    this.warn(
      `RTEMS's lists of tasks are damaged (${place}), so some tasks may be missing; look for a stack overflow or a stray pointer`,
    );
  }

  private warn(message: string): void {
    if (!this.hasWarned) this.machine.onWarning(message);
    this.hasWarned = true;
  }
}

const readers = new WeakMap<Machine, { readonly program: Program | undefined; readonly reader: TaskReader }>();

/** The reader that all tools share, so that a warning is given once. It follows the machine to a new program. */
export function taskReaderOf(machine: Machine): TaskReader {
  const known = readers.get(machine);
  if (known && known.program === machine.program) return known.reader;
  const reader = new TaskReader(machine);
  readers.set(machine, { program: machine.program, reader });
  return reader;
}

/** For the option `taskOf` of `explain`. */
export function taskNamer(machine: Machine): (context: Context) => string | undefined {
  return (context) => taskReaderOf(machine).ownerOf(context)?.name;
}
