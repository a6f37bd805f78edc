/** Instruction fetches in compiled code: the same steps as in cache/cached-port.ts, for lines that are not suspect. */
import { Geometry, LineFlag, Part, SPOILED_TAG } from '../../cache/arrays.js';
import { streamedWords } from '../../cache/cached-port.js';
import { MissKind } from '../../cpu/observer.js';
import { Access, Mark } from '../../memory/bank.js';
import type { Bank } from '../../memory/bank.js';
import { Counter, Slot } from '../../state/state.js';
import { setSlot, slotValue } from '../convention.js';
import { ExitReason } from '../ledger.js';
import { Mode } from '../mode.js';
import { i32, i64, select, v128 } from '../wasm/expressions.js';
import type { I32 } from '../wasm/expressions.js';
import { call } from '../wasm/function.js';
import type { FunctionBuilder, FunctionIndex } from '../wasm/function.js';
import type { Emitter } from './emitter.js';
import type { Unit } from './unit.js';

const TAGS = (Slot.Icache + Part.Tags) * 4;
const DATA = (Slot.Icache + Part.Data) * 4;
const LINES = (Slot.Icache + Part.Lines) * 4;
const LINE_WORDS = Geometry.IcacheLineWords;
const LINE_BYTES = LINE_WORDS * 4;
const VALID_BITS = (1 << LINE_WORDS) - 1;

/** Ends a routine that used the bus for `cycles`: waits for the write buffer first, and returns the time. */
export function returnAfterBus(unit: Unit, f: FunctionBuilder, now: I32, cycles: I32, cause: Counter): void {
  const wait = f.keep(i32.sub(slotValue(Slot.BusFreeAt), now));
  f.set(wait, select(i32.gtS(wait, 0), wait, 0));
  f.do(unit.count(Counter.WriteBufferStallCycles, wait));
  f.do(unit.count(cause, cycles));
  f.return(i32.add(i32.add(now, wait), cycles));
}

/** Tells observers of a miss that began at `now`. */
export function tellMiss(unit: Unit, f: FunctionBuilder, now: I32, ...report: [MissKind, I32, I32, I32, I32]): void {
  const [, , , , stall] = report;
  const busFreeAt = slotValue(Slot.BusFreeAt);
  f.do(setSlot(Slot.Tick, i32.add(select(i32.gtS(busFreeAt, now), busFreeAt, now), stall)));
  f.do(call(unit.imported.cacheMiss, ...report));
}

/** (now, pc, stall of a miss) -> the time after the fetch. */
function lineRoutine(unit: Unit, bank: Bank, word: number, count: number): FunctionIndex {
  return unit.routine(`fetch ${bank.name} ${word}`, { parameters: 3, results: 1 }, (f) => {
    const [now, pc, stall] = f.parameters;
    const line = f.keep(i32.and(pc, Geometry.WayBytes - LINE_BYTES));
    const tags = f.keep(i32.shrU(line, 2));
    const flags = f.keep(i32.shrU(line, 3));
    const recent = f.keep(i32.load(tags, TAGS));
    const other = f.keep(i32.load(tags, TAGS + 4));
    const way = f.keep(i32.load(flags, LINES));
    const differs = (tag: I32): I32 => i32.and(i32.xor(tag, pc), Geometry.TagMask);
    const swap = (): void => {
      f.do(i32.store(tags, TAGS + 4, recent));
      f.do(i32.store(flags, LINES, f.set(way, i32.xor(way, LineFlag.RecentWay))));
    };

    const wanted = i32.or(i32.and(pc, Geometry.TagMask), 1 << word);
    const hits = (tag: I32): I32 => i32.eq(i32.and(tag, Geometry.TagMask | (1 << word)), wanted);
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
      if (unit.mode & Mode.TellsCacheMisses) f.set(evicted, select(differs(other), lost, -1));
      f.set(recent, select(differs(other), i32.and(pc, Geometry.TagMask), other));
    });
    f.do(i32.store(tags, TAGS, i32.or(recent, ((1 << count) - 1) << word)));

    const to = f.keep(i32.add(i32.shl(way, Math.log2(Geometry.WayBytes)), line));
    const from = f.keep(i32.sub(pc, bank.start));
    for (let done = 0; done < count;) {
      const [source, destination] = [bank.words.byteOffset + done * 4, DATA + (word + done) * 4];
      const isWide = count - done >= 4;
      f.do(
        isWide
          ? v128.store(to, destination, v128.load(from, source))
          : i32.store(to, destination, i32.load(from, source)),
      );
      done += isWide ? 4 : 1;
    }
    f.do(unit.count(Counter.IcacheMisses, 1));
    if (unit.mode & Mode.TellsCacheMisses) tellMiss(unit, f, now, MissKind.Fetch, pc, pc, evicted, stall);
    returnAfterBus(unit, f, now, stall, Counter.IcacheStallCycles);
  });
}

/** (now, pc) -> the time after the fetch. */
function uncachedRoutine(unit: Unit, { name, waits }: Bank): FunctionIndex {
  return unit.routine(`uncached fetch ${name}`, { parameters: 2, results: 1 }, (f) => {
    const [now, pc] = f.parameters;
    const follows = i32.and(i32.eq(pc, slotValue(Slot.BurstAddress)), i32.ne(i32.and(pc, LINE_BYTES - 1), 0));
    const stall = f.keep(select(unit.mode & Mode.Bursts ? follows : 0, waits[Access.Burst], waits[Access.Fetch]));
    f.do(setSlot(Slot.BurstAddress, i32.add(pc, 4)));
    returnAfterBus(unit, f, now, stall, Counter.WaitStateCycles);
  });
}

/** After a fetch, the rest of its line is there too. */
function isSureToHit(e: Emitter, pc: number): boolean {
  const { fetched } = e.flow;
  if (fetched === undefined || !e.has(Mode.IcacheOn) || e.has(Mode.ChecksEachWord)) return false;
  return (fetched ^ pc) >>> 0 < LINE_BYTES && pc >= fetched;
}

export function mostFetchCycles(e: Emitter, pc: number): number {
  return isSureToHit(e, pc) ? 0 : e.unit.margins.fetchCycles(e.unit.bankAt(pc));
}

/** Whether the time of this fetch may depend on where the next one is. */
export function dependsOnNextFetch(e: Emitter, pc: number): boolean {
  return e.has(Mode.IcacheOn) && e.has(Mode.Bursts) && !isSureToHit(e, pc);
}

function misses(pc: number): I32 {
  const valid = 1 << ((pc >> 2) & (LINE_WORDS - 1));
  const tag = i32.load((pc & (Geometry.WayBytes - LINE_BYTES)) >> 2, TAGS);
  return i32.ne(i32.and(tag, Geometry.TagMask | SPOILED_TAG | valid), (pc & Geometry.TagMask) | valid);
}

/** Whether a miss at `pc` is one for the interpreter: the line, or a word that it would be filled from, is suspect. */
export function isSuspectMiss(e: Emitter, pc: number): I32 {
  if (!e.has(Mode.Guarded) || !e.has(Mode.IcacheOn) || isSureToHit(e, pc)) return 0;
  const bank = e.unit.bankAt(pc);
  const marks = i64.load(bank.indexOf(pc & -LINE_BYTES), bank.marks.byteOffset);
  const hasSuspectWord = i64.ne(i64.and(marks, i64.const(BigInt(Mark.Suspect) * 0x0101010101010101n)), i64.const(0n));
  const flags = i32.load((pc & (Geometry.WayBytes - LINE_BYTES)) >> 3, LINES);
  return select(misses(pc), i32.or(hasSuspectWord, i32.and(flags, LineFlag.Suspect)), 0);
}

/**
 * Exits are allowed before it and, if the cache is on, after it too: the interpreter's fetch is then a hit. Without
 * `mayExit` the caller has ruled out `isSuspectMiss`.
 */
export function emitFetch(e: Emitter, pc: number, sequential: boolean, mayExit = true): void {
  const { unit } = e;
  if (unit.target.caches === undefined) return;
  const bank = unit.bankAt(pc);
  if (!e.has(Mode.IcacheOn)) {
    e.passTimeIn(uncachedRoutine(unit, bank), pc);
    e.flow.unknownStalls++;
    return;
  }
  if (!isSureToHit(e, pc)) {
    const word = (pc >> 2) & (LINE_WORDS - 1);
    const count = e.has(Mode.Bursts) ? LINE_WORDS - word : 1;
    const busClocks = 1 + bank.waits[Access.Fetch] + (count - 1) * (1 + bank.waits[Access.Burst]);
    const stall = busClocks - streamedWords((at) => unit.source.word(at), pc, sequential && count > 1);
    const suspect = mayExit ? isSuspectMiss(e, pc) : 0;
    if (suspect !== 0 || e.has(Mode.TellsCacheMisses)) e.registers.save();
    const routine = lineRoutine(unit, bank, word, count);
    if (e.expectsMisses('icache')) {
      e.passTimeIn(routine, pc, stall);
    } else {
      e.f.ifSeldom(misses(pc), () => {
        e.exitIf(suspect, ExitReason.Marked);
        if (e.has(Mode.TellsCacheMisses)) e.registers.saveForExit();
        e.stallIn(routine, pc, stall);
      });
    }
    e.flow.fetched = pc;
    e.flow.unknownStalls++;
  }
  e.record(Counter.IcacheReads, 1);
}
