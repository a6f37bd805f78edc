/** The machine as something to debug. It outlasts connections. */
import { inject } from '../faults/strike.js';
import type { Strike } from '../faults/strike.js';
import type { Program } from '../../formats/executables/program.js';
import type { Machine, Stop } from '../../machine/machine.js';
import type { BackwardStop, ForwardStop, History } from '../../machine/history/history.js';
import type { WatchKind } from '../../machine/history/stop-points.js';
import { momentOf, returnTo } from '../../machine/history/moment.js';
import type { Moment } from '../../machine/history/moment.js';
import { Slot } from '../../state/state.js';
import { AT_BREAKPOINT, AT_HARDWARE_BREAKPOINT, AT_START, Signal, atEnd, atWatchpoint, signalled } from './stops.js';
import type { StopReport } from './stops.js';
import { isLeavingWindowHandler } from './windows.js';

/** How the program around the server runs the machine. */
export interface GdbHost {
  /**
   * Runs the machine itself, not through the history, until it stops or `signal` is aborted (`requested`). It calls
   * `History.catchUp` now and then. Without this, the server runs the machine with no limit.
   */
  run?(signal: AbortSignal): Promise<Stop>;
  /** Called whenever the server has run the machine by itself, to deliver console output and input. */
  flush?(): void;
}

export type PointKind = 'software' | 'hardware' | WatchKind;

/** Between slices of this many instructions, the server looks for Ctrl-C. */
const SLICE = 2_000_000;

/** In instructions. The usual ones have about 30. */
const LONGEST_WINDOW_HANDLER = 200;
/** `ba,a .`, which GDB steps by a breakpoint on the instruction itself. */
const BRANCH_TO_ITSELF = 0x30800000;

function letEventsIn(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve));
}

export class DebugTarget {
  readonly machine: Machine;
  /** The stop from which the machine cannot go on, as long as it is there. */
  private deadEnd: { readonly stop: Stop; readonly cycle: number } | undefined;
  /** Where `restart` goes. */
  private start: Moment;
  /** The address at which the machine stopped last, until a breakpoint is inserted there or a register is changed. */
  private stoppedAt: number | undefined;
  private readonly warnings = new Set<string>();
  /** Those that `monitor inject` made, for as long as they are part of the history. */
  private upsets: { readonly cycle: number; readonly strike: Strike }[] = [];
  /** Each breakpoint and watchpoint, with the function that removes it. */
  private readonly points = new Map<string, () => void>();

  constructor(
    readonly history: History,
    private readonly host: GdbHost,
  ) {
    this.machine = history.machine;
    this.start = momentOf(this.machine);
  }

  get finalStop(): Stop | undefined {
    return this.machine.halt ?? (this.deadEnd?.cycle === this.machine.cycles ? this.deadEnd.stop : undefined);
  }

  get strikes(): Strike[] {
    return this.upsets.map(({ strike }) => strike);
  }

  get pointCount(): number {
    return this.points.size;
  }

  insert(kind: PointKind, address: number, length: number): void {
    const key = keyOf(kind, address, length);
    if (this.points.has(key)) return;
    if (isBreakpoint(kind) && address === this.stoppedAt) this.stoppedAt = undefined;
    this.points.set(
      key,
      isBreakpoint(kind) ? this.history.breakAt(address) : this.history.watch(address, length, kind),
    );
  }

  remove(kind: PointKind, address: number, length: number): void {
    this.removePoint(keyOf(kind, address, length));
  }

  removeAll(): void {
    for (const key of this.points.keys()) this.removePoint(key);
  }

  /**
   * The debugger has changed something. Before the first instruction that changes what a restart goes back to, as
   * memory keeps its contents on a board; but a call or a jump from there must not move the program's entry.
   */
  changed(part: 'registers' | 'memory' | 'machine'): void {
    const { machine, start } = this;
    this.history.changed();
    this.forgetUpsetsAfter(machine.cycles);
    this.deadEnd = undefined;
    if (part === 'registers') this.stoppedAt = undefined;
    if (part === 'registers' || machine.cycles !== start.checkpoint.cycles) return;
    this.start = momentOf(machine);
    if (part === 'memory') this.start.checkpoint.slots.set(start.checkpoint.slots.subarray(0, Slot.Tick));
  }

  inject(target: string): Strike {
    const strike = inject(this.machine, target);
    this.changed('machine');
    this.upsets.push({ cycle: this.machine.cycles, strike });
    return strike;
  }

  /** Back to cycle 0, or to the snapshot that the run began with. The history is forgotten. */
  restart(): void {
    returnTo(this.machine, this.start);
    this.history.clear();
    this.forgetUpsetsAfter(this.start.checkpoint.cycles);
    this.deadEnd = this.stoppedAt = undefined;
  }

  load(program: Program): void {
    this.restart();
    this.machine.load(program);
    this.changed('machine');
  }

  step(): StopReport {
    if (this.finalStop) return atEnd(this.machine, this.finalStop, true);
    const stop = this.history.step();
    this.host.flush?.();
    return this.reportStep(stop);
  }

  /**
   * A SAVE or RESTORE that traps is reached twice, before its handler and after. GDB counts on one arrival, as in
   * `reverse-finish`, so a step back from the second goes over the handler and the first, unless something stops it.
   */
  stepBack(): StopReport {
    const { history, machine } = this;
    const { cpu } = machine;
    const { pc } = cpu;
    let stop = history.stepBack();
    if (stop.reason !== 'limit' || !isLeavingWindowHandler(machine, pc)) return this.reportStep(stop);
    for (let steps = 0; !cpu.trapsAreOn; steps++) {
      if (this.breakpointAt(cpu.pc)) return this.report({ reason: 'breakpoint' });
      if (stop.reason !== 'limit' || steps === LONGEST_WINDOW_HANDLER) return this.reportStep(stop);
      stop = history.stepBack();
    }
    return this.reportStep(cpu.pc === pc ? history.stepBack() : stop);
  }

  async run(signal: AbortSignal): Promise<StopReport> {
    const { history, machine, host } = this;
    if (this.finalStop) return atEnd(machine, this.finalStop, true);
    if (this.startsAtBreakpoint()) return this.report({ reason: 'breakpoint' });
    while (!signal.aborted) {
      if (host.run && !history.isReplaying) {
        const stop = await host.run(signal);
        const hit = history.catchUp();
        return this.report(machine.halt ?? hit ?? stop);
      }
      const untilCycle = history.isReplaying ? history.span.end : Infinity;
      const stop = history.run({ untilCycle, untilInstruction: machine.instructions + SLICE });
      host.flush?.();
      if (stop.reason !== 'limit') return this.report(stop);
      await letEventsIn();
    }
    return signalled(Signal.INT);
  }

  async runBack(signal: AbortSignal): Promise<StopReport> {
    // Each slice begins with a run from an earlier checkpoint, so longer ones waste less.
    for (let slice = SLICE; !signal.aborted; slice = Math.min(2 * slice, 16 * SLICE)) {
      const stop = this.history.runBack(slice);
      if (stop.reason !== 'limit') return this.report(stop);
      await letEventsIn();
    }
    return signalled(Signal.INT);
  }

  /** No reply to a read or a write can carry a reason, so it goes with the machine's warnings, once. */
  warn(message: string | undefined): void {
    if (message === undefined || this.warnings.has(message)) return;
    this.warnings.add(message);
    this.machine.onWarning(message);
  }

  /**
   * A breakpoint at the PC stops a run before it begins, as after `jump`. GDB takes a breakpoint out to get past it;
   * a simpler client may leave in place the one that it has just stopped at.
   */
  private startsAtBreakpoint(): boolean {
    const { cpu, memory } = this.machine;
    if (cpu.pc === this.stoppedAt || !this.breakpointAt(cpu.pc)) return false;
    return memory.readWord(cpu.pc) !== BRANCH_TO_ITSELF;
  }

  private reportStep(stop: ForwardStop | BackwardStop): StopReport {
    this.stoppedAt = this.machine.cpu.pc;
    return stop.reason === 'limit' ? signalled(Signal.TRAP) : this.report(stop);
  }

  private report(stop: ForwardStop | BackwardStop): StopReport {
    const { machine } = this;
    this.stoppedAt = machine.cpu.pc;
    switch (stop.reason) {
      case 'watchpoint':
        return atWatchpoint(stop);
      case 'breakpoint':
        return this.breakpointAt(machine.cpu.pc) ?? signalled(Signal.TRAP);
      case 'start':
        return AT_START;
      case 'requested':
        return signalled(Signal.INT);
      default:
        this.deadEnd = { stop: stop as Stop, cycle: machine.cycles };
        return atEnd(machine, this.deadEnd.stop, false);
    }
  }

  private forgetUpsetsAfter(last: number): void {
    for (const { cycle, strike } of this.upsets) if (cycle > last) strike.close();
    this.upsets = this.upsets.filter(({ cycle }) => cycle <= last);
  }

  private breakpointAt(address: number): StopReport | undefined {
    if (this.points.has(keyOf('software', address))) return AT_BREAKPOINT;
    return this.points.has(keyOf('hardware', address)) ? AT_HARDWARE_BREAKPOINT : undefined;
  }

  private removePoint(key: string): void {
    const remove = this.points.get(key);
    this.points.delete(key);
    remove?.();
  }
}

function isBreakpoint(kind: PointKind): kind is 'software' | 'hardware' {
  return kind === 'software' || kind === 'hardware';
}

function keyOf(kind: PointKind, address: number, length = 0): string {
  return isBreakpoint(kind) ? `${kind} ${address}` : `${kind} ${address} ${length}`;
}
