/** What the misses of both caches have in common, in WebAssembly. */
import { LOG_FULL, LogField, LogSite } from '../cpu/cache-log.js';
import { MissKind } from '../cpu/observer.js';
import { Counter, Slot } from '../state/state.js';
import { i32, select } from '../wasm/expressions.js';
import type { I32 } from '../wasm/expressions.js';
import { call } from '../wasm/function.js';
import type { FunctionBuilder } from '../wasm/function.js';
import { Mode } from './mode.js';
import { count, setSlot, slotValue } from './scratch.js';
import type { Workshop } from './workshop.js';

/** The cycles until the write buffer is done with the bus. */
export function busWait(f: FunctionBuilder, now: I32): I32 {
  const wait = f.keep(i32.sub(slotValue(Slot.BusFreeAt), now));
  return f.set(wait, select(i32.gtS(wait, 0), wait, 0));
}

/** If `happens` is 1, waits for the write buffer and then uses the bus for `cycles`. Returns the time. */
export function useBus(f: FunctionBuilder, now: I32, cycles: I32, cause: Counter, happens: I32 = 1): I32 {
  const start = f.keep(now);
  f.ifSeldom(i32.gtS(slotValue(Slot.BusFreeAt), start), () => {
    const wait = f.keep(select(happens, i32.sub(slotValue(Slot.BusFreeAt), start), 0));
    f.do(count(Counter.WriteBufferStallCycles, wait));
    f.set(start, i32.add(start, wait));
  });
  if (cycles === 0) return start;
  const used = f.keep(i32.mul(cycles, happens));
  f.do(count(cause, used));
  return f.set(start, i32.add(start, used));
}

/** All but the first two matter only for a miss, and are as `Observer.cacheMiss` has them. */
interface LookUp {
  readonly kind: MissKind;
  /** 1 or 0. */
  readonly isMiss: I32;
  readonly pc: I32;
  readonly address: I32;
  readonly evicted: I32;
  readonly stall: I32;
  /** The time when it is over. */
  readonly after: I32;
}

/** Tells observers, or writes the log, as far as the mode asks. It is not for a fetch that hits. */
export function tellOfLookUp(unit: Workshop, f: FunctionBuilder, lookUp: LookUp): void {
  const { kind, isMiss, pc, address, evicted, stall, after } = lookUp;
  if (unit.mode & Mode.TellsCacheMisses) {
    f.if(isMiss, () => {
      f.do(setSlot(Slot.Tick, after));
      f.do(call(unit.cacheMiss, kind, pc, address, evicted, stall));
    });
  }
  if (unit.mode & Mode.LogsCaches) {
    const length = f.keep(slotValue(Slot.CacheLogLength));
    const at = f.keep(i32.shl(length, 2));
    const set = (field: LogField, value: I32): void => f.do(i32.store(at, 4 * (Slot.CacheLog + field), value));
    set(LogField.Site, i32.or(pc, select(isMiss, kind, LogSite.DataHit)));
    set(LogField.Address, address);
    set(LogField.Evicted, evicted);
    set(LogField.Stall, stall);
    set(LogField.Tick, after);
    f.set(length, i32.add(length, LogField.Count));
    f.do(setSlot(Slot.CacheLogLength, length));
    f.ifSeldom(i32.geU(length, LOG_FULL), () => f.do(call(unit.drainLog)));
  }
}
