/** Turns what an observer hears of a running machine into the steps of the TSC691E's pipeline. */
import type { Observer } from '../../core/observers/observer.js';
import { FpuSlot } from '../../core/fpu/core.js';
import { Cond, decode } from '../../isa/decode.js';
import type { Instruction } from '../../isa/decode.js';
import { NOP, Op } from '../../isa/instructions.js';
import { Trap } from '../../isa/traps.js';
import type { Machine } from '../../machine/machine.js';
import { Counter, Slot } from '../../state/state.js';

export interface DataAccess {
  readonly address: number;
  readonly write: boolean;
  readonly value: number;
}

/** The time from one instruction's D stage to the next one's. */
export interface Step {
  /** `annulled` is a delay slot that does nothing; `interrupted` an instruction that a trap forestalls. */
  readonly kind: 'instruction' | 'annulled' | 'interrupted';
  readonly pc: number;
  readonly npc: number;
  readonly instruction: Instruction;
  readonly accesses: DataAccess[];
  /** The machine's cycle count at its start. */
  readonly start: number;
  /** The trap that it ends in. */
  tt?: number;
  /** Its cycles, by cause. What the first three leave is its own cost and its wait states. */
  interlockCycles: number;
  fpuStallCycles: number;
  idleCycles: number;
  cycles: number;
  /** The FPU before it: slots from `Slot.F` on, and whether an FPop was under way. */
  readonly fpu: Int32Array;
  readonly fpuWasBusy: boolean;
  /** The bits of those slots that an upset or a debugger changed just before it. */
  readonly upset?: Int32Array;
}

export class StepObserver {
  readonly hooks: Observer = {
    beforeInstruction: (_, instruction) => this.open('instruction', instruction),
    access: (address, _, write, value) => void this.current?.accesses.push({ address, write, value }),
    afterInstruction: () => this.noteCompletion(),
    trap: (tt, pc) => this.noteTrap(tt, pc),
  };

  private current: Step | undefined;
  private isComplete = false;
  /** Where control went after the current step, if its delay slot was annulled. */
  private afterAnnulled: number | undefined;
  private countersBefore = [0, 0, 0];
  private fpuAfter: Int32Array | undefined;

  constructor(
    private readonly machine: Machine,
    private readonly onStep: (step: Step) => void,
  ) {}

  /** Ends the step that is under way. Its length is known only when the next one starts, or the run is over. */
  close(): void {
    const { current: step, afterAnnulled } = this;
    if (!step) return;
    this.current = this.afterAnnulled = undefined;
    [step.interlockCycles, step.fpuStallCycles, step.idleCycles] = this.counters().map(
      (count, index) => count - this.countersBefore[index],
    );
    step.cycles = this.machine.cycles - step.start;
    if (afterAnnulled === undefined) return this.onStep(step);

    const cycles = (step.cycles - step.interlockCycles - step.fpuStallCycles - step.idleCycles) >> 1;
    step.cycles -= cycles;
    const instruction = decode(this.wordAt(step.npc));
    const start = step.start + step.cycles;
    const noStalls = { interlockCycles: 0, fpuStallCycles: 0, idleCycles: 0 };
    this.onStep(step);
    this.onStep({
      ...step,
      ...noStalls,
      kind: 'annulled',
      pc: step.npc,
      npc: afterAnnulled,
      instruction,
      start,
      cycles,
      upset: undefined,
    });
  }

  wordAt(address: number): number {
    const { memory } = this.machine;
    return (memory.holds(address, 4) ? memory.readWord(address) : undefined) ?? NOP;
  }

  private open(kind: Step['kind'], instruction: Instruction): void {
    this.close();
    const { cpu, fpu, cycles } = this.machine;
    const { fpuAfter } = this;
    const slots = this.fpuSlots();
    const isUpset = fpuAfter?.some((value, index) => value !== slots[index]);
    this.countersBefore = this.counters();
    this.isComplete = false;
    this.current = {
      kind,
      pc: cpu.pc,
      npc: cpu.npc,
      instruction,
      accesses: [],
      start: cycles,
      interlockCycles: 0,
      fpuStallCycles: 0,
      idleCycles: 0,
      cycles: 0,
      fpu: slots,
      fpuWasBusy: fpu.busy,
      upset: isUpset ? fpuAfter?.map((value, index) => value ^ slots[index]) : undefined,
    };
  }

  private noteCompletion(): void {
    const { current } = this;
    this.isComplete = true;
    this.fpuAfter = this.fpuSlots();
    if (!current) return;
    const { op, annul, cond } = current.instruction;
    const { pc } = this.machine.cpu;
    if ((op === Op.Bicc || op === Op.FBfcc) && annul && (cond === Cond.Always || pc !== current.npc))
      this.afterAnnulled = pc;
  }

  private noteTrap(tt: number, pc: number): void {
    // A Ticc completes and then traps. Any other instruction that traps does not complete.
    const isOwn =
      this.current?.tt === undefined && this.current?.pc === pc && (!this.isComplete || tt >= Trap.Software);
    if (!isOwn) this.open('interrupted', decode(this.wordAt(pc)));
    if (this.current) this.current.tt = tt;
    this.fpuAfter = this.fpuSlots();
  }

  private fpuSlots(): Int32Array {
    return this.machine.cpu.slots.slice(Slot.F, FpuSlot.End);
  }

  private counters(): number[] {
    const { counters } = this.machine.cpu;
    return [counters[Counter.InterlockCycles], counters[Counter.FpuStallCycles], counters[Counter.IdleCycles]];
  }
}
