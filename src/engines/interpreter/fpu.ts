/** The WebAssembly interpreter's checks of the FPU, and its scoreboard: see core/fpu/contract.ts. */
import { Psr } from '../../core/iu/psr.js';
import { Counter, Slot } from '../../state/state.js';
import { i32, select } from '../../wasm/expressions.js';
import type { I32 } from '../../wasm/expressions.js';
import type { Local } from '../../wasm/function.js';
import { EngineSlot, FpGate, slotValue } from '../codegen/engine-slots.js';
import { marksOfFRegisters } from '../codegen/integer-expressions.js';
import { Mode } from '../codegen/mode.js';
import { FpField, RecordLayout } from './decode-cache.js';
import type { InterpreterEmitter } from './emitter.js';

export const F_REGISTERS = 4 * Slot.F;
const READY = 4 * Slot.FpuReady;

function fpRecord({ record }: InterpreterEmitter): I32 {
  return i32.shl(record, Math.log2(RecordLayout.FpBytes / RecordLayout.Bytes));
}

/** Its byte offset from `F_REGISTERS`. */
export function fRegister(e: InterpreterEmitter, field: FpField): I32 {
  return i32.load8U(fpRecord(e), e.table.fpRecords + field);
}

/** The checks that every FP instruction makes. */
export function requireFpu(e: InterpreterEmitter, widest = FpGate.NoFpops): void {
  e.leaveIf(i32.or(i32.eqz(i32.and(slotValue(Slot.Psr), Psr.EF)), i32.gtU(slotValue(EngineSlot.FpGate), widest)));
  const used = i32.load(fpRecord(e), e.table.fpRecords + FpField.Registers);
  if (e.has(Mode.ChecksMarks)) e.leaveIf(i32.and(marksOfFRegisters(), used));
}

/** `body` is given a way to read the bytes of each item of a list in the plan. */
function forEachIn(
  e: InterpreterEmitter,
  list: FpField,
  itemBytes: number,
  body: (byte: (index: number) => I32) => void,
): void {
  const { f } = e;
  const base = e.table.fpRecords + list;
  const item = f.keep(fpRecord(e));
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
function longestWait(e: InterpreterEmitter, list: FpField): Local {
  const { f } = e;
  const latest = f.keep(e.now);
  forEachIn(e, list, 1, (byte) => {
    const ready = f.keep(i32.load(i32.shl(byte(0), 2), READY));
    f.set(latest, select(i32.gtS(ready, latest), ready, latest));
  });
  return f.set(latest, i32.sub(latest, e.now));
}

/** The first half of the plan. Returns the cycles for which the instruction was held. */
export function admit(e: InterpreterEmitter): I32 {
  if (!e.context.target.isAccurate) return 0;
  e.stall(Counter.FpuStallCycles, longestWait(e, FpField.WaitsFor));
  const held = e.f.keep(select(i32.eq(e.now, i32.load(0, READY)), 0, longestWait(e, FpField.HoldsFor)));
  e.stall(Counter.FpuStallCycles, held);
  return held;
}

/** The second half. */
export function retire(e: InterpreterEmitter, held: I32): void {
  if (e.context.target.isAccurate) {
    forEachIn(e, FpField.Claims, 3, (byte) => {
      const delay = i32.add(byte(1), e.fetchWaits === 0 ? 0 : i32.mul(byte(2), e.fetchWaits));
      e.f.do(i32.store(i32.shl(byte(0), 2), READY, i32.add(i32.sub(e.now, held), delay)));
    });
  }
  e.stall(Counter.FpuStallCycles, fRegister(e, FpField.Freeze));
}
