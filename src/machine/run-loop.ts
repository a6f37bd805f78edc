import { Counter, RunState, Slot } from '../state/state.js';
import type { Machine } from './machine.js';
import type { ProcessorParts } from './processor.js';
import type { newRunStatus } from './run-status.js';
import type { Stop } from './stop.js';
import type { Watches } from './watches.js';

/** Runs a machine up to a limit: see "The run loop" in docs/internals/architecture.md. */
export class RunLoop {
  isStopRequested = false;

  constructor(
    private readonly machine: Machine,
    private readonly parts: ProcessorParts,
    private readonly status: ReturnType<typeof newRunStatus>,
    private readonly watches: Watches,
    private readonly resetProcessor: () => void,
  ) {}

  run(untilCycle: number, untilInstruction: number, untilAsleep: boolean): Stop {
    this.isStopRequested = false;
    // An instruction takes a cycle at least, so the limit on instructions cannot be reached before this cycle.
    let countAgainAt = untilInstruction === Infinity ? Infinity : 0;
    for (;;) {
      if (this.status.state.halt !== null) return this.status.state.halt;
      if (this.isStopRequested) return { reason: 'requested' };
      if (this.parts.clock.now >= countAgainAt)
        countAgainAt = this.parts.clock.now + untilInstruction - this.machine.instructions;
      const instructionsLeft = countAgainAt - this.parts.clock.now;
      if (this.parts.clock.now >= untilCycle || instructionsLeft <= 0) return { reason: 'limit' };
      const stop = this.turn(Math.ceil(untilCycle), instructionsLeft, untilAsleep);
      if (stop !== undefined) return stop;
    }
  }

  /** One turn of the run loop: what is due, then a trap, some sleep, or instructions up to the next thing due. */
  private turn(untilCycle: number, instructionsLeft: number, untilAsleep: boolean): Stop | undefined {
    const { clock, cpu } = this.parts;
    clock.ringAlarms();
    if (this.status.state.resetPending) this.resetProcessor();
    if (this.status.state.halt !== null || this.isStopRequested) return undefined;

    if (!cpu.takePendingTrap()) {
      if (cpu.runState === RunState.PoweredDown)
        return this.sleep(untilAsleep && clock.nextDue === Infinity ? Infinity : untilCycle);
      const { control } = this.machine.protection;
      if (!control?.isWatchful) this.runEngine(untilCycle, instructionsLeft);
      else if (!control.trapsNextInstruction()) this.runEngine(untilCycle, 1);
    }
    clock.advanceTo(clock.now);
    const isAtBreakpoint = this.status.state.halt === null && this.machine.breakpoints.arrive(cpu.pc);
    return isAtBreakpoint && !this.isStopRequested ? { reason: 'breakpoint' } : undefined;
  }

  private runEngine(untilCycle: number, mostInstructions: number): void {
    const { clock, cpu, interpreter } = this.parts;
    const { slots } = cpu;
    clock.allowUntil(Math.min(untilCycle, clock.now + mostInstructions));
    if (cpu.canTakeInterrupt()) slots[Slot.Limit] = Math.min(slots[Slot.Limit], slots[Slot.InterruptsHeldUntil]);
    interpreter.watcher = this.watches.any ? this.watches.notify : undefined;
    interpreter.getReady();
    this.parts.engine.run(this.machine.avoidsCompiledCode);
    cpu.hooks.cacheLog.drain();
  }

  private sleep(untilCycle: number): Stop | undefined {
    const { clock, cpu } = this.parts;
    const wakeUp = Math.ceil(Math.min(untilCycle, clock.nextDue));
    if (wakeUp === Infinity) return { reason: 'asleep' };
    cpu.counters[Counter.IdleCycles] += wakeUp - clock.now;
    clock.advanceTo(wakeUp);
    return undefined;
  }
}
