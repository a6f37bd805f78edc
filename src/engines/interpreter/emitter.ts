import { Hazard, HazardKind } from '../../core/iu/interlocks.js';
import { Psr } from '../../core/iu/psr.js';
import { Trap } from '../../isa/traps.js';
import { Access } from '../../memory/access.js';
import type { Bank } from '../../memory/bank.js';
import { Slot } from '../../state/state.js';
import type { Counter } from '../../state/state.js';
import { i32 } from '../../wasm/expressions.js';
import type { I32 } from '../../wasm/expressions.js';
import type { FunctionBuilder, FunctionIndex, Label, Local } from '../../wasm/function.js';
import { count, setSlot, slotValue } from '../codegen/engine-slots.js';
import { mayMissPastTrap } from '../codegen/instruction-cache.js';
import { Mode } from '../codegen/mode.js';
import type { ModuleContext } from '../codegen/module-context.js';
import { Issue, IssueTime, RecordField, Row } from './decode-cache.js';
import type { DecodeCache } from './decode-cache.js';
import type { LookAhead } from './look-ahead.js';

/**
 * The locals of the interpreter's loop, as the code for each kind of instruction sees them. That code moves `now` on for
 * its stalls, and sets `next` if it jumps.
 */
export class InterpreterEmitter {
  readonly pc: Local;
  readonly npc: Local;
  /** What becomes the nPC. */
  readonly next: Local;
  /** Non-zero if the delay slot is annulled. */
  readonly annuls: Local;
  /** The time at which the instruction issues. */
  readonly now: Local;
  /** r[rs1], and r[rs2] or the immediate. */
  readonly a: Local;
  readonly b: Local;
  /** Byte offsets: of the instruction's record, and of the current window's row. */
  readonly record: Local;
  readonly window: Local;
  /** The hazards before the instruction, and its `Issue` and `IssueTime` after those. */
  readonly hazards: Local;
  readonly issue: Local;
  readonly time: Local;
  /** Non-zero after a taken branch, if a line may still be streaming. */
  readonly stopsStream: Local;
  /** A branch to it hands the instruction to `ReferenceInterpreter.step`. */
  leave: Label = 0;
  /** A branch to it takes the trap whose type is in `next`. */
  trapped: Label = 0;

  constructor(
    readonly context: ModuleContext,
    readonly f: FunctionBuilder,
    readonly table: DecodeCache,
    /** Where the code is. */
    readonly bank: Bank,
    /** (from, to): hears that a JMPL goes somewhere new. */
    readonly jumped: FunctionIndex,
    readonly lookAhead: LookAhead,
  ) {
    const locals = Array.from({ length: 9 }, () => f.local('i32'));
    [this.pc, this.npc, this.next, this.annuls, this.now, this.a, this.b, this.record, this.window] = locals;
    [this.hazards, this.issue, this.time, this.stopsStream] = Array.from({ length: 4 }, () => f.local('i32'));
  }

  /** What the CPU pays for each fetch. */
  get fetchWaits(): number {
    return this.context.paysWaits ? this.bank.waits[Access.Fetch] : 0;
  }

  /** Whether the instruction is the delay slot of a JMPL. */
  get followsJump(): I32 {
    return i32.eq(i32.and(this.hazards, Hazard.Kind), HazardKind.Jump);
  }

  get hazardsAfter(): I32 {
    return i32.shrU(this.issue, Issue.HazardsAfterShift);
  }

  /** The interlock's steps, and the instruction's own with the idle ones after it. */
  get interlock(): I32 {
    return i32.shrU(this.time, IssueTime.StallShift);
  }

  get cycles(): I32 {
    return i32.and(this.time, IssueTime.CyclesMask);
  }

  has(mode: Mode): boolean {
    return (this.context.mode & mode) !== 0;
  }

  byte(field: RecordField): I32 {
    return i32.load8U(this.record, this.table.records + field);
  }

  word(field: number): I32 {
    return i32.load(this.record, this.table.records + field);
  }

  register(field: RecordField): I32 {
    return i32.load(this.addressOf(field));
  }

  setRegister(value: I32, field = RecordField.Rd): void {
    this.f.do(i32.store(this.addressOf(field), 0, value));
  }

  setSlot(slot: number, value: I32): void {
    this.f.do(setSlot(slot, value));
  }

  moveTo(cwp: I32): void {
    this.setSlot(Slot.Cwp, cwp);
    this.f.set(this.window, i32.shl(cwp, Row.Shift));
  }

  leaveIf(condition: I32): void {
    this.f.ifSeldom(condition, () => this.f.branch(this.leave));
  }

  /** For the traps that healthy programs take all the time. */
  trapIf(condition: I32, tt: I32): void {
    if (this.has(Mode.ChecksMarks | Mode.NotifiesTraps)) return this.leaveIf(condition);
    this.f.ifSeldom(condition, () => {
      this.f.set(this.next, tt);
      this.leaveIf(i32.or(i32.eqz(i32.and(slotValue(Slot.Psr), Psr.ET)), i32.eq(this.next, Trap.Software)));
      this.leaveIf(mayMissPastTrap(this.context, this.npc));
      this.f.branch(this.trapped);
    });
  }

  stall(cause: Counter, cycles: I32): void {
    if (cycles === 0) return;
    this.f.set(this.now, i32.add(this.now, cycles));
    this.f.do(count(cause, cycles));
  }

  private addressOf(field: RecordField): I32 {
    return i32.load16U(i32.add(this.window, this.byte(field)), this.table.windows);
  }
}
