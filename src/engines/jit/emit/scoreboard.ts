/** Waiting for the FPU's resources. What is known when compiling costs no code. */
import type { FpPlan } from '../../../core/fpu/contract.js';
import { Counter, Slot } from '../../../state/state.js';
import { i32, select } from '../../../wasm/expressions.js';
import type { I32 } from '../../../wasm/expressions.js';
import { count, setSlot, slotValue } from '../../codegen/engine-slots.js';
import type { Emitter } from './emitter.js';

const UNIT = Slot.FpuReady;

/** The cycles until the slot is ready, or 0 if it is; undefined if only the running code can tell. */
function knownWait({ path }: Emitter, slot: number): number | undefined {
  const readiness = path.readiness.get(slot);
  if (readiness === undefined) return undefined;
  if (readiness.at <= path.clock) return 0;
  return readiness.since === path.unknownStalls ? readiness.at - path.clock : undefined;
}

function learn({ path }: Emitter, slots: readonly number[], at: number, since: number): void {
  if (slots.length === 0) return;
  const readiness = new Map([...path.readiness].slice(-48));
  const entry = { at, since };
  for (const slot of slots) readiness.set(slot, entry);
  path.readiness = readiness;
}

/** Leaves out the slots that are ready, and those that were set together with an earlier one. */
function unsettled(e: Emitter, slots: readonly number[]): number[] {
  const { readiness } = e.path;
  const isCopy = (slot: number, index: number): boolean =>
    readiness.has(slot) && slots.slice(0, index).some((other) => readiness.get(other) === readiness.get(slot));
  return slots.filter((slot, index) => knownWait(e, slot) !== 0 && !isCopy(slot, index));
}

/** How long after now the last of the slots is ready; 0 or less if all are. */
function longestWait(e: Emitter, slots: readonly number[]): I32 {
  let latest = slotValue(slots[0]);
  for (const slot of slots.slice(1)) {
    const [a, b] = [e.hold('latest', latest), e.hold('ready', slotValue(slot))];
    latest = select(i32.gtS(a, b), a, b);
  }
  return e.hold('wait', i32.sub(latest, e.now));
}

export function stall(e: Emitter, cycles: I32, cause: Counter): void {
  e.f.set(e.tick, i32.add(e.tick, cycles));
  e.f.do(count(cause, cycles));
}

function waitFor(e: Emitter, slots: readonly number[], cause: Counter): void {
  e.spend(Math.max(0, ...slots.map((slot) => knownWait(e, slot) ?? 0)), cause);
  const open = unsettled(e, slots);
  if (open.length === 0) return;
  const wait = longestWait(e, open);
  e.f.if(i32.gtS(wait, 0), () => stall(e, wait, cause));
  e.path.unknownStalls++;
  for (const slot of slots) if (knownWait(e, slot) !== 0) learn(e, [slot], e.path.clock, -1);
}

function claim(e: Emitter, slots: readonly number[], delay: number, earlier: I32 = 0): void {
  const ready = i32.sub(i32.add(e.tick, e.path.cycles + delay), earlier);
  const value = slots.length > 1 ? e.hold('ready', ready) : ready;
  for (const slot of slots) e.f.do(setSlot(slot, value));
  if (typeof earlier === 'number') learn(e, slots, e.path.clock + delay - earlier, e.path.unknownStalls);
  else learn(e, slots, e.path.clock + delay, -1);
}

/** The first half of an `FpPlan`. Returns the cycles for which the instruction was held. */
export function admit(e: Emitter, { waitsFor, holdsFor }: FpPlan): I32 {
  if (waitsFor.length + holdsFor.length === 0) return 0;
  const slotsOf = (resources: readonly number[]): number[] => resources.map((resource) => Slot.FpuReady + resource);
  waitFor(e, slotsOf(waitsFor), Counter.FpuStallCycles);
  const open = unsettled(e, slotsOf(holdsFor));
  const context = e.path.readiness.get(UNIT);
  if (open.length === 0 || (context?.since === e.path.unknownStalls && context.at === e.path.clock)) return 0;

  const wait = longestWait(e, open);
  const held = e.f.set(e.local('held', 'i32'), 0);
  e.f.if(i32.gtS(wait, 0), () => {
    e.f.if(i32.ne(slotValue(UNIT), e.now), () => stall(e, e.f.set(held, wait), Counter.FpuStallCycles));
  });
  e.path.unknownStalls++;
  return held;
}

/** The second half. */
export function retire(e: Emitter, { claims, freeze }: FpPlan, held: I32): void {
  if (claims.length === 0) return e.spend(freeze, Counter.FpuStallCycles);
  const fetchWaits = e.context.fetchWaitsAt(e.exitPoint.pc);
  const delays = claims.map(({ delay, perWait }) => delay + perWait * fetchWaits);
  for (const delay of new Set(delays)) {
    const slots = claims.filter((_, index) => delays[index] === delay).map(({ resource }) => Slot.FpuReady + resource);
    claim(e, slots, delay, held);
  }
  e.spend(freeze, Counter.FpuStallCycles);
}
