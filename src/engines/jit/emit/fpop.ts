/** FPops in compiled code: see engines/codegen/floats.ts. */
import {
  fsrAfterCompare,
  isDenormal,
  isMove,
  isUnordered,
  moved,
  noteOperands,
  ordinaryResult,
  precisionOf,
} from '../../codegen/floats.js';
import type { Float, FpopSite } from '../../codegen/floats.js';
import { Mode } from '../../codegen/mode.js';
import { NO_FLAGS, EngineSlot, setSlot, slotValue } from '../../codegen/engine-slots.js';
import { FpType } from '../../../isa/instructions.js';
import type { FpOperation } from '../../../isa/instructions.js';
import { Slot } from '../../../state/state.js';
import { i32 } from '../../../wasm/expressions.js';
import type { Code } from '../../../wasm/expressions.js';
import { call } from '../../../wasm/function.js';
import { ExitReason } from '../path-counters.js';
import type { Step } from '../region.js';
import type { Emitter } from './emitter.js';
import { getDouble, getSingle, setDouble, setSingle } from './f-registers.js';
import { Cell, Fact } from './path-state.js';
import { issue } from './issue.js';
import { admit, retire } from './scoreboard.js';

function read(e: Emitter, type: FpType, register: number): Float {
  return type === FpType.Double ? getDouble(e, register) : getSingle(e, register);
}

/** Reads an operand of arithmetic, which on some FPUs may not be a denormal. */
function operand(e: Emitter, type: FpType, register: number): Float {
  const value = read(e, type, register);
  const bit = 1 << (type === FpType.Double ? register & ~1 : register);
  if (type !== FpType.Integer && !e.context.target.fpu.traits.handlesDenormals && !(e.path.normals & bit)) {
    e.exitIf(isDenormal(type, value), ExitReason.FpValue);
    e.path.normals |= bit;
  }
  return value;
}

/** Checks the operands and the result. Returns what then changes the state. */
function prepareArithmetic(e: Emitter, { instruction: { rs1, rs2, rd, word } }: Step, fp: FpOperation): () => void {
  const first = fp.rs1 === FpType.None ? undefined : operand(e, fp.rs1, rs1);
  const b = operand(e, fp.rs2, rs2);
  const site: FpopSite = {
    f: e.f,
    mayRound: !e.has(Mode.ExactFpops),
    hold: (type, value) => e.holdAs('result', type, value),
    refuseIf: (condition) => e.exitIf(condition, ExitReason.FpValue),
  };
  e.registers.save();
  const result = ordinaryResult(site, fp, first ?? b, b);
  return () => {
    noteOperands(e.f, fp, word, first ?? b, b);
    if (fp.rd === FpType.Double) setDouble(e, rd, result as Code<'f64'>, true);
    else setSingle(e, rd, result as Code<'f32'>, fp.rd !== FpType.Integer);
  };
}

function prepareCompare(e: Emitter, { instruction }: Step, fp: FpOperation): () => void {
  const precision = precisionOf(fp.rs2);
  const [a, b] = [read(e, fp.rs1, instruction.rs1), read(e, fp.rs2, instruction.rs2)];
  e.exitIf(isUnordered(precision, a, b), ExitReason.FpValue);
  return () => {
    e.registers.set(Cell.Fsr, fsrAfterCompare(precision, e.registers.get(Cell.Fsr), a, b));
    e.f.do(setSlot(EngineSlot.LastFpop, NO_FLAGS));
  };
}

function prepareMove(e: Emitter, { instruction }: Step, fp: FpOperation): () => void {
  const value = moved(fp, getSingle(e, instruction.rs2));
  return () => {
    setSingle(e, instruction.rd, value);
    e.f.do(setSlot(EngineSlot.LastFpop, NO_FLAGS));
  };
}

/** The FPU does it all. If that changes what compiled code may do, the callee moves the deadline to now. */
function emitByCall(e: Emitter, step: Step): void {
  const { path } = e;
  issue(e, step);
  e.publish();
  e.f.do(call(e.context.imported.fpop, step.pc, step.instruction.word));
  e.f.set(e.tick, i32.sub(slotValue(Slot.Tick), path.cycles));
  path.singles = path.doubles = path.checkedCycles = 0;
  path.facts &= ~Fact.FpuUsable;
  path.readiness = new Map();
  path.forget(Cell.Fsr);
}

export function emitFpop(e: Emitter, step: Step): void {
  const { fp, plan } = step.instruction;
  if (fp === undefined || e.has(Mode.FpopsByCall)) return emitByCall(e, step);
  const commit = (isMove(fp) ? prepareMove : fp.rd === FpType.None ? prepareCompare : prepareArithmetic)(e, step, fp);
  issue(e, step);
  const held = admit(e, plan);
  commit();
  retire(e, plan, held);
}
