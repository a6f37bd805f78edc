/** RTEMS's tasks as GDB's threads. They are read anew at each stop, so they are right when running backwards too. */
import { escapeHtml } from '../../text/markup.js';
import { hex, hexDigits } from '../../text/numbers.js';
import type { Machine } from '../../machine/machine.js';
import { taskReaderOf } from '../tasks/task-reader.js';
import type { Task } from '../tasks/task-reader.js';
import { savedRegistersOf } from '../tasks/task-registers.js';
import type { TaskRegisters } from '../tasks/task-registers.js';
import { BadPacket } from './packets.js';
import { Signal, signalled } from './stops.js';
import type { StopReport } from './stops.js';

interface Thread {
  /** A task's is its identifier in RTEMS. */
  readonly id: number;
  readonly name: string;
  readonly details: string;
}

/** It stands for the processor while no task has it. No object of RTEMS has this identifier. */
const CPU: Thread = { id: 1, name: 'CPU', details: 'no task is running' };

function threadOf({ id, name, state, priority }: Task): Thread {
  return { id, name, details: `${hex(id)}, ${state}${priority === undefined ? '' : `, priority ${priority}`}` };
}

/** Undefined for 0 and -1, which mean any thread and all threads. */
function idFrom(text: string): number | undefined {
  if (!/^(-1|[\da-f]{1,8})$/i.test(text)) throw new BadPacket();
  return text === '-1' ? undefined : parseInt(text, 16) || undefined;
}

/** The threads of one connection. For a program without tasks, GDB is told of none. */
export class Threads {
  readonly areShown: boolean;
  /** Whose registers GDB asks for, and the only one that it wants to run. */
  private selected: number | undefined;
  private resumed: number | undefined;

  constructor(private readonly machine: Machine) {
    const reader = taskReaderOf(machine);
    reader.warnIfUnreadable();
    this.areShown = reader.layout !== undefined;
  }

  get currentId(): number {
    return taskReaderOf(this.machine).current()?.id ?? CPU.id;
  }

  /** The reply to `qfThreadInfo`. */
  get ids(): string {
    return `m${this.all.map(({ id }) => hexDigits(id, 1)).join(',')}`;
  }

  /** What `qXfer:threads:read` reads. */
  get xml(): string {
    const threads = this.all.map(
      ({ id, name, details }) => `<thread id="${hexDigits(id, 1)}" name="${escapeHtml(name)}">${details}</thread>`,
    );
    return `<?xml version="1.0"?><threads>${threads.join('')}</threads>`;
  }

  /** The saved registers of the selected thread; undefined if the CPU has that thread's. */
  get savedRegisters(): TaskRegisters | undefined {
    const reader = taskReaderOf(this.machine);
    if (!reader.layout || this.selected === undefined || this.selected === this.currentId) return undefined;
    const task = reader.all().find(({ id }) => id === this.selected);
    return task && savedRegistersOf(this.machine, reader.layout, task.address);
  }

  /** The `H` packet. */
  select(fields: string): void {
    if (!this.areShown) return;
    const id = idFrom(fields.slice(1));
    if (fields.startsWith('g')) this.selected = id;
    else this.resumed = id;
  }

  exists(digits: string): boolean {
    return !this.areShown || this.find(idFrom(digits)) !== undefined;
  }

  /** For a GDB that does not read the XML. */
  describe(digits: string): string {
    const thread = this.find(idFrom(digits));
    return thread ? `${thread.name}, ${thread.details}` : '';
  }

  /**
   * GDB runs one thread alone to get it past a breakpoint, and then cannot cope with a stop in another. An interrupt may
   * switch tasks just then, and nothing can prevent that, so the others' breakpoints are passed until it is back.
   */
  isUnwanted({ reply }: StopReport): boolean {
    const isAtPoint = /^T05(swbreak|hwbreak|[ra]?watch):/.test(reply);
    return isAtPoint && this.loneThread !== undefined && this.loneThread !== this.currentId;
  }

  /** Adds the thread to a stop reply. GDB then takes that thread to be the selected one. */
  named(report: StopReport): StopReport {
    if (!this.areShown || !report.reply.startsWith('T')) return report;
    const isStep = report.reply === 'T05';
    this.selected = (isStep ? this.loneThread : undefined) ?? this.currentId;
    return { ...report, reply: `${report.reply}thread:${hexDigits(this.selected, 1)};` };
  }

  /** The stop reply for a machine that GDB has only just found, or has started again. */
  atRest(): string {
    this.resumed = undefined;
    return this.named(signalled(Signal.TRAP)).reply;
  }

  private get all(): Thread[] {
    const tasks = taskReaderOf(this.machine).all();
    return [...(tasks.some(({ state }) => state === 'running') ? [] : [CPU]), ...tasks.map(threadOf)];
  }

  private get loneThread(): number | undefined {
    return this.resumed === undefined ? undefined : this.find(this.resumed)?.id;
  }

  private find(id: number | undefined): Thread | undefined {
    return this.all.find((thread) => thread.id === id);
  }
}
