/** Instruction fetches in compiled code. */
import { LINE_BYTES, isConditionalBranch, mayStopStream, streamedSteps } from '../../../core/cache/streaming.js';
import { followsJump } from '../../../core/iu/interlocks.js';
import { Access } from '../../../memory/access.js';
import { FetchKind } from '../../../memory/port.js';
import { Counter } from '../../../state/state.js';
import { select } from '../../../wasm/expressions.js';
import type { I32 } from '../../../wasm/expressions.js';
import { ExitReason } from '../../codegen/backend.js';
import { stopStreamRoutine } from '../../codegen/bus-timing.js';
import { EngineSlot, slotValue } from '../../codegen/engine-slots.js';
import {
  fetchMisses,
  isSuspectFill,
  lineRoutine,
  stepsBeforeStop,
  uncachedRoutine,
} from '../../codegen/instruction-cache.js';
import { Mode } from '../../codegen/mode.js';
import type { Step } from '../region.js';
import type { Emitter } from './emitter.js';

/** After a fetch, the rest of its line is there too. */
function isSureToHit(e: Emitter, pc: number): boolean {
  const { fetched } = e.path;
  if (fetched === undefined || !e.has(Mode.IcacheOn) || e.has(Mode.ChecksEachWord)) return false;
  return (fetched ^ pc) >>> 0 < LINE_BYTES && pc >= fetched;
}

/** After a call or round a loop, a line that was fetched before is mostly still there. */
function isLikelyToHit(e: Emitter, pc: number): boolean {
  return e.path.fetched === undefined && (e.lastFetches.get(pc & -LINE_BYTES) ?? Infinity) <= pc;
}

export function mostFetchCycles(e: Emitter, pc: number): number {
  return isSureToHit(e, pc) ? 0 : e.context.bounds.fetchCycles(e.context.bankAt(pc), pc);
}

/** Whether the time of this fetch may depend on where the next one is. */
export function dependsOnNextFetch(e: Emitter, { pc, hazards }: Step): boolean {
  return e.has(Mode.Bursts) && !followsJump(hazards) && !isSureToHit(e, pc);
}

/** Whether a miss at `pc` is one for the interpreter: the line, or a word that it would be filled from, is suspect. */
export function isSuspectMiss(e: Emitter, pc: number): I32 {
  if (!e.has(Mode.ChecksMarks) || !e.has(Mode.IcacheOn) || isSureToHit(e, pc)) return 0;
  return select(
    fetchMisses(pc),
    isSuspectFill(e.context.bankAt(pc), pc, (pc + e.context.reader.space.physicalOffset) | 0),
    0,
  );
}

/**
 * Exits are allowed before it and, if the cache is on, after it too: the interpreter's fetch is then a hit. For an
 * annulled slot the caller has ruled out `isSuspectMiss`. `kind` is a set of `FetchKind`; `steps` includes the interlock.
 */
export function emitFetch(e: Emitter, pc: number, kind: number, hazards: number, steps: number): void {
  const { context } = e;
  if (context.target.caches === undefined) return;
  const bank = context.bankAt(pc);
  if (!e.has(Mode.IcacheOn)) {
    const beforeStop = stepsBeforeStop(bank, kind & FetchKind.Sequential, Number(followsJump(hazards)), steps);
    e.passTimeIn(uncachedRoutine(context, bank), pc, beforeStop);
    e.path.unknownStalls++;
    return;
  }
  if (!isSureToHit(e, pc)) {
    const streamed = e.has(Mode.Bursts)
      ? streamedSteps(context.reader.code, pc, kind, hazards, bank.waits[Access.Fetch])
      : 0;
    const suspect = kind & FetchKind.Annulled ? 0 : isSuspectMiss(e, pc);
    if (suspect !== 0 || e.has(Mode.NotifiesCacheMisses)) e.registers.save();
    const routine = lineRoutine(context, bank, pc % LINE_BYTES === 0);
    if (e.skipsQuickTest('icache') && !isLikelyToHit(e, pc)) {
      e.passTimeIn(routine, pc, streamed);
    } else {
      e.f.ifSeldom(fetchMisses(pc), () => {
        e.exitIf(suspect, ExitReason.Marked);
        if (e.has(Mode.NotifiesCacheMisses)) e.registers.saveForExit();
        e.stallIn(routine, pc, streamed);
      });
    }
    e.path.fetched = pc;
    e.lastFetches.set(pc & -LINE_BYTES, pc);
    e.path.unknownStalls++;
  }
  e.record(Counter.IcacheReads, 1);
}

/** After a branch that is taken, and before its delay slot: the branch's line stops streaming, if it still does. */
export function emitStreamStop(e: Emitter, { pc, instruction, stall }: Step): void {
  const { context } = e;
  if (!e.has(Mode.IcacheOn) || !e.has(Mode.Bursts) || !isConditionalBranch(instruction)) return;
  if (!mayStopStream(pc, stall, context.bankAt(pc).waits[Access.Fetch])) return;
  e.f.ifSeldom(slotValue(EngineSlot.MayStream), () =>
    e.stallIn(stopStreamRoutine(context, Counter.IcacheStallCycles), pc),
  );
  e.path.unknownStalls++;
}
