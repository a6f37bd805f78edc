/** The traps that compiled code takes by itself: window traps and Ticc. */
import { followsJump } from '../../../core/iu/interlocks.js';
import { Psr } from '../../../core/iu/psr.js';
import { Reg } from '../../../isa/decode.js';
import { Op } from '../../../isa/instructions.js';
import { Trap } from '../../../isa/traps.js';
import { Access } from '../../../memory/access.js';
import { Counter, Slot } from '../../../state/state.js';
import { i32 } from '../../../wasm/expressions.js';
import type { I32 } from '../../../wasm/expressions.js';
import { call } from '../../../wasm/function.js';
import type { FunctionIndex } from '../../../wasm/function.js';
import { ExitReason } from '../../codegen/backend.js';
import { setSlot } from '../../codegen/engine-slots.js';
import { mayMissPastTrap } from '../../codegen/instruction-cache.js';
import { marksOfWindow, windowAfter } from '../../codegen/integer-expressions.js';
import { Mode } from '../../codegen/mode.js';
import { enterTrap } from '../../codegen/traps.js';
import { Completed } from '../path-counters.js';
import type { Step } from '../region.js';
import type { Emitter } from './emitter.js';
import { issue } from './issue.js';
import type { JitModule } from './jit-module.js';
import { Cell } from './path-state.js';

/** (tick, depth, tt, pc, npc), and then as a region: `Cpu.trap` with traps on. It goes on in the handler. */
function trapRoutine(context: JitModule): FunctionIndex {
  return context.routine('trap', { parameters: 5, results: 2 }, (f) => {
    const [tick, depth, tt, pc, npc] = f.parameters;
    if (context.mode & Mode.NotifiesTraps) {
      f.do(setSlot(Slot.Tick, tick));
      f.do(call(context.imported.trap, tt, pc, npc));
    }
    const handler = enterTrap(context, f, tick, tt, pc, npc);
    f.tailCall(context.imported.dispatch, tick, depth, handler);
  });
}

/** Takes a trap on the current instruction, which has not issued yet. This ends the path. */
export function emitTrap(e: Emitter, step: Step, tt: I32): void {
  const { registers, context } = e;
  const { model, bus } = context.target.cpu;
  const mostWaits = context.paysWaits ? Math.max(...bus.banks.map(({ waits }) => waits[Access.Fetch])) : 0;
  // `ta 0` ends programs, and tools want to hear of it.
  e.exitIf(i32.eq(tt, Trap.Software), ExitReason.Trap);
  e.needTime(model.trapCycles * (1 + mostWaits));
  e.exitIf(i32.eqz(i32.and(registers.get(Cell.Psr), Psr.ET)), ExitReason.Trap);
  if (e.has(Mode.ChecksMarks)) {
    const marks = marksOfWindow(windowAfter(registers.get(Cell.Cwp), -1));
    e.exitIf(i32.and(marks, (1 << Reg.L1) | (1 << Reg.L2)), ExitReason.Marked);
  }
  // The instruction's own fetch may change what the cache holds, and an exit may follow it if the cache is on.
  const checkFetches = (): void =>
    e.exitIf(mayMissPastTrap(context, e.exitPoint.npc, followsJump(step.hazards)), ExitReason.Trap);
  if (!e.has(Mode.IcacheOn)) checkFetches();
  issue(e, step);
  if (e.has(Mode.IcacheOn)) checkFetches();
  if (step.instruction.op === Op.Ticc) e.record(Completed.Instruction, step.pc);
  e.record(Counter.Traps, 1);
  e.record(Counter.TrapCycles, model.trapCycles);
  e.closeFrame();
  e.f.tailCall(trapRoutine(context), e.tick, e.depth, tt, step.pc, e.exitPoint.npc);
}
