import { Pipeline } from '../../core/cache/bus-timing.js';
import { Asr17 } from '../../core/iu/ancillary.js';
import { Psr, Tbr } from '../../core/iu/psr.js';
import { Reg } from '../../isa/decode.js';
import { Access } from '../../memory/access.js';
import { Counter, Slot } from '../../state/state.js';
import { i32, select } from '../../wasm/expressions.js';
import type { I32 } from '../../wasm/expressions.js';
import { call } from '../../wasm/function.js';
import type { FunctionBuilder, Local } from '../../wasm/function.js';
import { stopStreamRoutine } from './bus-timing.js';
import { EngineSlot, count, setSlot, slotValue } from './engine-slots.js';
import { WINDOW_SHIFT, windowAfter } from './integer-expressions.js';
import { Mode } from './mode.js';
import type { ModuleContext } from './module-context.js';

/** `Cpu.trap` with traps on. The caller has ruled out `mayMissPastTrap`, and counts the trap and its own cycles.
 * It moves `tick` on, and returns the handler's address. */
export function enterTrap(context: ModuleContext, f: FunctionBuilder, tick: Local, tt: I32, pc: I32, npc: I32): I32 {
  const { model, bus } = context.target.cpu;
  const psr = f.keep(slotValue(Slot.Psr));
  f.do(setSlot(Slot.Psr, i32.or(i32.and(psr, ~(Psr.ET | Psr.PS)), select(i32.and(psr, Psr.S), Psr.S | Psr.PS, Psr.S))));
  const cwp = f.keep(windowAfter(slotValue(Slot.Cwp), -1));
  f.do(setSlot(Slot.Cwp, cwp));
  f.do(i32.store(i32.shl(cwp, WINDOW_SHIFT), (Slot.Registers + Reg.L1) * 4, pc));
  f.do(i32.store(i32.shl(cwp, WINDOW_SHIFT), (Slot.Registers + Reg.L2) * 4, npc));
  const table = f.keep(i32.and(slotValue(Slot.Tbr), Tbr.TBA));
  const vector = f.keep(i32.or(table, i32.shl(tt, 4)));
  f.do(setSlot(Slot.Tbr, vector));

  for (const { start, size, waits } of context.paysWaits ? bus.banks : []) {
    const cycles = model.trapCycles * waits[Access.Fetch];
    f.if(cycles === 0 ? 0 : i32.ltU(i32.sub(table, start), size), () => {
      f.set(tick, i32.add(tick, cycles));
      f.do(count(Counter.WaitStateCycles, cycles));
    });
  }
  f.ifSeldom(context.has(Mode.IcacheOn) ? slotValue(EngineSlot.MayStream) : 0, () => {
    const steps = Pipeline.StepsPastTrap;
    f.set(tick, i32.sub(call<'i32'>(stopStreamRoutine(context, Counter.TrapCycles), i32.add(tick, steps), pc), steps));
  });
  f.set(tick, i32.add(tick, model.trapCycles));
  return select(i32.and(slotValue(Slot.Asr17), Asr17.SVT), table, vector);
}
