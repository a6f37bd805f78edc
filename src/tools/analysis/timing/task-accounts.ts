/** Each task's time on the processor, and its responses. */
import type { Machine } from '../../../machine/machine.js';
import { hex } from '../../../text/numbers.js';
import { phaseOf } from '../../tasks/rtems-states.js';
import type { Task, TaskReader } from '../../tasks/task-reader.js';
import { Extremes } from './extremes.js';
import type { TaskTiming, TimelineTrack } from './results.js';
import { Stack } from './stacks.js';

/** The API field of an object's identifier, and its value for RTEMS's own threads, which never block. */
const API_BITS = 7 << 24;
const INTERNAL_API = 1 << 24;

export class TaskAccount implements TimelineTrack {
  readonly kind = 'task';
  runs = 0;
  cycles = 0;
  interruptCycles = 0;
  sleepCycles = 0;
  readonly responses = new Extremes();
  readyAt: number | undefined;
  stack: Stack | undefined;

  /** `task` is undefined in a program whose debug information does not describe RTEMS. */
  constructor(
    public name: string,
    public task?: Task,
  ) {
    this.stack = task && Stack.of(task.stack);
  }
}

export class TaskAccounts {
  current: TaskAccount | undefined = undefined;
  private readonly all: TaskAccount[] = [];
  /** By the address of the task's saved context. */
  private readonly living = new Map<number, TaskAccount>();
  private readonly stopWatching: (() => void)[] = [];
  private readonly contextOffset: number;

  constructor(
    private readonly machine: Machine,
    private readonly reader: TaskReader,
  ) {
    this.contextOffset = reader.layout?.thread.contextOffset ?? 0;
  }

  /** Opens an account for each new task, and takes note of new names and priorities. */
  survey(): void {
    for (const task of this.reader.all()) this.accountOf(task);
  }

  accountOf(task: Task): TaskAccount {
    const context = task.address + this.contextOffset;
    const known = this.living.get(context);
    if (!known) this.watchState(task.address);
    // RTEMS gives the control block of a deleted task to the next one. A task that is made again counts as one.
    const isAnother = task.state === 'not started' && known?.name !== task.name;
    const account = known && !isAnother ? known : this.open(context, new TaskAccount(task.name, task));
    if (account.stack?.top !== task.stack.end) {
      const deepest = account.stack?.depth;
      account.stack = Stack.of(task.stack);
      Object.assign(account.stack, { low: task.stack.end - (deepest?.bytes ?? 0), at: deepest?.at ?? 0 });
    }
    return Object.assign(account, { name: task.name, task });
  }

  /** The account of the task whose registers are saved at `context`. */
  at(context: number): TaskAccount {
    const known = this.living.get(context);
    if (known) return known;
    const task = this.reader.taskAt(context - this.contextOffset);
    return task ? this.accountOf(task) : this.open(context, new TaskAccount(`task at ${hex(context)}`));
  }

  detach(): void {
    for (const stop of this.stopWatching.splice(0)) stop();
  }

  result(now: number): TaskTiming[] {
    const total = this.all.reduce((sum, { cycles }) => sum + cycles, 0);
    const rows = this.all.map(({ name, task, runs, cycles, interruptCycles, sleepCycles, ...account }): TaskTiming => {
      const isIdle = ((task?.id ?? 0) & API_BITS) === INTERNAL_API;
      return {
        name,
        id: task?.id,
        priority: task?.priority,
        runs,
        cycles,
        interruptCycles,
        sleepCycles,
        load: total === 0 ? 0 : cycles / total,
        longestResponse: isIdle ? undefined : account.responses.worst(account.readyAt, now),
        stack: account.stack?.depth,
      };
    });
    return rows.sort((a, b) => b.cycles - a.cycles);
  }

  private open(context: number, account: TaskAccount): TaskAccount {
    this.all.push(account);
    this.living.set(context, account);
    return account;
  }

  private watchState(address: number): void {
    const { machine, reader } = this;
    const { layout } = reader;
    if (!layout) return;
    const { offset, size } = layout.thread.state;
    const stop = machine.watch(address + offset, size, (_address, _size, write, bits) => {
      const account = write ? this.living.get(address + this.contextOffset) : undefined;
      if (!account) return;
      const phase = phaseOf(layout, bits);
      if (phase === 'ready') account.readyAt ??= machine.cycles;
      if (phase !== 'blocked') return;
      // What another task suspends or deletes has not responded.
      if (account === this.current && account.readyAt !== undefined)
        account.responses.add(account.readyAt, machine.cycles);
      account.readyAt = undefined;
    });
    this.stopWatching.push(stop);
  }
}
