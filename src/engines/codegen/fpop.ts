/** What an FPop does in generated code. floats.ts has the arithmetic, and says when the host's is exact. */
import { FpType } from '../../isa/instructions.js';
import type { FpOperation } from '../../isa/instructions.js';
import { Slot } from '../../state/state.js';
import type { Code } from '../../wasm/expressions.js';
import { ExitReason } from './backend.js';
import type { Backend, FField } from './backend.js';
import { EngineSlot, NO_FLAGS, setSlot } from './engine-slots.js';
import {
  fsrAfterCompare,
  isDenormal,
  isMove,
  isUnordered,
  moved,
  noteOperands,
  ordinaryResult,
  precisionOf,
} from './floats.js';
import type { Float } from './floats.js';

/** Reads an operand of arithmetic, which on some FPUs may not be a denormal. */
function operand(m: Backend, field: FField, type: FpType): Float {
  const value = m.float(field, type);
  if (type !== FpType.Integer && !m.context.target.fpu.traits.handlesDenormals && m.mayBeDenormal(field, type)) {
    m.exitIf(isDenormal(type, value), ExitReason.FpValue);
  }
  return value;
}

function arithmetic(m: Backend, fp: FpOperation): void {
  const first = fp.rs1 === FpType.None ? undefined : operand(m, 'rs1', fp.rs1);
  const b = operand(m, 'rs2', fp.rs2);
  const result = ordinaryResult(m, fp, first ?? b, b);
  m.issue();
  noteOperands(m.f, fp, m.word, first ?? b, b);
  m.setFloat(fp.rd, result, fp.rd !== FpType.Integer);
}

function compare(m: Backend, fp: FpOperation): void {
  const precision = precisionOf(fp.rs2);
  const [a, b] = [m.float('rs1', fp.rs1), m.float('rs2', fp.rs2)];
  m.exitIf(isUnordered(precision, a, b), ExitReason.FpValue);
  m.issue();
  m.setControl(Slot.Fsr, fsrAfterCompare(precision, m.control(Slot.Fsr), a, b));
  m.f.do(setSlot(EngineSlot.LastFpop, NO_FLAGS));
}

function move(m: Backend, fp: FpOperation): void {
  const value = moved(fp, m.float('rs2', FpType.Single) as Code<'f32'>);
  m.issue();
  m.setFloat(FpType.Single, value);
  m.f.do(setSlot(EngineSlot.LastFpop, NO_FLAGS));
}

export function fpop(m: Backend, fp: FpOperation): void {
  if (isMove(fp)) move(m, fp);
  else if (fp.rd === FpType.None) compare(m, fp);
  else arithmetic(m, fp);
}
