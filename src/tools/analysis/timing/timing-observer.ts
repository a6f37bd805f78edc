/**
 * Hears of traps, of new depths of the stack and of a few probed instructions, and tells the parts of the analysis
 * what concerns them. Calls and returns run at full speed, unheard.
 */
import type { Cpu } from '../../../core/iu/cpu.js';
import { Psr, Tbr } from '../../../core/iu/psr.js';
import type { Observer } from '../../../core/observers/observer.js';
import type { AddressRange } from '../../../formats/address-ranges.js';
import { Reg } from '../../../isa/decode.js';
import { Trap, isInterrupt } from '../../../isa/traps.js';
import { Context } from '../../../machine/explain/context.js';
import type { Machine } from '../../../machine/machine.js';
import { Counter } from '../../../state/state.js';
import { setQuietStack } from '../../tasks/quiet-stack.js';
import type { TaskReader } from '../../tasks/task-reader.js';
import { Interrupts } from './interrupts.js';
import { Masking, maskedLevelOf } from './masking.js';
import { codeBehind, codeOf, probeSitesOf } from './probe-sites.js';
import type { Code } from './probe-sites.js';
import type { TimelineTrack } from './results.js';
import { Stacks } from './stacks.js';
import { TaskAccounts } from './task-accounts.js';
import type { TaskAccount } from './task-accounts.js';
import type { LoggedEvent, TimelineLog } from './timeline-log.js';
import { TrapReturns, isWindowTrap } from './trap-returns.js';

const SLEEP: TimelineTrack = { name: 'sleep', kind: 'sleep' };
/** RTEMS's functions that go to another task, with the register that points to its saved context. */
const CONTEXT_SWITCHES = {
  _CPU_Context_switch: Reg.O0 + 1,
  _CPU_Context_restore: Reg.O0,
  _SPARC_Start_multitasking: Reg.O0,
};

export class TimingObserver implements Observer {
  readonly interrupts: Interrupts;
  readonly masking: Masking;
  readonly stacks = new Stacks();
  readonly tasks: TaskAccounts;
  sleepCycles = 0;
  private readonly cpu: Cpu;
  private readonly trapReturns: TrapReturns;
  private readonly stopListening: (() => void)[];
  /** The code that has been searched for instructions to probe. */
  private readonly searched: AddressRange[] = [];
  private chargedUntil: number;
  private chargedSleep: number;
  private switchedAt: number;
  private hasTaskRun = false;

  constructor(
    private readonly machine: Machine,
    private readonly reader: TaskReader,
    private readonly log: TimelineLog,
  ) {
    const { iu: cpu, breakpoints, program } = machine;
    this.cpu = cpu;
    this.interrupts = new Interrupts(machine.clock, log);
    this.masking = new Masking(machine);
    this.tasks = new TaskAccounts(machine, reader);
    this.chargedUntil = this.switchedAt = machine.cycles;
    this.chargedSleep = cpu.counters[Counter.IdleCycles];

    const onCall = (name: string, listener: () => void): (() => void)[] => {
      const symbol = program?.symbols.linkedAs(name);
      return symbol ? [breakpoints.probe(symbol.address, listener)] : [];
    };
    this.trapReturns = new TrapReturns(machine, (pc, to) => this.returnFromTrap(pc, to));
    this.stopListening = [
      machine.observe(this),
      machine.interruptRequests.add((requests) => this.interrupts.requested(requests)),
      ...Object.entries(CONTEXT_SWITCHES).flatMap(([name, register]) =>
        onCall(name, () => this.switchTo(this.tasks.at(cpu.register(register)))),
      ),
      ...onCall('_Thread_Start', () => this.tasks.survey()),
    ];
    this.probe(codeOf(program));
    this.listenBeyondStack();
    const running = reader.current();
    if (running) this.switchTo(this.tasks.accountOf(running));
  }

  detach(): void {
    for (const stop of this.stopListening.splice(0)) stop();
    this.trapReturns.detach();
    this.tasks.detach();
    setQuietStack(this.machine, this);
  }

  trap(tt: number, pc: number): void {
    this.trapReturns.trap(tt, pc, isInterrupt(tt));
    if (isWindowTrap(tt) || !this.cpu.trapsAreOn) return;
    const { interrupts } = this;
    this.masking.trap(tt, pc);
    if (isInterrupt(tt)) {
      this.probeUnknownCode();
      this.charge();
      interrupts.enter(tt - Trap.Interrupt, pc);
    } else if (interrupts.handler !== undefined) {
      interrupts.handler.traps++;
    }
  }

  stackMoved(_pc: number, from: number, to: number): void {
    const { cpu, stacks } = this;
    const [upper, lower] = [Math.max(from, to), to];
    if (lower >= stacks.current.low && upper <= stacks.current.top) return;
    if (cpu.bus.bankAt(cpu.peekTranslation(upper - 4) ?? Infinity) === undefined) return;
    stacks.note(upper, upper - lower, this.interrupts.handler !== undefined, cpu.clock.now);
    this.listenBeyondStack();
  }

  reset(): void {
    this.switchTo(undefined);
    this.masking.reset();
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

  private probe(code: readonly Code[]): void {
    const { breakpoints } = this.machine;
    const { psrWrites, psrWritesBeforeJumps, trapReturns } = probeSitesOf(code);
    const { cpu, stopListening } = this;
    for (const { address, bytes } of code)
      this.searched.push({ start: address, end: address + Math.max(bytes.length, 1) });
    for (const [at, pc] of psrWrites) stopListening.push(breakpoints.probe(at, () => this.psrWritten(pc, cpu.psr)));
    for (const pc of psrWritesBeforeJumps) stopListening.push(breakpoints.probe(pc, () => this.foreseePsrWrite(pc)));
    this.trapReturns.add(trapReturns);
  }

  private probeUnknownCode(): void {
    const table = (this.cpu.tbr & Tbr.TBA) >>> 0;
    if (this.searched.some(({ start, end }) => table >= start && table < end)) return;
    this.probe([codeBehind(this.machine, table)]);
    this.psrWritten(this.cpu.pc, this.cpu.psr);
  }

  private listenBeyondStack(): void {
    const { low, top } = this.stacks.current;
    setQuietStack(this.machine, this, [low, top]);
  }

  /** The instruction at `pc` has left this in the PSR. */
  private psrWritten(pc: number, psr: number): void {
    const { interrupts } = this;
    const level = maskedLevelOf(psr);
    this.masking.changed(pc, level);
    // RTEMS lets interrupts in again when a handler is done, and may then run other tasks before its RETT.
    while (interrupts.handler !== undefined && this.reader.isRtems && level < interrupts.handler.line.level) {
      this.leaveHandler();
    }
  }

  private foreseePsrWrite(pc: number): void {
    const { cpu } = this;
    const write = new Context(this.machine).instructionAt(pc);
    if (write) this.psrWritten(pc, cpu.register(write.rs1) ^ (cpu.register(write.rs2) + write.immediate));
  }

  /** A kernel's handler may return to another task than it interrupted. */
  private returnFromTrap(from: number, to: number): void {
    const { handler } = this.interrupts;
    if (handler !== undefined) {
      if (handler.traps > 0 && to !== handler.pc) handler.traps--;
      else this.leaveHandler();
    }
    this.psrWritten(from, this.cpu.psr | Psr.ET);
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
    // A probe is heard again after an interrupt, and RTEMS may go through two of the functions.
    if (next !== undefined && next === tasks.current) return;
    const { now } = this.cpu.clock;
    this.charge();
    while (this.interrupts.handler !== undefined) this.interrupts.leave();
    if (tasks.current) this.log.add(tasks.current, this.switchedAt, now);
    else if (next) this.beginTasks();
    if (next) next.runs++;
    tasks.current = next;
    stacks.switchTo(next);
    this.listenBeyondStack();
    this.switchedAt = now;
  }
}
