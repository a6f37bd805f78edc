/** Carries the machine's state over the boundary between the interpreter and compiled code. */
import { Admission } from '../../core/fpu/contract.js';
import { iccOfAdd, iccOfSubtract } from '../../core/iu/conditions.js';
import { STOPPED_STREAM } from '../../core/observers/cache-log.js';
import { Slot } from '../../state/state.js';
import { EngineSlot, FpGate, IccForm } from '../codegen/engine-slots.js';
import { fpGateOf, settleCexc } from '../codegen/fsr.js';
import type { Target } from '../codegen/target.js';
import { Tag } from './convention.js';
import type { Imports } from './emit/jit-module.js';
import type { Exit } from './path-counters.js';

function settleIcc(slots: Int32Array): void {
  const a = slots[Slot.Icc];
  const b = slots[EngineSlot.IccOperand];
  slots[Slot.Icc] =
    slots[EngineSlot.IccForm] === IccForm.Sum ? iccOfAdd(a, b, (a + b) | 0) : iccOfSubtract(a, b, (a - b) | 0);
  slots[EngineSlot.IccForm] = IccForm.Flags;
}

/** Completes the state that compiled code left. Without an exit, it found no region for `EngineSlot.MissingKey`. */
export function leaveCompiledCode(target: Target, exit: Exit | undefined): void {
  const { slots } = target.cpu;
  if (exit === undefined) {
    const tag = slots[EngineSlot.MissingKey] & Tag.Mask;
    slots[Slot.Pc] = slots[EngineSlot.MissingKey] - tag;
    if (tag !== Tag.DelaySlot) slots[Slot.Npc] = slots[Slot.Pc] + 4;
    if (tag !== Tag.Hazards) slots[Slot.Hazards] = 0;
  } else {
    slots[Slot.Pc] = exit.pc;
    if (exit.npc !== undefined) slots[Slot.Npc] = exit.npc;
    slots[Slot.Hazards] = exit.hazards;
    slots[Slot.Tick] += exit.cycles;
  }
  if (slots[EngineSlot.IccForm] !== IccForm.Flags) settleIcc(slots);
  settleCexc(target);
}

export function callbacksFor(target: Target): Omit<Imports, 'dispatch'> {
  const { cpu, fpu, reference } = target;
  const { hooks } = cpu;
  return {
    fpop(pc, word) {
      const instruction = reference.decoded(pc, word);
      // Compiled code calls only while the FPU has nothing to report, so the FPop is always let in.
      if (fpu.admit(instruction, instruction.plan) !== Admission.Proceed)
        throw new Error('The FPU refused a compiled FPop');
      fpu.operate(instruction, pc >>> 0);
      fpu.retire(instruction, instruction.plan, cpu.signals.fetchWaitsAt(pc));
      if (fpGateOf(target) === FpGate.NoFpops) return;
      cpu.slots[EngineSlot.FpGate] = FpGate.Closed;
      cpu.clock.yieldNow();
    },
    trap: (tt, pc, npc) => hooks.trap?.(tt, pc >>> 0, npc >>> 0),
    transfer: (kind, from, to) => hooks.transfer?.(kind, from >>> 0, to >>> 0),
    cacheAccess: (pc, address, write) => hooks.cacheAccess?.(pc >>> 0, address >>> 0, write !== 0),
    cacheMiss: (kind, pc, address, evicted, stall) =>
      evicted === STOPPED_STREAM
        ? hooks.cacheLog.streamStopped(pc, stall)
        : hooks.cacheMiss?.(kind, pc >>> 0, address >>> 0, evicted === -1 ? -1 : evicted >>> 0, stall),
    drainLog: () => hooks.cacheLog.drain(),
  };
}
