import { describe, expect, test } from 'vitest';
import { Part } from '../core/cache/arrays.js';
import { RecentList } from '../core/cache/bus-timing.js';
import { FpuSlot } from '../core/fpu/core.js';
import { Resource } from '../core/fpu/plans.js';
import { EngineSlot } from '../engines/codegen/engine-slots.js';
import { Counter, INTEGER_REGISTER_COUNT, Slot, State, WINDOW_COUNT, physicalRegister } from './state.js';

const UNDONE_SLOTS = 2 * (RecentList.Stores + RecentList.Loads);

/** The slots that start a range, with its length. Every other slot stands for itself. */
const LENGTHS = {
  Registers: INTEGER_REGISTER_COUNT,
  Watchpoints: 8,
  Mmu: 5,
  RecentStores: RecentList.Stores * RecentList.StoreSlots + 1,
  RecentLoads: RecentList.Loads * RecentList.LoadSlots + 1,
  F: 32,
  FpuPrivate: FpuSlot.End - Slot.FpuPrivate,
  FpuReady: Resource.Used + 32,
  Counters: 2 * Counter.Count,
  Icache: Part.End,
  Dcache: Part.End,
  RegisterMarks: WINDOW_COUNT + 1,
  Engine: EngineSlot.Undone + UNDONE_SLOTS - Slot.Engine,
  // These only name the end of something else.
  RecentEnd: 0,
  TicksEnd: 0,
  End: 0,
  Count: 0,
};

const ENGINE_LENGTHS = { LastRs1: 2, LastRs2: 2, WordOffsets: 8, Counts: Counter.Count };

/** The pairs of ranges in which the first runs into the second. */
function overlaps(slots: object, lengths: object) {
  const ranges = Object.entries(slots)
    .filter(([name, start]) => typeof start === 'number' && lengths[name] !== 0)
    .map(([name, start]) => ({ name, start, end: start + (lengths[name] ?? 1) }))
    .sort((a, b) => a.start - b.start);
  return ranges.slice(1).flatMap(({ name, start }, n) => (ranges[n].end > start ? `${ranges[n].name}, ${name}` : []));
}

describe('the slots', () => {
  test('do not overlap', () => {
    expect(overlaps(Slot, LENGTHS)).toEqual([]);
    expect(overlaps(EngineSlot, ENGINE_LENGTHS)).toEqual([]);
  });

  test('fit before the first area', () => {
    expect(4 * Slot.Count).toBeLessThanOrEqual(new State([1]).allocate(1));
  });

  test('that a checkpoint holds end with the data cache', () => {
    expect(Slot.Dcache + Part.End).toBeLessThanOrEqual(Slot.End);
    expect(Slot.Limit).toBeGreaterThanOrEqual(Slot.End);
  });

  test('that hold doubles are aligned', () => {
    expect([Slot.F, Slot.Counters, EngineSlot.LastRs1, EngineSlot.LastRs2].map((slot) => slot % 2)).toEqual([
      0, 0, 0, 0,
    ]);
  });
});

test('areas do not overlap, and all that were announced fit', () => {
  const sizes = [1, 0x10000, 0x10001, 5];
  const state = new State(sizes);
  const starts = [...sizes.map((size) => state.allocate(size)), state.memory.buffer.byteLength];
  sizes.forEach((size, n) => expect(starts[n] + size).toBeLessThanOrEqual(starts[n + 1]));
});

test("each window's ins are the next window's outs, and no other registers are shared but the globals", () => {
  const own = new Set();
  for (let cwp = 0; cwp < WINDOW_COUNT; cwp++) {
    for (let n = 0; n < 24; n++) own.add(physicalRegister(n, cwp));
    for (let n = 0; n < 8; n++) expect(physicalRegister(24 + n, cwp)).toBe(physicalRegister(8 + n, (cwp + 1) % 8));
  }
  expect([own.size, Math.max(...own)]).toEqual([136, 135]);
});
