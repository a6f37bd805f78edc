/**
 * The times for which interrupts were masked: traps were off, or the PIL was above the lowest that the program uses.
 * Start-up does not count, since it runs masked until the program first lets interrupts in.
 */
import { NON_MASKABLE_LEVEL, Psr, PsrShift } from '../../../core/iu/psr.js';
import type { Cpu } from '../../../core/iu/cpu.js';
import { Reg } from '../../../isa/decode.js';
import { Trap, trapName } from '../../../isa/traps.js';
import { backtrace } from '../../../machine/explain/backtrace.js';
import type { Machine } from '../../../machine/machine.js';
import { Slot, physicalRegister } from '../../../state/state.js';
import { contextOf } from '../../tasks/task-registers.js';
import { placeText } from '../program-map.js';
import type { ProgramMap } from '../program-map.js';
import { Extremes } from './extremes.js';
import type { MaskedTiming } from './results.js';

/** Where interrupts were masked. One of the two links is the caller's, as `backtrace` can tell later. */
interface Origin {
  pc: number;
  o7: number;
  i7: number;
}

class Cause {
  readonly times = new Extremes();
  /** Of the longest time. */
  origin: Origin | undefined;

  constructor(readonly trap?: number) {}
}

/** The highest level that is kept out. */
export function maskedLevelOf(psr: number): number {
  return psr & Psr.ET ? (psr & Psr.PIL) >> PsrShift.PIL : NON_MASKABLE_LEVEL + 1;
}

export class Masking {
  private readonly cpu: Cpu;
  private lowestLevel = NON_MASKABLE_LEVEL;
  private readonly byInstruction = new Map<number, Cause>();
  private byTrap: (Cause | undefined)[] = [];
  /** While interrupts are masked: by what, from where, and since when. */
  private cause: Cause | undefined = undefined;
  private readonly origin: Origin = { pc: 0, o7: 0, i7: 0 };
  private since = -0;

  constructor(private readonly machine: Machine) {
    this.cpu = machine.iu;
    this.changed(machine.iu.pc, maskedLevelOf(machine.iu.psr));
  }

  /** A software trap is the work of its instruction: RTEMS masks interrupts by one. Other traps are taken as a kind. */
  trap(tt: number, pc: number): void {
    if (this.cause !== undefined || this.lowestLevel === NON_MASKABLE_LEVEL) return;
    this.begin(tt >= Trap.Software ? this.causeAt(pc) : (this.byTrap[tt] ??= new Cause(tt)), pc);
  }

  /** The instruction at `pc` keeps out interrupts up to `level`. */
  changed(pc: number, level: number): void {
    const { cause } = this;
    if (level < this.lowestLevel) {
      this.lowestLevel = level;
      this.forget();
      this.cause = undefined;
    } else if (level > this.lowestLevel) {
      if (cause === undefined && this.lowestLevel < NON_MASKABLE_LEVEL) this.begin(this.causeAt(pc), pc);
    } else if (cause !== undefined) {
      if (cause.times.add(this.since, this.cpu.clock.now)) cause.origin = { ...this.origin };
      this.cause = undefined;
    }
  }

  /** All so far was start-up, and so is the rest of the time for which interrupts are masked now. */
  forget(): void {
    this.byInstruction.clear();
    this.byTrap = [];
  }

  /** After a reset the program starts up again, and that is no more counted than the first time. */
  reset(): void {
    this.cause = new Cause();
  }

  /** With `countsOpen`, interrupts that are still masked may have been so for longest. */
  result(map: ProgramMap, countsOpen: boolean): MaskedTiming[] {
    const causes = [...this.byInstruction.values(), ...this.byTrap.flatMap((cause) => cause ?? [])];
    const rows = causes.flatMap((cause): MaskedTiming[] => {
      const isOpen = countsOpen && cause === this.cause;
      const longest = cause.times.worst(isOpen ? this.since : undefined, this.cpu.clock.now);
      const origin = longest?.isUnfinished ? this.origin : cause.origin;
      if (!longest || !origin) return [];
      const [, call] = backtrace(contextOf(this.machine, new Map(Object.entries(origin))));
      const by = map.placeOf(origin.pc >>> 0);
      const name = cause.trap === undefined ? placeText(by) : `[${trapName(cause.trap)}]`;
      const caller = call === undefined ? undefined : map.placeOf(call);
      return [{ name, by, caller, count: cause.times.count + Number(isOpen), longest }];
    });
    return rows.sort((a, b) => b.longest.cycles - a.longest.cycles || a.longest.at - b.longest.at);
  }

  private causeAt(pc: number): Cause {
    let cause = this.byInstruction.get(pc);
    if (cause === undefined) this.byInstruction.set(pc, (cause = new Cause()));
    return cause;
  }

  private begin(cause: Cause, pc: number): void {
    const { origin } = this;
    const { slots, clock } = this.cpu;
    origin.pc = pc | 0;
    origin.o7 = slots[physicalRegister(Reg.O7, slots[Slot.Cwp])];
    origin.i7 = slots[physicalRegister(Reg.I7, slots[Slot.Cwp])];
    this.cause = cause;
    this.since = clock.now;
  }
}
