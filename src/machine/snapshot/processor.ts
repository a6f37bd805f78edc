/** The CPU and the FPU in a snapshot: each slot under a name of its own, so that slots may move between releases. */
import { RecentList } from '../../core/cache/bus-timing.js';
import { FpuSlot } from '../../core/fpu/core.js';
import { Resource } from '../../core/fpu/plans.js';
import { Hazard } from '../../core/iu/interlocks.js';
import { Psr, PsrShift, Tbr } from '../../core/iu/psr.js';
import type { Field } from '../../formats/json-field.js';
import { Counter, INTEGER_REGISTER_COUNT, RunState, Slot, WINDOW_COUNT } from '../../state/state.js';

interface Stored {
  readonly slot: number;
  /** For a list of slots. */
  readonly count?: number;
  /** The bits that may be set, or the highest value. */
  readonly mask?: number;
  readonly max?: number;
}

const WORD_ALIGNED = ~3;
const PSR_CONTROL = (1 << PsrShift.Icc) - 1 - Psr.CWP;
const F_REGISTER_COUNT = 32;

// prettier-ignore
const REGISTERS = {
  /** The globals, then each window's outs and locals. */
  integerRegisters:  { slot: Slot.Registers, count: INTEGER_REGISTER_COUNT },
  pc:                { slot: Slot.Pc, mask: WORD_ALIGNED },
  npc:               { slot: Slot.Npc, mask: WORD_ALIGNED },
  psrControl:        { slot: Slot.Psr, mask: PSR_CONTROL },
  icc:               { slot: Slot.Icc, max: 15 },
  cwp:               { slot: Slot.Cwp, max: WINDOW_COUNT - 1 },
  wim:               { slot: Slot.Wim, mask: (1 << WINDOW_COUNT) - 1 },
  tbr:               { slot: Slot.Tbr, mask: Tbr.TBA | Tbr.TT },
  y:                 { slot: Slot.Y },
  runState:          { slot: Slot.RunState, max: RunState.Halted },
  interruptLevel:    { slot: Slot.InterruptLevel, max: 15 },
  hazards:           { slot: Slot.Hazards, mask: Hazard.All },
  storeErrorPending: { slot: Slot.StoreErrorPending, max: 1 },
  asr16:             { slot: Slot.Asr16 },
  asr17:             { slot: Slot.Asr17 },
  asr24to31:         { slot: Slot.Watchpoints, count: 8 },
  ccr:               { slot: Slot.Ccr },
  burstAddress:      { slot: Slot.BurstAddress },
  mmu:               { slot: Slot.Mmu, count: 5 },

  fsr:               { slot: Slot.Fsr },
  fpuMode:           { slot: FpuSlot.Mode, max: 2 },
  fpuQueueLength:    { slot: FpuSlot.QueueLength, max: 3 },
  fpuQueue:          { slot: FpuSlot.Queue, count: 6 },
  fpuEvenWrong:      { slot: FpuSlot.EvenWrong },
  fpuOddWrong:       { slot: FpuSlot.OddWrong },
  fpuChecksWrong:    { slot: FpuSlot.Wrong },
  fpuChecksForced:   { slot: FpuSlot.Forced },
  fpuUpset:          { slot: FpuSlot.Upset },
  fpuUpsetWords:     { slot: FpuSlot.UpsetWords, count: 6 },
  fpuFsrLoading:     { slot: FpuSlot.FsrLoading, max: 1 },
} satisfies Record<string, Stored>;

/** Stored as cycles from now. */
// prettier-ignore
const TIMES = {
  busFree:             { slot: Slot.BusFreeAt },
  fillEnds:            { slot: Slot.FillEndsAt },
  nextWord:            { slot: Slot.NextWordAt },
  recentStores:        { slot: Slot.RecentStores, count: RecentList.Stores * RecentList.StoreSlots },
  recentLoads:         { slot: Slot.RecentLoads, count: RecentList.Loads * RecentList.LoadSlots },
  interruptsHeld:      { slot: Slot.InterruptsHeldUntil },
  icacheFlushed:       { slot: Slot.IcacheFlushedAt },
  dcacheFlushed:       { slot: Slot.DcacheFlushedAt },
  fpuUnit:             { slot: Slot.FpuReady + Resource.Unit },
  fpuFcc:              { slot: Slot.FpuReady + Resource.Fcc },
  fpuFexc:             { slot: Slot.FpuReady + Resource.Fexc },
  fpuAfterLdfsr:       { slot: Slot.FpuReady + Resource.AfterLdfsr },
  fpuSecondAfterLdfsr: { slot: Slot.FpuReady + Resource.SecondAfterLdfsr },
  fpuWritten:          { slot: Slot.FpuReady + Resource.Written, count: F_REGISTER_COUNT },
  fpuUsed:             { slot: Slot.FpuReady + Resource.Used, count: F_REGISTER_COUNT },
} satisfies Record<string, Stored>;

/** Nothing in the processor is busy for longer. */
const LONGEST_WAIT = 2 ** 20;

const COUNTERS = {
  instructions: Counter.Instructions,
  traps: Counter.Traps,
  interrupts: Counter.Interrupts,
  trapCycles: Counter.TrapCycles,
  interlockCycles: Counter.InterlockCycles,
  waitStateCycles: Counter.WaitStateCycles,
  fpuStallCycles: Counter.FpuStallCycles,
  icacheStallCycles: Counter.IcacheStallCycles,
  dcacheStallCycles: Counter.DcacheStallCycles,
  writeBufferStallCycles: Counter.WriteBufferStallCycles,
  mmuStallCycles: Counter.MmuStallCycles,
  idleCycles: Counter.IdleCycles,
  icacheReads: Counter.IcacheReads,
  icacheMisses: Counter.IcacheMisses,
  dcacheReads: Counter.DcacheReads,
  dcacheReadMisses: Counter.DcacheReadMisses,
  dcacheWrites: Counter.DcacheWrites,
  dcacheWriteMisses: Counter.DcacheWriteMisses,
};

type Table = Readonly<Record<string, Stored>>;

function save(table: Table, valueOf: (slot: number) => number): Record<string, number | number[]> {
  return Object.fromEntries(
    Object.entries(table).map(([name, { slot, count }]) => [
      name,
      count === undefined ? valueOf(slot) : Array.from({ length: count }, (_, n) => valueOf(slot + n)),
    ]),
  );
}

function restore(
  table: Table,
  saved: Field,
  slots: Int32Array,
  valueOf: (field: Field, stored: Stored) => number,
): void {
  for (const [name, stored] of Object.entries(table)) {
    const fields = stored.count === undefined ? [saved.at(name)] : saved.at(name).list(stored.count);
    fields.forEach((field, n) => (slots[stored.slot + n] = valueOf(field, stored)));
  }
}

export function saveRegisters(slots: Int32Array): object {
  const floatRegisters = Array.from({ length: F_REGISTER_COUNT }, (_, n) => slots[Slot.F + (n ^ 1)] >>> 0);
  return { ...save(REGISTERS, (slot) => slots[slot] >>> 0), floatRegisters };
}

export function restoreRegisters(saved: Field, slots: Int32Array): void {
  restore(REGISTERS, saved, slots, (field, { mask, max }) =>
    max === undefined ? field.word(mask) : field.integer(0, max),
  );
  const floatRegisters = saved.at('floatRegisters').list(F_REGISTER_COUNT);
  floatRegisters.forEach((field, n) => (slots[Slot.F + (n ^ 1)] = field.word()));
  if (slots[Slot.Registers] !== 0) saved.at('integerRegisters').refuse('does not start with 0');
  slots[Slot.FpuRegistersToCheck] = slots[FpuSlot.EvenWrong] | slots[FpuSlot.OddWrong];
  slots[Slot.FpuAttention] =
    slots[FpuSlot.Mode] | slots[FpuSlot.Wrong] | slots[FpuSlot.Upset] | slots[FpuSlot.FsrLoading] ? 1 : 0;
}

export function saveTimes(slots: Int32Array): object {
  return save(TIMES, (slot) => slots[slot] - slots[Slot.Tick]);
}

/** The clock must be set already. */
export function restoreTimes(saved: Field, slots: Int32Array): void {
  restore(TIMES, saved, slots, (field) => Math.max(slots[Slot.Tick] + field.integer(-Infinity, LONGEST_WAIT), 0));
}

export function saveCounters(counters: Float64Array): object {
  return Object.fromEntries(Object.entries(COUNTERS).map(([name, counter]) => [name, counters[counter]]));
}

export function restoreCounters(saved: Field, counters: Float64Array, cycles: number): void {
  // No event comes more often than twice a cycle. The bound keeps the counts where a double can still add one.
  for (const [name, counter] of Object.entries(COUNTERS)) counters[counter] = saved.at(name).integer(0, 2 * cycles);
}
