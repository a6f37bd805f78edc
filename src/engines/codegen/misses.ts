/** What the misses of both caches have in common, in WebAssembly. */
import { LOG_FULL, LogField, LogSite, STOPPED_STREAM } from '../../core/observers/cache-log.js';
import { MissKind } from '../../core/observers/observer.js';
import { Slot } from '../../state/state.js';
import { i32 } from '../../wasm/expressions.js';
import type { I32 } from '../../wasm/expressions.js';
import { call } from '../../wasm/function.js';
import type { FunctionBuilder } from '../../wasm/function.js';
import { setSlot, slotValue } from './engine-slots.js';
import { Mode } from './mode.js';
import type { ModuleContext } from './module-context.js';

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

/** A branch has frozen the pipeline from `start` to `end`, until its line had arrived. */
export function logStoppedStream(context: ModuleContext, f: FunctionBuilder, pc: I32, start: I32, end: I32): void {
  const stall = i32.sub(end, start);
  f.if(context.has(Mode.ReportsCacheEvents) ? stall : 0, () =>
    notifyMiss(context, f, end, MissKind.Fetch, pc, pc, STOPPED_STREAM, stall),
  );
}
