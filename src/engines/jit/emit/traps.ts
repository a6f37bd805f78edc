/** The traps that compiled code takes by itself, window traps and Ticc, and the instructions that go with them. */
import { Psr, PsrShift } from '../../../core/iu/psr.js';
import { letsInterruptIn, marksOfWindow, psrAfterRett, windowAfter } from '../../codegen/integers.js';
import { Mode } from '../../codegen/mode.js';
import { IccForm, setSlot } from '../../codegen/engine-slots.js';
import { enterTrap } from '../../codegen/traps.js';
import { Reg } from '../../../isa/decode.js';
import { Op } from '../../../isa/instructions.js';
import { Trap } from '../../../isa/traps.js';
import { Access } from '../../../memory/bank.js';
import { Counter, Slot, WINDOW_COUNT } from '../../../state/state.js';
import { i32 } from '../../../wasm/expressions.js';
import type { I32 } from '../../../wasm/expressions.js';
import { call } from '../../../wasm/function.js';
import type { FunctionIndex } from '../../../wasm/function.js';
import { Completed, ExitReason } from '../path-counters.js';
import type { Step } from '../region.js';
import { setIcc } from './conditions.js';
import type { Emitter } from './emitter.js';
import { Cell } from './path-state.js';
import { issue } from './issue.js';
import type { JitModule } from './jit-module.js';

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
  e.needTime(model.trapCycles * (1 + mostWaits));
  e.exitIf(i32.eqz(i32.and(registers.get(Cell.Psr), Psr.ET)), ExitReason.Trap);
  if (e.has(Mode.ChecksMarks)) {
    const marks = marksOfWindow(windowAfter(registers.get(Cell.Cwp), -1));
    e.exitIf(i32.and(marks, (1 << Reg.L1) | (1 << Reg.L2)), ExitReason.Marked);
  }
  issue(e, step);
  if (step.instruction.op === Op.Ticc) e.record(Completed.Instruction, step.pc);
  e.record(Counter.Traps, 1);
  e.record(Counter.TrapCycles, model.trapCycles);
  e.closeFrame();
  e.f.tailCall(trapRoutine(context), e.tick, e.depth, tt, step.pc, e.exitPoint.npc);
}

function isInvalid(e: Emitter, cwp: I32): I32 {
  return i32.and(i32.shrU(e.registers.get(Cell.Wim), cwp), 1);
}

export function emitSaveOrRestore(e: Emitter, step: Step, sum: I32): void {
  const { op, rd, writes } = step.instruction;
  const direction = op === Op.Save ? -1 : 1;
  const cwp = e.hold('cwp', windowAfter(e.registers.get(Cell.Cwp), direction));
  if (e.has(Mode.ChecksMarks) && writes !== 0) e.exitIf(i32.and(marksOfWindow(cwp), writes), ExitReason.Marked);
  e.registers.save();
  e.seldom(isInvalid(e, cwp), () => emitTrap(e, step, op === Op.Save ? Trap.WindowOverflow : Trap.WindowUnderflow));
  issue(e, step);
  const result = rd === Reg.G0 ? 0 : e.hold('sum', sum);
  e.registers.changeWindow(cwp, direction);
  e.registers.set(rd, result);
}

export function emitWritePsr(e: Emitter, step: Step, value: I32): void {
  const { model } = e.context.target.cpu;
  const psr = e.hold('psr', value);
  e.exitIf(i32.or(i32.and(psr, Psr.CWP & -WINDOW_COUNT), letsInterruptIn(psr)), ExitReason.Trap);
  issue(e, step);
  e.registers.changeWindow(i32.and(psr, WINDOW_COUNT - 1), 0);
  e.registers.set(Cell.Psr, i32.and(psr, model.writablePsr));
  setIcc(e, IccForm.Flags, i32.and(i32.shrU(psr, PsrShift.Icc), 15));
  e.f.do(setSlot(Slot.InterruptsHeldUntil, i32.add(e.now, 1 + model.interruptHoldCycles)));
  e.path.facts = 0;
}

/** Returns the target. */
export function emitRett(e: Emitter, step: Step, sum: I32): I32 {
  const old = e.registers.get(Cell.Psr);
  const target = e.hold('rettTarget', sum);
  const cwp = e.hold('cwp', windowAfter(e.registers.get(Cell.Cwp), 1));
  const psr = e.hold('psr', psrAfterRett(old));
  const refusals = [i32.and(old, Psr.ET), isInvalid(e, cwp), i32.and(target, 3), letsInterruptIn(psr)];
  e.exitIf(refusals.reduce(i32.or), ExitReason.Trap);
  issue(e, step);
  e.registers.changeWindow(cwp, 1);
  e.registers.set(Cell.Psr, psr);
  e.path.facts = 0;
  return target;
}
