/**
 * FPops on the host's arithmetic. That is exact while rounding is to nearest and the numbers are ordinary, and the
 * only flag can then be inexact, which aexc has already, or which is ruled out by a test. cexc is worked out from the last FPop's operands when
 * compiled code is left. Anything unusual goes to the interpreter before a register has changed.
 */
import { FsrMask, FsrShift } from '../../fpu/fsr.js';
import { FpKind, FpType } from '../../isa/instructions.js';
import type { FpOperation } from '../../isa/instructions.js';
import { Slot } from '../../state/state.js';
import { NO_FLAGS, Scratch, setSlot, slotValue } from '../convention.js';
import { ExitReason } from '../ledger.js';
import { Mode } from '../mode.js';
import type { Step } from '../region.js';
import { f32, f64, i32 } from '../wasm/expressions.js';
import type { Code, I32 } from '../wasm/expressions.js';
import { call } from '../wasm/function.js';
import type { Emitter } from './emitter.js';
import { getSingle, setSingle } from './f-registers.js';
import { Cell, Fact } from './flow.js';
import { issue } from './issue.js';
import { DOUBLE, SINGLE, convert, isExactProduct, isZero, precisionOf } from './precision.js';
import type { Float } from './precision.js';
import { admit, retire } from './scoreboard.js';

/** Reads an operand of arithmetic, which on some FPUs may not be a denormal. */
function operand(e: Emitter, type: FpType, register: number): Float {
  const precision = precisionOf(type);
  const value = precision.get(e, register);
  const bit = 1 << (type === FpType.Double ? register & ~1 : register);
  if (type !== FpType.Integer && !e.unit.target.fpu.traits.handlesDenormals && !(e.flow.normals & bit)) {
    e.exitIf(precision.isWithin(value, 1n, precision.leastNormal), ExitReason.FpValue);
    e.flow.normals |= bit;
  }
  return value;
}

/** The result, and when it is an exact zero if it is a zero. */
function compute({ kind, rs2, rd }: FpOperation, a: Float, b: Float): [result: Float, zeroIsExact: I32] {
  const [from, to] = [precisionOf(rs2), precisionOf(rd)];
  // prettier-ignore
  switch (kind) {
    case FpKind.Add: return [to.add(a, b), 1];
    case FpKind.Subtract: return [to.sub(a, b), 1];
    case FpKind.Sqrt: return [to.sqrt(b), 1];
    case FpKind.Divide: return [to.div(a, b), isZero(from, a)];
    case FpKind.Multiply: return [to.mul(convert(a, from, to), convert(b, from, to)), i32.or(isZero(from, a), isZero(from, b))];
    default: return [convert(b, from, to), isZero(from, b)];
  }
}

/** True only if the result, which is an ordinary number or zero, needed no rounding. */
function isExact({ kind, rs2, rd }: FpOperation, a: Float, b: Float, result: Float): I32 {
  const [from, to] = [precisionOf(rs2), precisionOf(rd)];
  const valueOf = (type: FpType, value: Float): Float =>
    type === FpType.Integer
      ? f64.fromInteger(f32.bits(value as Code<'f32'>))
      : convert(value, precisionOf(type), DOUBLE);
  // Taking the larger term back out of a sum is always exact.
  const isSum = (term: Float): I32 => i32.and(to.eq(to.sub(result, a), term), to.eq(to.sub(result, term), a));
  // prettier-ignore
  switch (kind) {
    case FpKind.Add: return isSum(b);
    case FpKind.Subtract: return isSum(to.neg(b));
    case FpKind.Multiply: return from === SINGLE && to === DOUBLE ? 1 : i32.or(isZero(to, result), isExactProduct(to, a, b, result));
    case FpKind.Divide: return i32.or(isZero(to, result), isExactProduct(to, result, b, a));
    case FpKind.Sqrt: return isExactProduct(to, result, result, b);
    default: return DOUBLE.eq(valueOf(rd, result), valueOf(rs2, b));
  }
}

/** Checks the operands and the result. Returns what then changes the state. */
function prepareArithmetic(e: Emitter, { instruction }: Step, fp: FpOperation): () => void {
  const [from, to] = [precisionOf(fp.rs2), precisionOf(fp.rd)];
  const first = fp.rs1 === FpType.None ? undefined : operand(e, fp.rs1, instruction.rs1);
  const b = operand(e, fp.rs2, instruction.rs2);
  let result: Float;
  if (fp.rs2 === FpType.Integer) {
    result = to.fromInteger(f32.bits(b as Code<'f32'>));
  } else if (fp.rd === FpType.Integer) {
    e.exitIf(i32.eqz(from.isWithin(b, 0n, from.twoTo31)), ExitReason.FpValue);
    result = f32.fromBits(from.toInteger(b));
  } else {
    const [value, zeroIsExact] = compute(fp, first ?? b, b);
    const held = (result = e.holdAs('result', to.type, value));
    // The two ends of the normal range are left out: an FPU may judge overflow and underflow before it rounds.
    e.registers.save();
    e.f.ifSeldom(i32.eqz(to.isWithin(held, to.leastNormal + 1n, to.greatestFinite)), () => {
      e.exitIf(i32.eqz(i32.and(isZero(to, held), zeroIsExact)), ExitReason.FpValue);
    });
  }
  if (e.has(Mode.ExactFpops)) e.exitIf(i32.eqz(isExact(fp, first ?? b, b, result)), ExitReason.FpValue);
  return () => {
    e.f.do(setSlot(Scratch.LastFpop, instruction.word));
    if (first !== undefined) e.f.do(from.store(0, Scratch.LastRs1 * 4, first));
    e.f.do(from.store(0, Scratch.LastRs2 * 4, b));
    to.set(e, instruction.rd, result, fp.rd !== FpType.Integer);
  };
}

function prepareCompare(e: Emitter, { instruction }: Step, fp: FpOperation): () => void {
  const { get, ne, lt, gt } = precisionOf(fp.rs2);
  const [a, b] = [get(e, instruction.rs1), get(e, instruction.rs2)];
  e.exitIf(i32.or(ne(a, a), ne(b, b)), ExitReason.FpValue);
  return () => {
    const fcc = i32.shl(i32.or(lt(a, b), i32.shl(gt(a, b), 1)), FsrShift.Fcc);
    e.registers.set(Cell.Fsr, i32.or(i32.and(e.registers.get(Cell.Fsr), ~FsrMask.Fcc), fcc));
    e.f.do(setSlot(Scratch.LastFpop, NO_FLAGS));
  };
}

function prepareMove(e: Emitter, { instruction }: Step, { kind }: FpOperation): () => void {
  const value = getSingle(e, instruction.rs2);
  return () => {
    setSingle(
      e,
      instruction.rd,
      kind === FpKind.Move ? value : kind === FpKind.Negate ? f32.neg(value) : f32.abs(value),
    );
    e.f.do(setSlot(Scratch.LastFpop, NO_FLAGS));
  };
}

/** The FPU does it all. If that changes what compiled code may do, the callee moves the deadline to now. */
function emitByCall(e: Emitter, step: Step): void {
  const { flow } = e;
  issue(e, step);
  e.publish();
  e.f.do(call(e.unit.imported.fpop, step.pc, step.instruction.word));
  e.f.set(e.tick, i32.sub(slotValue(Slot.Tick), flow.cycles));
  flow.singles = flow.doubles = flow.credit = 0;
  flow.facts &= ~Fact.FpuUsable;
  flow.readiness = new Map();
  flow.forget(Cell.Fsr);
}

export function emitFpop(e: Emitter, step: Step): void {
  const { fp, plan } = step.instruction;
  if (fp === undefined || e.has(Mode.FpopsByCall)) return emitByCall(e, step);
  const isMove = fp.kind === FpKind.Move || fp.kind === FpKind.Negate || fp.kind === FpKind.Absolute;
  const commit = (isMove ? prepareMove : fp.rd === FpType.None ? prepareCompare : prepareArithmetic)(e, step, fp);
  issue(e, step);
  const held = admit(e, plan);
  commit();
  retire(e, plan, held);
}
