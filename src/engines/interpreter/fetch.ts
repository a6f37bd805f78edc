/** The WebAssembly interpreter's instruction fetches. */
import { Mark } from '../../memory/bank.js';
import { FetchKind } from '../../memory/port.js';
import { Counter, Slot } from '../../state/state.js';
import { i32 } from '../../wasm/expressions.js';
import type { I32 } from '../../wasm/expressions.js';
import { call } from '../../wasm/function.js';
import type { Local } from '../../wasm/function.js';
import { count } from '../codegen/engine-slots.js';
import {
  cachedWord,
  fetchMisses,
  isSuspectFill,
  lineRoutine,
  stepsBeforeStop,
  uncachedRoutine,
} from '../codegen/instruction-cache.js';
import { Mode } from '../codegen/mode.js';
import { isRefusedCode, physicalPc } from '../codegen/translation.js';
import type { InterpreterEmitter } from './emitter.js';

function offsetOf({ bank, context }: InterpreterEmitter, pc: I32): I32 {
  return i32.sub(physicalPc(context, pc), bank.start);
}

/** Whether a fetch that gets past the cache is one for `ReferenceInterpreter.step`. */
export function mayFailToFetch(e: InterpreterEmitter, pc: I32): I32 {
  const { bank, f, context } = e;
  const isOutside = e.has(Mode.Translates)
    ? isRefusedCode(context, f, bank, pc)
    : i32.geU(offsetOf(e, pc), bank.decoded);
  if (!e.has(Mode.ChecksMarks)) return isOutside;
  const fails = f.keep(isOutside);
  const isSuspect = i32.and(i32.load8U(i32.shrU(offsetOf(e, pc), 2), bank.marks.byteOffset), Mark.NeedsCheck);
  f.if(i32.eqz(fails), () =>
    f.set(fails, e.has(Mode.IcacheOn) ? isSuspectFill(bank, pc, physicalPc(context, pc)) : isSuspect),
  );
  return fails;
}

function isSequential({ pc, npc }: InterpreterEmitter): I32 {
  return i32.eq(npc, i32.add(pc, 4));
}

/** A fetch that the recent way cannot serve. `annulled` is 0 or `FetchKind.Annulled`. */
function fetchSlowly(e: InterpreterEmitter, tick: Local, annulled: number): void {
  const { f, pc, context } = e;
  const kind = i32.or(i32.mul(isSequential(e), FetchKind.Sequential), annulled);
  const steps = e.has(Mode.Bursts) ? call<'i32'>(e.lookAhead.streamedSteps, pc, kind, e.hazards) : 0;
  f.set(tick, call<'i32'>(lineRoutine(context, e.bank), tick, pc, steps));
}

/**
 * The word at the PC. With the cache on, a miss is dealt with here and moves `tick` on: should the instruction then be
 * left to `ReferenceInterpreter.step`, its fetch is a hit.
 */
export function wordAtPc(e: InterpreterEmitter, tick: Local): I32 {
  const { f, pc, bank } = e;
  if (!e.has(Mode.IcacheOn)) {
    e.leaveIf(mayFailToFetch(e, pc));
    return i32.load(offsetOf(e, pc), bank.words.byteOffset);
  }
  f.ifSeldom(fetchMisses(pc), () => {
    e.leaveIf(mayFailToFetch(e, pc));
    fetchSlowly(e, tick, 0);
  });
  return cachedWord(pc);
}

/** Whether each fetch goes past a cache that is off. */
export function fetchesUncached(e: InterpreterEmitter): boolean {
  return e.context.target.caches !== undefined && !e.has(Mode.IcacheOn);
}

/** Pays for the fetch at the PC, past a cache that is off. Should the reference then run it, it does not pay again. */
export function fetchUncached(e: InterpreterEmitter, tick: Local): void {
  const steps = stepsBeforeStop(e.bank, isSequential(e), e.followsJump, i32.add(e.interlock, e.cycles));
  e.f.set(tick, call<'i32'>(uncachedRoutine(e.context, e.bank), tick, e.pc, steps));
  e.setSlot(Slot.FetchIsPaid, 1);
}

/** The fetch of an annulled delay slot, which is at the PC. */
export function fetchAnnulled(e: InterpreterEmitter, tick: Local): void {
  const { f, pc, context, bank } = e;
  if (e.has(Mode.IcacheOn)) {
    f.ifSeldom(fetchMisses(pc), () => fetchSlowly(e, tick, FetchKind.Annulled));
    f.do(count(Counter.IcacheReads, 1));
  } else if (fetchesUncached(e)) {
    f.set(tick, call<'i32'>(uncachedRoutine(context, bank), tick, pc, stepsBeforeStop(bank, isSequential(e), 0, 1)));
  }
}
