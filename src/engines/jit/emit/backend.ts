/** The description of instructions, over a region's locals and what is known while compiling. One serves one step. */
import { accessesAtOnce } from '../../../core/cache/streaming.js';
import type { DecodedInstruction } from '../../../core/iu/decoded-instruction.js';
import { followsJump } from '../../../core/iu/interlocks.js';
import { Psr } from '../../../core/iu/psr.js';
import { firstRd } from '../../../isa/decode.js';
import { FpType } from '../../../isa/instructions.js';
import type { Bank } from '../../../memory/bank.js';
import { Slot } from '../../../state/state.js';
import type { Counter } from '../../../state/state.js';
import { i32 } from '../../../wasm/expressions.js';
import type { Code, I32, Value, ValueType } from '../../../wasm/expressions.js';
import { call } from '../../../wasm/function.js';
import type { FunctionBuilder, FunctionIndex, Local } from '../../../wasm/function.js';
import type { Backend, ControlSlot, ExitReason, FField } from '../../codegen/backend.js';
import { setSlot } from '../../codegen/engine-slots.js';
import type { IccForm } from '../../codegen/engine-slots.js';
import type { Float } from '../../codegen/floats.js';
import { Mode } from '../../codegen/mode.js';
import { routeOf } from '../../codegen/supported-instructions.js';
import type { Step } from '../region.js';
import { holds, icc, setIcc } from './conditions.js';
import type { Emitter } from './emitter.js';
import { getDouble, getSingle, setDouble, setSingle } from './f-registers.js';
import { issue } from './issue.js';
import type { JitModule } from './jit-module.js';
import { Cell, Fact } from './path-state.js';
import { admit, stall } from './scoreboard.js';
import { emitTrap } from './traps.js';

const CONTROL_CELLS = {
  [Slot.Y]: Cell.Y,
  [Slot.Psr]: Cell.Psr,
  [Slot.Wim]: Cell.Wim,
  [Slot.Cwp]: Cell.Cwp,
  [Slot.Fsr]: Cell.Fsr,
};

export class JitBackend implements Backend {
  readonly context: JitModule;
  readonly f: FunctionBuilder;
  readonly pc: number;
  readonly a: I32;
  readonly b: I32;
  /** Where the instruction jumps to, if it does. */
  target: I32 = 0;
  /** What `admit` gave, once the instruction has issued. */
  held: I32 | undefined;
  private readonly instruction: DecodedInstruction;

  constructor(
    private readonly e: Emitter,
    private readonly step: Step,
  ) {
    const { reads, rs1, rs2, immediate } = (this.instruction = step.instruction);
    this.context = e.context;
    this.f = e.f;
    this.pc = step.pc;
    this.a = reads === 0 ? 0 : e.registers.get(rs1);
    this.b = reads === 0 || rs2 === 0 ? immediate : e.registers.get(rs2);
  }

  get route(): I32 {
    return routeOf(this.context.target, this.instruction);
  }

  get word(): I32 {
    return this.instruction.word;
  }

  get writtenRegisters(): I32 {
    return this.instruction.writes;
  }

  get now(): I32 {
    return this.e.now;
  }

  /** With the instruction cache on, the reference's own fetch is then a hit. */
  get mayExitAfterIssue(): boolean {
    const { waitsFor, holdsFor } = this.instruction.plan;
    return this.e.has(Mode.IcacheOn) && waitsFor.length + holdsFor.length === 0;
  }

  get bank(): Bank | undefined {
    return this.context.dataBankOf(this.pc);
  }

  get skipsQuickTest(): boolean {
    return this.e.skipsQuickTest('dcache');
  }

  hold(name: string, value: I32): I32 {
    return this.e.hold(name, value);
  }

  holdAs<T extends ValueType>(name: string, type: T, value: Value<T>): Local<T> {
    return this.e.holdAs(name, type, value);
  }

  rd(half?: 'odd'): I32 {
    return this.e.registers.get(this.rdNumber(half));
  }

  setRd(value: I32, half?: 'odd'): void {
    this.e.registers.set(this.rdNumber(half), value);
  }

  control(slot: ControlSlot): I32 {
    return this.e.registers.get(CONTROL_CELLS[slot]);
  }

  setControl(slot: ControlSlot, value: I32): void {
    this.e.registers.set(CONTROL_CELLS[slot], value);
    if (slot === Slot.Psr) this.e.path.facts = 0;
  }

  moveToWindow(cwp: I32, step: -1 | 0 | 1): void {
    this.e.registers.changeWindow(cwp, step);
  }

  isSupervisor(): I32 {
    const isKnown = this.e.path.facts & Fact.Supervisor || this.context.reader.space.isSupervisorOnly;
    return isKnown ? Psr.S : i32.and(this.control(Slot.Psr), Psr.S);
  }

  icc(): I32 {
    return icc(this.e);
  }

  holds(cond = this.instruction.cond): I32 {
    return holds(this.e, cond);
  }

  setIcc(form: IccForm, a: I32, b?: I32): void {
    setIcc(this.e, form, a, b);
  }

  float(field: FField, type: FpType): Float {
    return (type === FpType.Double ? getDouble : getSingle)(this.e, this.instruction[field]);
  }

  setFloat(type: FpType, value: Float, isNormal?: boolean): void {
    const { e, instruction } = this;
    if (type === FpType.Double) setDouble(e, instruction.rd, value as Code<'f64'>, isNormal);
    else setSingle(e, instruction.rd, value as Code<'f32'>, isNormal);
  }

  mayBeDenormal(field: FField, type: FpType): boolean {
    const { path } = this.e;
    const bit = 1 << (type === FpType.Double ? this.instruction[field] & ~1 : this.instruction[field]);
    const isUnknown = (path.normals & bit) === 0;
    path.normals |= bit;
    return isUnknown;
  }

  exitIf(condition: I32, reason: ExitReason): void {
    this.e.exitIf(condition, reason);
  }

  trapIf(condition: I32, tt: I32): void {
    const { e } = this;
    e.registers.save();
    e.seldom(condition, () => emitTrap(e, this.step, tt));
  }

  jumpTo(target: I32): void {
    this.target = target;
  }

  ifSeldom(condition: I32, body: () => void, mayExit: boolean): void {
    if (mayExit) this.e.registers.save();
    this.f.ifSeldom(condition, body);
  }

  when(condition: I32, body: () => void): void {
    const { e } = this;
    if (typeof condition === 'number') return e.f.if(condition, body);
    // Both ways must count their cycles before they join.
    e.closePath();
    e.f.if(condition, () =>
      e.aside(() => {
        body();
        e.closePath();
      }),
    );
    e.path.readiness = new Map();
  }

  issue(): void {
    issue(this.e, this.step);
    this.held = admit(this.e, this.instruction.plan);
  }

  stall(cause: Counter, cycles: I32): void {
    if (typeof cycles === 'number') return this.e.spend(cycles, cause);
    stall(this.e, this.hold('wait', cycles), cause);
    this.e.path.unknownStalls++;
  }

  get isFollowedAtOnce(): I32 {
    const { npc } = this.e.exitPoint;
    if (followsJump(this.step.hazards) || typeof npc !== 'number' || this.context.reader.isRewritten(npc)) return 0;
    return Number(accessesAtOnce(this.context.reader.code, npc, this.step.hazardsAfter));
  }

  stallIn(routine: FunctionIndex, values: I32[]): void {
    this.e.passTimeIn(routine, ...values);
    this.e.path.unknownStalls++;
  }

  stallInIf(condition: I32, routine: FunctionIndex, values: I32[], check?: () => void, otherwise?: () => void): void {
    const body = (): void => {
      check?.();
      this.e.stallIn(routine, ...values);
    };
    if (check) this.e.registers.save();
    this.f.ifSeldom(condition, body, otherwise);
    this.e.path.unknownStalls++;
  }

  count(counter: Counter): void {
    this.e.record(counter, 1);
  }

  notifyCacheAccess(address: I32, write: boolean): void {
    const { e, pc } = this;
    if (e.has(Mode.NotifiesCacheAccesses | Mode.NotifiesCacheMisses)) e.publish();
    if (e.has(Mode.NotifiesCacheMisses | Mode.LogsCaches)) e.f.do(setSlot(Slot.Pc, pc));
    if (e.has(Mode.NotifiesCacheAccesses)) e.f.do(call(e.context.imported.cacheAccess, pc, address, Number(write)));
  }

  private rdNumber(half?: 'odd'): number {
    return half ? this.instruction.rd | 1 : firstRd(this.instruction);
  }
}
