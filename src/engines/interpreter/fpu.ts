/** The sprint's FPops, and its scoreboard: see core/fpu/contract.ts. */
import { Psr } from '../../core/iu/psr.js';
import { FpType } from '../../isa/instructions.js';
import type { FpOperation } from '../../isa/instructions.js';
import { Counter, Slot } from '../../state/state.js';
import { i32, select } from '../../wasm/expressions.js';
import type { Code, I32 } from '../../wasm/expressions.js';
import type { Local } from '../../wasm/function.js';
import {
  fsrAfterCompare,
  isDenormal,
  isMove,
  isUnordered,
  moved,
  noteOperands,
  ordinaryResult,
  precisionOf,
} from '../codegen/floats.js';
import type { Float } from '../codegen/floats.js';
import { marksOfFRegisters } from '../codegen/integers.js';
import { Mode } from '../codegen/mode.js';
import { FpGate, NO_FLAGS, Scratch, slotValue } from '../codegen/engine-slots.js';
import type { Lap } from './emitter.js';
import { Field, FpField, Records } from './decode-cache.js';

export const F_REGISTERS = 4 * Slot.F;
const READY = 4 * Slot.FpuReady;

function fpRecord({ record }: Lap): I32 {
  return i32.shl(record, Math.log2(Records.FpBytes / Records.Bytes));
}

/** Its byte offset from `F_REGISTERS`. */
export function fRegister(lap: Lap, field: FpField): I32 {
  return i32.load8U(fpRecord(lap), lap.table.fpRecords + field);
}

/** The checks that every FP instruction makes. */
export function requireFpu(lap: Lap, widest = FpGate.NoFpops): void {
  lap.leaveIf(i32.or(i32.eqz(i32.and(slotValue(Slot.Psr), Psr.EF)), i32.gtU(slotValue(Scratch.FpGate), widest)));
  const used = i32.load(fpRecord(lap), lap.table.fpRecords + FpField.Registers);
  if (lap.has(Mode.Guarded)) lap.leaveIf(i32.and(marksOfFRegisters(), used));
}

/** `body` is given a way to read the bytes of each item of a list in the plan. */
function forEachIn(lap: Lap, list: FpField, itemBytes: number, body: (byte: (index: number) => I32) => void): void {
  const { f } = lap;
  const base = lap.table.fpRecords + list;
  const item = f.keep(fpRecord(lap));
  const end = f.keep(i32.add(item, i32.load8U(item, base)));
  f.loop((again) => {
    f.if(i32.ne(item, end), () => {
      body((index) => i32.load8U(item, base + 1 + index));
      f.set(item, i32.add(item, itemBytes));
      f.branch(again);
    });
  });
}

/** How long after now the last resource of a list is ready. */
function longestWait(lap: Lap, list: FpField): Local {
  const { f } = lap;
  const latest = f.keep(lap.now);
  forEachIn(lap, list, 1, (byte) => {
    const ready = f.keep(i32.load(i32.shl(byte(0), 2), READY));
    f.set(latest, select(i32.gtS(ready, latest), ready, latest));
  });
  return f.set(latest, i32.sub(latest, lap.now));
}

/** The first half of the plan. Returns the cycles for which the instruction was held. */
export function admit(lap: Lap): I32 {
  if (!lap.unit.target.isAccurate) return 0;
  lap.stall(Counter.FpuStallCycles, longestWait(lap, FpField.WaitsFor));
  const held = lap.f.keep(select(i32.eq(lap.now, i32.load(0, READY)), 0, longestWait(lap, FpField.HoldsFor)));
  lap.stall(Counter.FpuStallCycles, held);
  return held;
}

/** The second half. */
export function retire(lap: Lap, held: I32): void {
  if (lap.unit.target.isAccurate) {
    forEachIn(lap, FpField.Claims, 3, (byte) => {
      const delay = i32.add(byte(1), lap.fetchWaits === 0 ? 0 : i32.mul(byte(2), lap.fetchWaits));
      lap.f.do(i32.store(i32.shl(byte(0), 2), READY, i32.add(i32.sub(lap.now, held), delay)));
    });
  }
  lap.stall(Counter.FpuStallCycles, fRegister(lap, FpField.Freeze));
}

/** Does an FPop but for its time, which does not depend on its values. */
export function fpop(lap: Lap, fp: FpOperation): void {
  const { f } = lap;
  const hold = (type: 'f32' | 'f64', value: Float): Float => f.set(f.local(type), value);
  const from = precisionOf(fp.rs2);
  const b = hold(from.type, from.load(fRegister(lap, FpField.Rs2), F_REGISTERS));
  const a = fp.rs1 === FpType.None ? b : hold(from.type, from.load(fRegister(lap, FpField.Rs1), F_REGISTERS));
  const setRd = (value: Float): void => f.do(precisionOf(fp.rd).store(fRegister(lap, FpField.Rd), F_REGISTERS, value));
  if (isMove(fp)) {
    setRd(moved(fp, b as Code<'f32'>));
    lap.setSlot(Scratch.LastFpop, NO_FLAGS);
  } else if (fp.rd === FpType.None) {
    lap.leaveIf(isUnordered(from, a, b));
    lap.setSlot(Slot.Fsr, fsrAfterCompare(from, slotValue(Slot.Fsr), a, b));
    lap.setSlot(Scratch.LastFpop, NO_FLAGS);
  } else {
    if (!lap.unit.target.fpu.traits.handlesDenormals) lap.leaveIf(i32.or(isDenormal(fp.rs2, a), isDenormal(fp.rs2, b)));
    setRd(ordinaryResult({ f, hold, mayRound: true, refuseIf: (condition) => lap.leaveIf(condition) }, fp, a, b));
    noteOperands(f, fp, lap.word(Field.Word), a, b);
  }
}
