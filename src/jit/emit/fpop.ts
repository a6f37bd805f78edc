/**
 * FPops on the host's arithmetic. That is exact while rounding is to nearest and the numbers are ordinary, and the
 * only flag can then be inexact, which aexc has already. cexc is worked out from the last FPop's operands when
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
import { f32, f64, i32, i64 } from '../wasm/expressions.js';
import type { Code, FloatOperations, I32, Value } from '../wasm/expressions.js';
import { call } from '../wasm/function.js';
import type { Emitter } from './emitter.js';
import { getDouble, getSingle, setDouble, setSingle } from './f-registers.js';
import { Cell, Fact } from './flow.js';
import { issue } from './issue.js';
import { admit, retire } from './scoreboard.js';

type FloatType = 'f32' | 'f64';
type Float = Value<FloatType>;

/** Single or double precision. Values are typed loosely here; the host validates the module. */
interface Precision extends FloatOperations<FloatType> {
  readonly type: FloatType;
  get(e: Emitter, register: number): Float;
  set(e: Emitter, register: number, value: Float, isNormal: boolean): void;
  /** Whether the magnitude's bits are in [low, high). */
  isWithin(value: Float, low: bigint, high: bigint): I32;
  readonly leastNormal: bigint;
  readonly greatestFinite: bigint;
  readonly twoTo31: bigint;
}

const SINGLE = {
  ...f32,
  type: 'f32',
  get: getSingle,
  set: setSingle,
  isWithin: (value: Code<'f32'>, low: bigint, high: bigint) =>
    i32.ltU(i32.sub(i32.shl(f32.bits(value), 1), Number(2n * low) | 0), Number(2n * (high - low)) | 0),
  leastNormal: 0x00800000n,
  greatestFinite: 0x7f7fffffn,
  twoTo31: 0x4f000000n,
} as Precision;

const DOUBLE = {
  ...f64,
  type: 'f64',
  get: getDouble,
  set: setDouble,
  isWithin: (value: Code<'f64'>, low: bigint, high: bigint) =>
    i64.ltU(i64.sub(i64.shl(f64.bits(value), i64.const(1n)), i64.const(2n * low)), i64.const(2n * (high - low))),
  leastNormal: 0x0010000000000000n,
  greatestFinite: 0x7fefffffffffffffn,
  twoTo31: 0x41e0000000000000n,
} as Precision;

/** An integer in an f register travels as a single. */
function precisionOf(type: FpType): Precision {
  return type === FpType.Double ? DOUBLE : SINGLE;
}

function isZero(precision: Precision, value: Float): I32 {
  return precision.isWithin(value, 0n, 1n);
}

function convert(value: Float, from: Precision, to: Precision): Float {
  if (from === to) return value;
  return to === DOUBLE ? f64.promote(value as Code<'f32'>) : f32.demote(value as Code<'f64'>);
}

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
