/** What the misses of both caches have in common, in WebAssembly. */
import { LOG_FULL, LogField, LogSite } from '../../core/observers/cache-log.js';
import type { MissKind } from '../../core/observers/observer.js';
import { Counter, Slot } from '../../state/state.js';
import { i32, select } from '../../wasm/expressions.js';
import type { I32 } from '../../wasm/expressions.js';
import { call } from '../../wasm/function.js';
import type { FunctionBuilder } from '../../wasm/function.js';
import { count, setSlot, slotValue } from './engine-slots.js';
import { Mode } from './mode.js';
import type { ModuleContext } from './module-context.js';

/** The cycles from `now` to the tick in a slot, or 0 if that is past. */
export function cyclesUntil(f: FunctionBuilder, slot: Slot, now: I32): I32 {
  const wait = f.keep(i32.sub(slotValue(slot), now));
  return f.set(wait, select(i32.gtS(wait, 0), wait, 0));
}

/** Waits for the write buffer, and then uses the bus for `cycles`. Returns the time. */
export function useBus(f: FunctionBuilder, now: I32, cycles: I32, cause: Counter): I32 {
  const time = f.keep(now);
  f.ifSeldom(i32.gtS(slotValue(Slot.BusFreeAt), time), () => {
    f.do(count(Counter.WriteBufferStallCycles, i32.sub(slotValue(Slot.BusFreeAt), time)));
    f.set(time, slotValue(Slot.BusFreeAt));
  });
  if (cycles !== 0) f.do(count(cause, cycles));
  return f.set(time, i32.add(time, cycles));
}

function log(context: ModuleContext, f: FunctionBuilder, fields: [LogField, I32][]): void {
  if ((context.mode & Mode.LogsCaches) === 0) return;
  const length = f.keep(slotValue(Slot.CacheLogLength));
  for (const [field, value] of fields) f.do(i32.store(i32.shl(length, 2), 4 * (Slot.CacheLog + field), value));
  f.do(setSlot(Slot.CacheLogLength, f.set(length, i32.add(length, LogField.Count))));
  f.ifSeldom(i32.geU(length, LOG_FULL), () => f.do(call(context.drainLog)));
}

/** For the data cache, in the mode that writes the log. */
export function logHit(context: ModuleContext, f: FunctionBuilder, address: I32, now: I32): void {
  log(context, f, [
    [LogField.Site, i32.or(slotValue(Slot.Pc), LogSite.DataHit)],
    [LogField.Address, address],
    [LogField.Tick, now],
  ]);
}

/** Tells observers of a miss that is over by `now`, or logs it, as far as the mode asks. */
export function notifyMiss(
  context: ModuleContext,
  f: FunctionBuilder,
  now: I32,
  ...report: [kind: MissKind, pc: I32, address: I32, evicted: I32, stall: I32]
): void {
  const [kind, pc, address, evicted, stall] = report;
  if (context.mode & Mode.NotifiesCacheMisses) {
    f.do(setSlot(Slot.Tick, now));
    f.do(call(context.cacheMiss, ...report));
  }
  log(context, f, [
    [LogField.Site, i32.or(pc, kind)],
    [LogField.Address, address],
    [LogField.Evicted, evicted],
    [LogField.Stall, stall],
    [LogField.Tick, now],
  ]);
}
