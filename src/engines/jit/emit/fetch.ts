/** Instruction fetches in compiled code. */
import { streamedWords } from '../../../core/cache/cached-port.js';
import { Counter } from '../../../state/state.js';
import { i32, select } from '../../../wasm/expressions.js';
import type { I32 } from '../../../wasm/expressions.js';
import { ExitReason } from '../../codegen/backend.js';
import {
  LINE_BYTES,
  fetchMisses,
  fillClocks,
  isSuspectFill,
  lineRoutine,
  uncachedRoutine,
} from '../../codegen/instruction-cache.js';
import { Mode } from '../../codegen/mode.js';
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
  return isSureToHit(e, pc) ? 0 : e.context.bounds.fetchCycles(e.context.bankAt(pc));
}

/** Whether the time of this fetch may depend on where the next one is. */
export function dependsOnNextFetch(e: Emitter, pc: number): boolean {
  return e.has(Mode.IcacheOn) && e.has(Mode.Bursts) && !isSureToHit(e, pc);
}

/** Whether a miss at `pc` is one for the interpreter: the line, or a word that it would be filled from, is suspect. */
export function isSuspectMiss(e: Emitter, pc: number): I32 {
  if (!e.has(Mode.ChecksMarks) || !e.has(Mode.IcacheOn) || isSureToHit(e, pc)) return 0;
  return select(fetchMisses(pc), isSuspectFill(e.context.bankAt(pc), pc), 0);
}

/**
 * Exits are allowed before it and, if the cache is on, after it too: the interpreter's fetch is then a hit. Without
 * `mayExit` the caller has ruled out `isSuspectMiss`.
 */
export function emitFetch(e: Emitter, pc: number, sequential: boolean, mayExit = true): void {
  const { context } = e;
  if (context.target.caches === undefined) return;
  const bank = context.bankAt(pc);
  if (!e.has(Mode.IcacheOn)) {
    e.passTimeIn(uncachedRoutine(context, bank), pc);
    e.path.unknownStalls++;
    return;
  }
  if (!isSureToHit(e, pc)) {
    const streamed = streamedWords((at) => context.reader.word(at), pc, sequential && e.has(Mode.Bursts));
    const stall = i32.sub(fillClocks(context, bank, pc), streamed);
    const suspect = mayExit ? isSuspectMiss(e, pc) : 0;
    if (suspect !== 0 || e.has(Mode.NotifiesCacheMisses)) e.registers.save();
    const routine = lineRoutine(context, bank, pc % LINE_BYTES === 0);
    if (e.skipsQuickTest('icache') && !isLikelyToHit(e, pc)) {
      e.passTimeIn(routine, pc, stall);
    } else {
      e.f.ifSeldom(fetchMisses(pc), () => {
        e.exitIf(suspect, ExitReason.Marked);
        if (e.has(Mode.NotifiesCacheMisses)) e.registers.saveForExit();
        e.stallIn(routine, pc, stall);
      });
    }
    e.path.fetched = pc;
    e.lastFetches.set(pc & -LINE_BYTES, pc);
    e.path.unknownStalls++;
  }
  e.record(Counter.IcacheReads, 1);
}
