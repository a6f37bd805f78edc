/** The instruction cache in WebAssembly: the same steps as in core/cache/instruction-fetch.ts, for lines that are not suspect. */
import { Geometry, LineFlag, Part, SPOILED_TAG } from '../../core/cache/arrays.js';
import { LINE_BYTES, STEPS_AFTER_JUMP, wordsPastTrap } from '../../core/cache/streaming.js';
import { MissKind } from '../../core/observers/observer.js';
import { Access } from '../../memory/access.js';
import { Mark } from '../../memory/bank.js';
import type { Bank } from '../../memory/bank.js';
import { Counter, Slot } from '../../state/state.js';
import { i32, i64, select, v128 } from '../../wasm/expressions.js';
import type { I32 } from '../../wasm/expressions.js';
import type { FunctionBuilder, FunctionIndex } from '../../wasm/function.js';
import { timeFill, timeUncachedFetch } from './bus-timing.js';
import { EngineSlot, count } from './engine-slots.js';
import { notifyMiss } from './misses.js';
import { Mode } from './mode.js';
import type { ModuleContext } from './module-context.js';
import { payForLookUp } from './tlb.js';
import { physicalPc } from './translation.js';

const TAGS = (Slot.Icache + Part.Tags) * 4;
const DATA = (Slot.Icache + Part.Data) * 4;
const LINES = (Slot.Icache + Part.Lines) * 4;
const LINE_WORDS = Geometry.IcacheLineWords;
const VALID_BITS = (1 << LINE_WORDS) - 1;

function lineOf(pc: I32): I32 {
  return i32.and(pc, Geometry.WayBytes - LINE_BYTES);
}

function wordOf(pc: I32): I32 {
  return i32.and(i32.shrU(pc, 2), LINE_WORDS - 1);
}

/** Whether rank 0 lacks the word, or is spoiled. */
export function fetchMisses(pc: I32): I32 {
  const valid = i32.shl(1, wordOf(pc));
  const tag = i32.load(i32.shrU(lineOf(pc), 2), TAGS);
  return i32.ne(
    i32.and(tag, i32.or(valid, Geometry.TagMask | SPOILED_TAG)),
    i32.or(i32.and(pc, Geometry.TagMask), valid),
  );
}

/** The word that rank 0 holds for `pc`. */
export function cachedWord(pc: I32): I32 {
  const way = i32.and(i32.load(i32.shrU(lineOf(pc), 3), LINES), LineFlag.RecentWay);
  return i32.load(i32.or(i32.shl(way, Math.log2(Geometry.WayBytes)), i32.and(pc, Geometry.WayBytes - 1)), DATA);
}

/** Whether the line for `pc` is suspect, or a word that it would be filled from. */
export function isSuspectFill(bank: Bank, pc: I32, physical: I32): I32 {
  const marks = i64.load(i32.shrU(i32.sub(i32.and(physical, -LINE_BYTES), bank.start), 2), bank.marks.byteOffset);
  const hasSuspectWord = i64.ne(
    i64.and(marks, i64.const(BigInt(Mark.NeedsCheck) * 0x0101010101010101n)),
    i64.const(0n),
  );
  return i32.or(hasSuspectWord, i32.and(i32.load(i32.shrU(lineOf(pc), 3), LINES), LineFlag.NotPlain));
}

/** The clocks for which a miss at this word of a line keeps the bus. */
function fillClocks({ mode }: ModuleContext, { waits }: Bank, word: I32): I32 {
  const burst = mode & Mode.Bursts ? i32.mul(i32.sub(LINE_WORDS - 1, word), 1 + waits[Access.Burst]) : 0;
  return i32.add(burst, waits[Access.Fetch]);
}

/** Most misses are on the first word of a line, and a burst then fills all of it. */
function emitFill(context: ModuleContext, f: FunctionBuilder, bank: Bank, pc: I32, word: I32, to: I32): void {
  const bursts = (context.mode & Mode.Bursts) !== 0;
  const physical = physicalPc(context, pc);
  const from = f.keep(i32.sub(word === 0 ? physical : i32.and(physical, -LINE_BYTES), bank.start));
  const first = f.set(f.local('v128'), v128.splat(i32.shl(word, 2)));
  for (let half = 0; half < LINE_BYTES; half += 16) {
    const words = v128.load(from, bank.words.byteOffset + half);
    const isFilled = (bursts ? v128.geS : v128.eq)(v128.load(0, EngineSlot.WordOffsets * 4 + half), first);
    const merged = bursts && word === 0 ? words : v128.select(isFilled, words, v128.load(to, DATA + half));
    f.do(v128.store(to, DATA + half, merged));
  }
}

/** (now, pc, `streamedSteps` of a miss) -> the time after the fetch. There is a shorter one for the first word of a line. */
export function lineRoutine(context: ModuleContext, bank: Bank, isLineStart = false): FunctionIndex {
  return context.routine(`fetch ${bank.name} ${isLineStart}`, { parameters: 3, results: 1 }, (f) => {
    const [now, pc, steps] = f.parameters;
    const word = isLineStart ? 0 : f.keep(wordOf(pc));
    const line = f.keep(lineOf(pc));
    const tags = f.keep(i32.shrU(line, 2));
    const flags = f.keep(i32.shrU(line, 3));
    const [recent, other] = [0, 4].map((rank) => f.keep(i32.load(tags, TAGS + rank)));
    const way = f.keep(i32.load(flags, LINES));
    const valid = f.keep(i32.shl(1, word));
    const ownTag = f.keep(i32.and(pc, Geometry.TagMask));
    const differs = (tag: I32): I32 => i32.and(i32.xor(tag, pc), Geometry.TagMask);
    const hits = (tag: I32): I32 => i32.eq(i32.and(tag, i32.or(valid, Geometry.TagMask)), i32.or(ownTag, valid));
    const swap = (): void => {
      f.do(i32.store(tags, TAGS + 4, recent));
      f.do(i32.store(flags, LINES, f.set(way, i32.xor(way, LineFlag.RecentWay))));
    };

    f.if(hits(recent), () => f.return(now));
    f.if(hits(other), () => {
      swap();
      f.do(i32.store(tags, TAGS, other));
      f.return(now);
    });
    const evicted = f.keep(-1);
    f.if(differs(recent), () => {
      swap();
      const lost = select(i32.and(other, VALID_BITS), i32.or(i32.and(other, Geometry.TagMask), line), -1);
      if (context.mode & Mode.ReportsCacheEvents) f.set(evicted, select(differs(other), lost, -1));
      f.set(recent, select(differs(other), ownTag, other));
    });
    const bursts = (context.mode & Mode.Bursts) !== 0;
    const filled = bursts ? i32.and(i32.sub(0, valid), VALID_BITS) : valid;
    f.do(i32.store(tags, TAGS, i32.or(bursts && isLineStart ? ownTag : recent, filled)));
    emitFill(context, f, bank, pc, word, f.keep(i32.add(i32.shl(way, Math.log2(Geometry.WayBytes)), line)));

    payForLookUp(context, f, 'itlb', now, pc);
    const after = timeFill(f, now, fillClocks(context, bank, word), steps);
    const stall = f.keep(i32.sub(after, now));
    f.do(count(Counter.IcacheStallCycles, stall));
    f.do(count(Counter.IcacheMisses, 1));
    notifyMiss(context, f, after, MissKind.Fetch, pc, pc, evicted, stall);
    f.return(after);
  });
}

/** As `stepsBeforeStop` in core/cache/streaming.ts, for an instruction of `steps` steps with its interlock. */
export function stepsBeforeStop({ waits }: Bank, isSequential: I32, followsJump: I32, steps: I32): I32 {
  const wordClocks = waits[Access.Fetch];
  return select(
    followsJump,
    STEPS_AFTER_JUMP,
    select(isSequential, select(i32.gtU(steps, wordClocks), wordClocks, -1), 0),
  );
}

/** (now, pc, `stepsBeforeStop`) -> the time after a fetch with the cache off. */
export function uncachedRoutine(context: ModuleContext, bank: Bank): FunctionIndex {
  return context.routine(`uncached fetch ${bank.name}`, { parameters: 3, results: 1 }, (f) => {
    const [now, pc, stepsBeforeStop] = f.parameters;
    const wordsLeft = context.has(Mode.Bursts) ? f.keep(i32.sub(LINE_WORDS - 1, wordOf(pc))) : 0;
    const after = timeUncachedFetch(f, now, { pc, wordClocks: bank.waits[Access.Fetch], wordsLeft, stepsBeforeStop });
    f.do(count(Counter.WaitStateCycles, i32.sub(after, now)));
    f.return(after);
  });
}

/** Whether the fetches behind a trap may change something. The reference then takes that trap. `npc` must be held. */
export function mayMissPastTrap(context: ModuleContext, npc: I32, isInJumpSlot = false): I32 {
  if (context.target.caches === undefined) return 0;
  if (!context.has(Mode.IcacheOn)) return 1;
  const words = Array.from({ length: wordsPastTrap(isInJumpSlot) }, (_, n) => i32.add(npc, 4 * n));
  if (context.has(Mode.ChecksEachWord) || words.length === 1) return words.map(fetchMisses).reduce(i32.or);
  // A valid word proves the rest of its line.
  const lastLine = i32.and(words[words.length - 1], -LINE_BYTES);
  const crosses = i32.ne(lastLine, i32.and(npc, -LINE_BYTES));
  return i32.or(fetchMisses(npc), select(crosses, fetchMisses(lastLine), 0));
}
