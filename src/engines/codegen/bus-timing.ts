/** The bus's timing in WebAssembly. It makes the same steps as core/cache/bus-timing.ts, which explains them. */
import { Pipeline, Recent, RecentList } from '../../core/cache/bus-timing.js';
import { Counter, Slot } from '../../state/state.js';
import { i32, select, v128 } from '../../wasm/expressions.js';
import type { I32 } from '../../wasm/expressions.js';
import type { FunctionBuilder, FunctionIndex, Local } from '../../wasm/function.js';
import { EngineSlot, count, setSlot, slotValue } from './engine-slots.js';
import { logStoppedStream } from './misses.js';
import type { ModuleContext } from './module-context.js';

/** Byte offsets in an entry of `EngineSlot.Undone`. */
enum Undone {
  Clocks = 0,
  StepsAgo = 4,
  IsLoad = 5,
  Bytes = 8,
}

const UNDONE = 4 * EngineSlot.Undone;
const LOAD_BYTES = 4 * RecentList.LoadSlots;

function max(f: FunctionBuilder, a: I32, b: I32): Local {
  const [one, other] = [f.keep(a), f.keep(b)];
  return f.set(one, select(i32.gtS(one, other), one, other));
}

function isFill(busFree: I32): I32 {
  return i32.eq(busFree, slotValue(Slot.FillEndsAt));
}

function startOf(now: I32, busFree: I32): I32 {
  return select(i32.gtS(busFree, now), select(isFill(busFree), i32.sub(busFree, Pipeline.FillLead), busFree), now);
}

function bufferWait(now: I32, busFree: I32): I32 {
  return select(i32.and(i32.gtS(busFree, now), i32.eqz(isFill(busFree))), i32.sub(busFree, now), 0);
}

/** Returns the time after it. `now` must be held, here and below. */
function timeLoad(f: FunctionBuilder, now: I32, clocks: I32): Local {
  const busFree = f.keep(slotValue(Slot.BusFreeAt));
  const end = f.keep(i32.add(startOf(now, busFree), clocks));
  for (let at = (RecentList.Loads - 1) * LOAD_BYTES; at > 0; at -= LOAD_BYTES) {
    f.do(v128.store(at, 4 * Slot.RecentLoads, v128.load(at - LOAD_BYTES, 4 * Slot.RecentLoads)));
  }
  f.do(setSlot(Slot.RecentLoads + Recent.At, now));
  f.do(setSlot(Slot.RecentLoads + Recent.BusFreeBefore, busFree));
  f.do(setSlot(Slot.RecentLoads + Recent.EndsAt, end));
  f.do(setSlot(Slot.BusFreeAt, end));
  return end;
}

/** The whole timing of a store that finds the bus free, with `start` at `now`. */
export function noteStore(f: FunctionBuilder, now: I32, busFree: I32, start: I32, clocks: I32): void {
  f.do(setSlot(Slot.RecentStores + Recent.At, now));
  f.do(setSlot(Slot.RecentStores + Recent.BusFreeBefore, busFree));
  f.do(setSlot(Slot.BusFreeAt, i32.add(start, clocks)));
}

/** Returns how long it waits for the write buffer. */
function timeStore(f: FunctionBuilder, now: I32, clocks: I32): Local {
  const busFree = f.keep(slotValue(Slot.BusFreeAt));
  f.if(i32.gtS(busFree, now), () => {
    for (let slot = Slot.RecentStores; slot < Slot.RecentStores + RecentList.StoreSlots; slot++) {
      f.do(setSlot(slot + RecentList.StoreSlots, slotValue(slot)));
    }
  });
  noteStore(f, now, busFree, startOf(now, busFree), clocks);
  return f.keep(bufferWait(now, busFree));
}

/** A load that goes to the bus. Returns the time after it, and the part of its freeze that counts under `cause`. */
export function payForLoad(f: FunctionBuilder, now: I32, clocks: I32, cause: Counter): [end: I32, stall: I32] {
  const wait = f.keep(bufferWait(now, slotValue(Slot.BusFreeAt)));
  const end = timeLoad(f, now, clocks);
  const stall = f.keep(i32.sub(i32.sub(end, now), wait));
  f.do(count(Counter.WriteBufferStallCycles, wait));
  f.do(count(cause, stall));
  return [end, stall];
}

/** Returns the time after the store. */
export function payForStore(f: FunctionBuilder, now: I32, clocks: I32): I32 {
  const wait = timeStore(f, now, clocks);
  f.do(count(Counter.WriteBufferStallCycles, wait));
  return f.set(wait, i32.add(now, wait));
}

/** (now, clocks) -> the time after a load that goes past the cache. */
export function uncachedLoadRoutine(context: ModuleContext): FunctionIndex {
  return context.routine('uncached load', { parameters: 2, results: 1 }, (f) => {
    const [now, clocks] = f.parameters;
    f.return(payForLoad(f, now, clocks, Counter.WaitStateCycles)[0]);
  });
}

/** (now, clocks, steps) -> the time after a store that reaches the cache so many steps after `now`. */
export function storeTimeRoutine(context: ModuleContext): FunctionIndex {
  return context.routine('store time', { parameters: 3, results: 1 }, (f) => {
    const [now, clocks, steps] = f.parameters;
    f.return(i32.sub(payForStore(f, f.keep(i32.add(now, steps)), clocks), steps));
  });
}

/** Returns the time without the transfers of the last `steps` steps, and with `undoes` the bytes of those in `Undone`. */
function takeBack(f: FunctionBuilder, now: I32, steps: number, undoes: boolean): [time: Local, undone: Local] {
  const [time, later, stepsAgo, undone] = [now, now, 0, 0].map((value) => f.keep(value));
  const [load, store] = [Slot.RecentLoads, Slot.RecentStores].map((list) => f.keep(4 * list));
  const field = (entry: I32, name: Recent): I32 => i32.load(entry, 4 * name);
  f.loop((again) => {
    const isLoad = f.keep(i32.gtS(field(load, Recent.At), field(store, Recent.At)));
    const entry = f.keep(select(isLoad, load, store));
    const [at, busFree] = [Recent.At, Recent.BusFreeBefore].map((name) => f.keep(field(entry, name)));
    const end = f.keep(select(isLoad, field(load, Recent.EndsAt), i32.add(at, bufferWait(at, busFree))));
    f.set(stepsAgo, i32.add(stepsAgo, i32.sub(later, end)));
    f.if(i32.and(i32.ne(at, 0), i32.leS(stepsAgo, steps)), () => {
      if (undoes) {
        f.do(i32.store(undone, UNDONE + Undone.Clocks, i32.sub(slotValue(Slot.BusFreeAt), startOf(at, busFree))));
        f.do(i32.store8(undone, UNDONE + Undone.StepsAgo, stepsAgo));
        f.do(i32.store8(undone, UNDONE + Undone.IsLoad, isLoad));
        f.set(undone, i32.add(undone, Undone.Bytes));
        f.do(setSlot(Slot.BusFreeAt, busFree));
      }
      f.set(time, i32.sub(time, i32.sub(end, at)));
      f.set(later, at);
      f.set(load, i32.add(load, select(isLoad, LOAD_BYTES, 0)));
      f.set(store, i32.add(store, select(isLoad, 0, 4 * RecentList.StoreSlots)));
      f.branch(again);
    });
  });
  if (undoes) {
    f.do(v128.store(0, 4 * Slot.RecentStores, v128.splat(0)));
    for (let n = 0; n < RecentList.Loads; n++) f.do(v128.store(n * LOAD_BYTES, 4 * Slot.RecentLoads, v128.splat(0)));
  }
  return [time, undone];
}

function timeAgain(f: FunctionBuilder, now: I32, undone: Local, earliest: I32): Local {
  const time = f.keep(now);
  f.loop((again) => {
    f.if(undone, () => {
      f.set(undone, i32.sub(undone, Undone.Bytes));
      const stepsAgo = f.keep(i32.load8S(undone, UNDONE + Undone.StepsAgo));
      const [at, clocks] = [f.keep(i32.sub(time, stepsAgo)), f.keep(i32.load(undone, UNDONE + Undone.Clocks))];
      f.if(
        i32.load8U(undone, UNDONE + Undone.IsLoad),
        () => f.set(time, i32.add(timeLoad(f, at, clocks), stepsAgo)),
        () => f.set(time, i32.add(time, timeStore(f, at, clocks))),
      );
      f.branch(again);
    });
  });
  return max(f, time, earliest);
}

function fetchStart(f: FunctionBuilder, now: I32): I32 {
  const busFree = f.keep(slotValue(Slot.BusFreeAt));
  return max(f, now, select(busFree, i32.sub(i32.add(busFree, Pipeline.DataStage), isFill(busFree)), 0));
}

function holdBus(f: FunctionBuilder, lastWordAt: I32, queued: I32): void {
  const end = f.keep(i32.add(lastWordAt, Pipeline.AfterFill - Pipeline.DataStage));
  f.do(setSlot(Slot.BusFreeAt, i32.add(end, queued)));
  f.do(setSlot(Slot.FillEndsAt, end));
}

/** Returns the time after the fill. */
export function timeFill(f: FunctionBuilder, now: I32, clocks: I32, streamedSteps: I32): I32 {
  const [asked, undone] = takeBack(f, now, Pipeline.FetchLead, true);
  const lastWordAt = f.keep(i32.add(fetchStart(f, asked), i32.add(clocks, 1)));
  holdBus(f, lastWordAt, 0);
  f.do(setSlot(EngineSlot.MayStream, streamedSteps));
  return timeAgain(f, i32.sub(i32.add(lastWordAt, Pipeline.AfterFill), streamedSteps), undone, now);
}

/** (now, pc) -> the time after a stream has stopped, at the branch or the trap at `pc`. */
export function stopStreamRoutine(
  context: ModuleContext,
  cause: Counter.IcacheStallCycles | Counter.TrapCycles,
): FunctionIndex {
  return context.routine(`stop stream ${cause}`, { parameters: 2, results: 1 }, (f) => {
    const [now, pc] = f.parameters;
    const afterFill = f.keep(i32.add(slotValue(Slot.FillEndsAt), Pipeline.DataStage));
    f.do(setSlot(EngineSlot.MayStream, 0));
    const [steady] = takeBack(f, now, Pipeline.DataStage, false);
    f.if(i32.or(i32.eqz(slotValue(Slot.FillEndsAt)), i32.geS(steady, afterFill)), () => f.return(now));
    const end = timeAgain(f, afterFill, takeBack(f, now, Pipeline.DataStage, true)[1], now);
    f.do(count(cause, i32.sub(end, now)));
    if (cause === Counter.IcacheStallCycles) logStoppedStream(context, f, pc, now, end);
    f.return(end);
  });
}

/** Returns the time after the fetch, with the cache off. All the values must be held. */
export function timeUncachedFetch(
  f: FunctionBuilder,
  now: I32,
  { pc, wordClocks, wordsLeft, stepsBeforeStop }: Record<'pc' | 'wordClocks' | 'wordsLeft' | 'stepsBeforeStop', I32>,
): I32 {
  const [asked, undone] = takeBack(f, now, Pipeline.FetchLead, true);
  const dueAt = f.keep(slotValue(Slot.NextWordAt));
  const isDue = i32.and(i32.ne(dueAt, 0), i32.leS(i32.sub(asked, 1), dueAt));
  const isInBurst = f.keep(i32.and(i32.eq(pc, slotValue(Slot.BurstAddress)), isDue));
  const arrival = f.keep(select(isInBurst, dueAt, i32.add(fetchStart(f, asked), i32.add(wordClocks, 1))));
  const more = select(i32.ltU(wordsLeft, Pipeline.WordsPastStop), wordsLeft, Pipeline.WordsPastStop);
  const lastWordAt = f.keep(i32.add(arrival, i32.mul(more, wordClocks)));
  holdBus(f, lastWordAt, select(isInBurst, i32.sub(slotValue(Slot.BusFreeAt), slotValue(Slot.FillEndsAt)), 0));

  const streams = f.keep(select(wordsLeft, i32.ltS(stepsBeforeStop, 0), 0));
  f.do(setSlot(Slot.BurstAddress, i32.add(pc, 4)));
  f.do(setSlot(Slot.NextWordAt, select(streams, i32.add(arrival, wordClocks), 0)));
  const stopped = i32.sub(i32.add(lastWordAt, Pipeline.AfterFill - 1), select(wordsLeft, stepsBeforeStop, 0));
  return timeAgain(f, select(streams, i32.add(arrival, 1), stopped), undone, now);
}
