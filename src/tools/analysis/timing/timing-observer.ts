/** Hears of traps and transfers, and tells the parts of the analysis what concerns them. */
import type { Cpu } from '../../../core/iu/cpu.js';
import { TransferKind } from '../../../core/observers/observer.js';
import type { Observer } from '../../../core/observers/observer.js';
import { Reg } from '../../../isa/decode.js';
import { Trap, isInterrupt } from '../../../isa/traps.js';
import { Context } from '../../../machine/explain/context.js';
import type { Machine } from '../../../machine/machine.js';
import { Counter, Slot, physicalRegister } from '../../../state/state.js';
import type { TaskReader } from '../../tasks/task-reader.js';
import { FrameSizes } from './frame-sizes.js';
import { Interrupts } from './interrupts.js';
import { Masking } from './masking.js';
import type { TimelineTrack } from './results.js';
import { Stacks } from './stacks.js';
import { TaskAccounts } from './task-accounts.js';
import type { TaskAccount } from './task-accounts.js';
import type { LoggedEvent, TimelineLog } from './timeline-log.js';

const SLEEP: TimelineTrack = { name: 'sleep', kind: 'sleep' };
/** Stands for the address of a function that the program does not have. */
const NOWHERE = -1;

export class TimingObserver implements Observer {
  readonly interrupts: Interrupts;
  readonly masking: Masking;
  readonly stacks = new Stacks();
  readonly tasks: TaskAccounts;
  sleepCycles = 0;
  private readonly cpu: Cpu;
  private readonly slots: Int32Array;
  private readonly frameSizes: FrameSizes;
  /** RTEMS's functions that switch contexts, go to one without saving the last (two of them), and start a task. */
  private readonly contextSwitch: number;
  private readonly contextRestore: number;
  private readonly startMultitasking: number;
  private readonly threadStart: number;
  private chargedUntil: number;
  private chargedSleep: number;
  private switchedAt: number;
  private seenPsr = 0;
  private hasTaskRun = false;

  /** `psrJumps` has the address of each JMPL whose delay slot writes the PSR. */
  constructor(
    machine: Machine,
    private readonly reader: TaskReader,
    private readonly log: TimelineLog,
    private readonly psrJumps: ReadonlySet<number>,
  ) {
    const addressOf = (name: string): number => machine.program?.symbols.linkedAs(name)?.address ?? NOWHERE;
    this.cpu = machine.iu;
    this.slots = machine.iu.slots;
    this.interrupts = new Interrupts(machine.clock, log);
    this.masking = new Masking(machine);
    this.tasks = new TaskAccounts(machine, reader);
    this.frameSizes = new FrameSizes(new Context(machine));
    this.contextSwitch = addressOf('_CPU_Context_switch');
    this.contextRestore = addressOf('_CPU_Context_restore');
    this.startMultitasking = addressOf('_SPARC_Start_multitasking');
    this.threadStart = addressOf('_Thread_Start');
    this.chargedUntil = this.switchedAt = machine.cycles;
    this.chargedSleep = machine.iu.counters[Counter.IdleCycles];
    const running = reader.current();
    if (running) this.switchTo(this.tasks.accountOf(running));
  }

  transfer(kind: TransferKind, from: number, to: number): void {
    if (kind === TransferKind.Call) this.call(to);
    else if (kind === TransferKind.TrapReturn) return this.returnFromTrap(from, to);
    // Only a PSR that differs from the last one seen is worth the look in the set.
    if (this.slots[Slot.Psr] !== this.seenPsr) this.afterJump(from);
  }

  trap(tt: number, pc: number): void {
    if (!this.cpu.trapsAreOn) return;
    const { interrupts } = this;
    this.masking.trap(tt, pc);
    if (isInterrupt(tt)) {
      this.charge();
      // RTEMS saves the interrupted registers on the stack that was in use.
      this.noteStack(this.reader.layout?.interruptFrame?.size ?? 0, true);
      interrupts.enter(tt - Trap.Interrupt, pc);
    } else if (interrupts.handler !== undefined) {
      interrupts.handler.traps++;
    }
  }

  reset(): void {
    this.switchTo(undefined);
    this.masking.reset();
  }

  /** The instruction at `pc` may have changed the PSR. */
  psrWritten(pc: number): void {
    const { interrupts, masking } = this;
    this.seenPsr = this.slots[Slot.Psr];
    masking.changed(pc);
    // RTEMS lets interrupts in again when a handler is done, and may then run other tasks before its RETT.
    while (interrupts.handler !== undefined && this.reader.isRtems && masking.level < interrupts.handler.line.level) {
      this.leaveHandler();
    }
  }

  /** Brings the accounts up to now. The CPU sleeps until an interrupt comes, so any sleep was the last thing it did. */
  charge(): void {
    const { now } = this.cpu.clock;
    const sleep = this.cpu.counters[Counter.IdleCycles] - this.chargedSleep;
    const cycles = now - this.chargedUntil;
    const { handler } = this.interrupts;
    const task = this.tasks.current;
    if (sleep > 0) this.log.add(SLEEP, now - sleep, now);
    if (handler) handler.line.cycles += cycles - sleep;
    if (task) {
      task.cycles += cycles;
      task.sleepCycles += sleep;
      if (handler) task.interruptCycles += cycles - sleep;
    }
    this.sleepCycles += sleep;
    this.chargedSleep += sleep;
    this.chargedUntil = now;
  }

  /** The events of the timeline that have not ended. */
  get open(): LoggedEvent[] {
    const track = this.tasks.current;
    return [...(track ? [{ track, start: this.switchedAt, end: this.cpu.clock.now }] : []), ...this.interrupts.open];
  }

  private register(register: Reg): number {
    return this.slots[physicalRegister(register, this.slots[Slot.Cwp])] >>> 0;
  }

  private call(to: number): void {
    const sp = this.register(Reg.SP);
    const bytes = this.frameSizes.at(to);
    const { low, top } = this.stacks.current;
    if (sp - bytes < low || sp > top) this.noteStack(bytes, this.interrupts.handler !== undefined);
    if (to === this.contextSwitch) this.switchTo(this.tasks.at(this.register(Reg.O0 + 1)));
    else if (to === this.contextRestore || to === this.startMultitasking)
      this.switchTo(this.tasks.at(this.register(Reg.O0)));
    else if (to === this.threadStart) this.tasks.survey();
  }

  private afterJump(from: number): void {
    this.seenPsr = this.slots[Slot.Psr];
    if (this.psrJumps.has(from)) this.psrWritten(from + 4);
  }

  /** With traps off, %sp may be whatever the trap's window last held. */
  private noteStack(bytes: number, isInHandler: boolean): void {
    const { cpu } = this;
    const sp = this.register(Reg.SP);
    if (!cpu.trapsAreOn || cpu.bus.bankAt(cpu.peekTranslation(sp - 4) ?? Infinity) === undefined) return;
    this.stacks.note(sp, this.register(Reg.FP), bytes, isInHandler, cpu.clock.now);
  }

  /** A kernel's handler may return to another task than it interrupted. */
  private returnFromTrap(from: number, to: number): void {
    const { handler } = this.interrupts;
    if (handler !== undefined) {
      if (handler.traps > 0 && to !== handler.pc) handler.traps--;
      else this.leaveHandler();
    }
    this.psrWritten(from);
  }

  private leaveHandler(): void {
    this.charge();
    this.interrupts.leave();
  }

  /** Start-up is over, for the first time or after a reset. */
  private beginTasks(): void {
    this.tasks.survey();
    this.stacks.beginTasks(this.reader.interruptStack());
    if (!this.hasTaskRun) this.masking.forget();
    this.hasTaskRun = true;
  }

  private switchTo(next: TaskAccount | undefined): void {
    const { tasks, stacks } = this;
    const { now } = this.cpu.clock;
    this.charge();
    while (this.interrupts.handler !== undefined) this.interrupts.leave();
    if (tasks.current) this.log.add(tasks.current, this.switchedAt, now);
    else if (next) this.beginTasks();
    if (next) next.runs++;
    tasks.current = next;
    stacks.switchTo(next);
    this.switchedAt = now;
  }
}
