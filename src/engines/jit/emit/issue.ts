/**
 * What every instruction does around its own work. The order matters: all checks that may exit come first, then
 * `issue`, then the changes to the state, then `complete`.
 */
import { registersRead, registersWritten } from '../../../core/fpu/operands.js';
import { Psr } from '../../../core/iu/psr.js';
import { Op, Trait } from '../../../isa/instructions.js';
import { Trap } from '../../../isa/traps.js';
import { FetchKind } from '../../../memory/port.js';
import { Counter } from '../../../state/state.js';
import { i32 } from '../../../wasm/expressions.js';
import type { I32 } from '../../../wasm/expressions.js';
import { ExitReason } from '../../codegen/backend.js';
import { EngineSlot, FpGate, slotValue } from '../../codegen/engine-slots.js';
import { marksOfFRegisters, marksOfWindow } from '../../codegen/integer-expressions.js';
import { Mode } from '../../codegen/mode.js';
import { Completed } from '../path-counters.js';
import type { Step } from '../region.js';
import type { Emitter } from './emitter.js';
import { emitFetch, mostFetchCycles } from './fetch.js';
import { Cell, Fact } from './path-state.js';

export function require(e: Emitter, fact: Fact, fails: () => I32, reason: ExitReason): void {
  if ((e.path.facts & fact) === 0) e.exitIf(fails(), reason);
  e.path.facts |= fact;
}

/** Checks the registers of these instructions at once, as far as they are in the current window. */
export function requireUnmarked(e: Emitter, steps: readonly Step[]): void {
  const { path } = e;
  let integers = 0;
  let floats = 0;
  for (const { instruction } of steps) {
    const { traits, reads, stores, writes } = instruction;
    const movesWindow = (traits & Trait.MovesWindow) !== 0;
    integers |= reads | stores | (movesWindow ? 0 : writes);
    floats |= registersRead(instruction) | registersWritten(instruction);
    if (movesWindow) break;
  }
  if (integers & ~path.unmarked) {
    e.exitIf(i32.and(marksOfWindow(e.registers.get(Cell.Cwp)), integers), ExitReason.Marked);
  }
  if (floats & ~path.unmarkedF) {
    e.exitIf(i32.and(marksOfFRegisters(), floats), ExitReason.Marked);
  }
  path.unmarked |= integers;
  path.unmarkedF |= floats;
}

/** The checks that do not depend on the operands. `following` are the instructions that come next, if known. */
export function begin(e: Emitter, step: Step, npc: I32, extraCycles = 0, following: readonly Step[] = []): void {
  const { pc, instruction, hazards, stall, idle } = step;
  const { op, traits } = instruction;
  e.arriveAt(pc, npc, hazards);
  e.needTime(mostFetchCycles(e, pc) + stall + idle + e.context.bounds.executeCycles(instruction) + extraCycles);
  const lacks = (bit: Psr): I32 => i32.eqz(i32.and(e.registers.get(Cell.Psr), bit));
  if (traits & Trait.Privileged || instruction.userTrap !== Trap.None)
    require(e, Fact.Supervisor, () => lacks(Psr.S), ExitReason.Trap);
  if (traits & Trait.Fp) {
    const gate = slotValue(EngineSlot.FpGate);
    require(e, Fact.FpuUsable, () => i32.or(lacks(Psr.EF), i32.eq(gate, FpGate.Closed)), ExitReason.FpState);
    const isTooNarrow = (): I32 => i32.gtU(gate, e.has(Mode.ExactFpops) ? FpGate.ExactOnly : FpGate.Open);
    if (op === Op.FPop && !e.has(Mode.FpopsByCall)) require(e, Fact.FpopsInline, isTooNarrow, ExitReason.FpState);
  }
  if (e.has(Mode.ChecksMarks)) requireUnmarked(e, [step, ...following]);
}

/** The fetch and the interlock. */
export function issue(e: Emitter, { pc, instruction, hazards, stall }: Step): void {
  emitFetch(e, pc, e.exitPoint.npc === ((pc + 4) | 0) ? FetchKind.Sequential : 0, hazards, stall + instruction.cycles);
  e.spend(stall, Counter.InterlockCycles);
}

export function complete(e: Emitter, { pc, instruction, idle }: Step, how = Completed.Instruction): void {
  e.spend(instruction.cycles + idle);
  e.spend(instruction.fetches * e.context.fetchWaitsAt(pc), Counter.WaitStateCycles);
  e.record(how, pc);
}
