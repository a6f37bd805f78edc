/** Code for single instructions, from the description that the JIT shares with the WebAssembly interpreter. */
import { followsJump } from '../../../core/iu/interlocks.js';
import { Form } from '../../../isa/instructions.js';
import { Slot } from '../../../state/state.js';
import { i32 } from '../../../wasm/expressions.js';
import type { I32 } from '../../../wasm/expressions.js';
import { call } from '../../../wasm/function.js';
import { ExitReason } from '../../codegen/backend.js';
import { slotValue } from '../../codegen/engine-slots.js';
import { fpop } from '../../codegen/fpop.js';
import { Mode } from '../../codegen/mode.js';
import { SEMANTICS } from '../../codegen/semantics.js';
import type { Step } from '../region.js';
import { JitBackend } from './backend.js';
import type { Emitter } from './emitter.js';
import { begin, complete, issue } from './issue.js';
import { emitMultiplySteps } from './multiply-steps.js';
import { notifyTransfer } from './notify.js';
import { Cell, Fact } from './path-state.js';
import { retire } from './scoreboard.js';

/** The FPU does it all. If that changes what compiled code may do, the callee moves the deadline to now. */
function emitFpopByCall(e: Emitter, step: Step): void {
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

/** The time of a load that misses depends on the next instruction, so that must be one that the compiler may read. */
function hasUnknownFollower(e: Emitter, { instruction: { row }, hazards }: Step, npc: I32): boolean {
  if (row.form !== Form.Load || !e.has(Mode.DcacheOn) || followsJump(hazards)) return false;
  return typeof npc !== 'number' || e.context.reader.isRewritten(npc);
}

/** Any instruction but a branch. Returns where it jumps to, if it does. */
export function emitInstruction(e: Emitter, step: Step, npc: I32, following: readonly Step[] = []): I32 {
  const { op, row, fp, plan } = step.instruction;
  begin(e, step, npc, 0, following);
  e.exitIf(Number(hasUnknownFollower(e, step, npc)), ExitReason.Instruction);
  const backend = new JitBackend(e, step);
  if (fp === undefined) SEMANTICS[op]?.(backend, row);
  else if (e.has(Mode.FpopsByCall)) emitFpopByCall(e, step);
  else fpop(backend, fp);
  if (backend.held !== undefined) retire(e, plan, backend.held);
  complete(e, step);
  return backend.target;
}

/** An instruction that may be a delay slot, so that it completes a transfer to `npc`. */
export function emitDelaySlot(e: Emitter, slot: Step, npc: I32, following?: readonly Step[]): I32 {
  const target = emitInstruction(e, slot, npc, following);
  notifyTransfer(e, (slot.pc - 4) | 0, slot, npc);
  return target;
}

/** Instructions that follow one another. Any of them may be the delay slot of a `call .+8`. */
export function emitSteps(e: Emitter, steps: readonly Step[]): void {
  for (let index = 0; index < steps.length; index++) {
    index += emitMultiplySteps(e, steps, index);
    emitDelaySlot(e, steps[index], (steps[index].pc + 4) | 0, e.has(Mode.ChecksMarks) ? steps.slice(index + 1) : []);
  }
}
