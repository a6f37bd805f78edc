/** What the misses of both caches have in common, in WebAssembly. */
import type { MissKind } from '../cpu/observer.js';
import { Counter, Slot } from '../state/state.js';
import { i32, select } from '../wasm/expressions.js';
import type { I32 } from '../wasm/expressions.js';
import { call } from '../wasm/function.js';
import type { FunctionBuilder } from '../wasm/function.js';
import { count, setSlot, slotValue } from './scratch.js';
import type { Workshop } from './workshop.js';

/** The cycles until the write buffer is done with the bus. */
export function busWait(f: FunctionBuilder, now: I32): I32 {
  const wait = f.keep(i32.sub(slotValue(Slot.BusFreeAt), now));
  return f.set(wait, select(i32.gtS(wait, 0), wait, 0));
}

/** Ends a routine that used the bus for `cycles`: waits for the write buffer first, and returns the time. */
export function returnAfterBus(f: FunctionBuilder, now: I32, cycles: I32, cause: Counter): void {
  const wait = busWait(f, now);
  f.do(count(Counter.WriteBufferStallCycles, wait));
  f.do(count(cause, cycles));
  f.return(i32.add(i32.add(now, wait), cycles));
}

/** Tells observers of a miss that began at `now`. */
export function tellMiss(
  unit: Workshop,
  f: FunctionBuilder,
  now: I32,
  ...report: [MissKind, I32, I32, I32, I32]
): void {
  const [, , , , stall] = report;
  const busFreeAt = slotValue(Slot.BusFreeAt);
  f.do(setSlot(Slot.Tick, i32.add(select(i32.gtS(busFreeAt, now), busFreeAt, now), stall)));
  f.do(call(unit.cacheMiss, ...report));
}
