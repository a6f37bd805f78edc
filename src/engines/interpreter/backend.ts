/** The description of instructions, over the decode cache and the machine's slots. One serves one kind of instruction. */
import { ICC_TRUTH } from '../../core/iu/conditions.js';
import { Psr } from '../../core/iu/psr.js';
import { Trait } from '../../isa/instructions.js';
import type { FpType } from '../../isa/instructions.js';
import { PAGE_BYTES } from '../../memory/pages.js';
import { Slot } from '../../state/state.js';
import type { Counter } from '../../state/state.js';
import { i32, select } from '../../wasm/expressions.js';
import type { I32, Value, ValueType } from '../../wasm/expressions.js';
import { call } from '../../wasm/function.js';
import type { FunctionBuilder, FunctionIndex, Local } from '../../wasm/function.js';
import type { Backend, ControlSlot, FField } from '../codegen/backend.js';
import { IccForm, count, slotValue } from '../codegen/engine-slots.js';
import { precisionOf } from '../codegen/floats.js';
import type { Float } from '../codegen/floats.js';
import { flagsOf, signAndZeroOf } from '../codegen/integer-expressions.js';
import { Mode } from '../codegen/mode.js';
import type { ModuleContext } from '../codegen/module-context.js';
import { FpField, RecordField } from './decode-cache.js';
import type { InterpreterEmitter } from './emitter.js';
import { F_REGISTERS, admit, fRegister } from './fpu.js';

const F_FIELDS = { rs1: FpField.Rs1, rs2: FpField.Rs2, rd: FpField.Rd };

export class InterpreterBackend implements Backend {
  readonly context: ModuleContext;
  readonly f: FunctionBuilder;
  readonly pc: I32;
  readonly a: I32;
  readonly b: I32;
  readonly now: I32;
  readonly route: I32;
  readonly word: I32;
  readonly writtenRegisters: I32;
  readonly mayExitAfterIssue: boolean;
  readonly bank = undefined;
  readonly skipsQuickTest = false;
  /** What `admit` gave, once an FP load or store has issued. */
  held: I32 | undefined;

  /** FPops come without `traits`. They wait for the FPU afterwards, in code that they share, since their time does not depend on their values. */
  constructor(
    private readonly e: InterpreterEmitter,
    private readonly traits: number,
  ) {
    ({ context: this.context, f: this.f, pc: this.pc, a: this.a, b: this.b, now: this.now } = e);
    this.route = e.byte(RecordField.Route);
    this.word = e.word(RecordField.Word);
    this.writtenRegisters = e.word(RecordField.Registers);
    this.mayExitAfterIssue = (traits & Trait.Fp) === 0;
  }

  hold(_name: string, value: I32): I32 {
    return typeof value === 'number' ? value : this.f.keep(value);
  }

  holdAs<T extends ValueType>(_name: string, type: T, value: Value<T>): Local<T> {
    return this.f.set(this.f.local(type), value);
  }

  rd(half?: 'odd'): I32 {
    return this.f.keep(this.e.register(half || this.traits & Trait.Exchanges ? RecordField.SecondRd : RecordField.Rd));
  }

  setRd(value: I32, half?: 'odd'): void {
    this.e.setRegister(value, half ? RecordField.SecondRd : RecordField.Rd);
  }

  control(slot: ControlSlot): I32 {
    return this.f.keep(slotValue(slot));
  }

  setControl(slot: ControlSlot, value: I32): void {
    this.e.setSlot(slot, value);
  }

  moveToWindow(cwp: I32): void {
    this.e.moveTo(cwp);
  }

  isSupervisor(): I32 {
    return i32.and(slotValue(Slot.Psr), Psr.S);
  }

  icc(): I32 {
    return slotValue(Slot.Icc);
  }

  holds(cond?: number): I32 {
    const truth = cond === undefined ? this.e.word(RecordField.Taken) : ICC_TRUTH[cond];
    return i32.and(i32.shrU(truth, this.icc()), 1);
  }

  setIcc(form: IccForm, a: I32, b: I32 = 0): void {
    if (form === IccForm.Flags) return this.e.setSlot(Slot.Icc, a);
    const subtracts = form === IccForm.Difference;
    const result = this.f.keep(subtracts ? i32.sub(a, b) : i32.add(a, b));
    this.e.setSlot(Slot.Icc, b === 0 ? signAndZeroOf(result) : flagsOf(a, b, result, Number(subtracts)));
  }

  float(field: FField, type: FpType): Float {
    const precision = precisionOf(type);
    return this.holdAs(field, precision.type, precision.load(fRegister(this.e, F_FIELDS[field]), F_REGISTERS));
  }

  setFloat(type: FpType, value: Float): void {
    this.f.do(precisionOf(type).store(fRegister(this.e, FpField.Rd), F_REGISTERS, value));
  }

  mayBeDenormal(): boolean {
    return true;
  }

  exitIf(condition: I32): void {
    this.e.leaveIf(condition);
  }

  trapIf(condition: I32, tt: I32): void {
    this.e.trapIf(condition, tt);
  }

  jumpTo(target: I32): void {
    this.f.set(this.e.next, target);
  }

  ifSeldom(condition: I32, body: () => void): void {
    this.f.ifSeldom(condition, body);
  }

  when(condition: I32, body: () => void): void {
    this.f.if(condition, body);
  }

  /** The loop has paid for the fetch and the interlock. It counts them once the instruction is known not to exit. */
  issue(): void {
    if (this.traits & Trait.Fp) this.held = admit(this.e);
  }

  stall(cause: Counter, cycles: I32): void {
    this.e.stall(cause, this.hold('cycles', cycles));
  }

  get isFollowedAtOnce(): I32 {
    const { e } = this;
    const leavesPage = e.has(Mode.Translates) ? i32.and(i32.xor(e.pc, e.npc), -PAGE_BYTES) : 0;
    // A `select` evaluates both of its values, so the call must stay on the page in any case.
    const atOnce = call<'i32'>(e.lookAhead.accessesAtOnce, select(leavesPage, e.pc, e.npc), e.hazardsAfter);
    return select(i32.or(e.followsJump, leavesPage), 0, atOnce);
  }

  stallIn(routine: FunctionIndex, values: I32[]): void {
    this.f.set(this.e.now, call<'i32'>(routine, this.now, ...values));
  }

  stallInIf(condition: I32, routine: FunctionIndex, values: I32[], check?: () => void, otherwise?: () => void): void {
    this.f.ifSeldom(
      condition,
      () => {
        check?.();
        this.stallIn(routine, values);
      },
      otherwise,
    );
  }

  count(counter: Counter): void {
    this.f.do(count(counter, 1));
  }

  /** The loop does not run while anybody observes the caches. */
  notifyCacheAccess(): void {}
}
