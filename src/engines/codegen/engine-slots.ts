/** How WebAssembly code reaches the machine's slots, and those slots that only it uses. */
import type { Cpu } from '../../core/iu/cpu.js';
import { Counter, Slot } from '../../state/state.js';
import { i32 } from '../../wasm/expressions.js';
import type { I32, Statement } from '../../wasm/expressions.js';

export enum EngineSlot {
  /** An `IccForm`: how `Slot.Icc` and `IccOperand` stand for the condition codes. */
  IccForm = Slot.Engine,
  IccOperand = Slot.Engine + 1,
  /** The FPop whose flags cexc should hold, `NO_FLAGS`, or 0 if the FSR is up to date. */
  LastFpop = Slot.Engine + 2,
  /** An `FpGate`. */
  FpGate = Slot.Engine + 3,
  /** The operands of `LastFpop`, two slots each. */
  LastRs1 = Slot.Engine + 4,
  LastRs2 = Slot.Engine + 6,
  /** The byte address of the current mode's `EntryTable`. */
  EntryTable = Slot.Engine + 8,
  /** The key for which there was no region. */
  MissingKey = Slot.Engine + 9,
  /** The last key that was returned to no caller, or that the engine entered at. */
  BottomKey = Slot.Engine + 10,
  /** Where the last call led. */
  Callee = Slot.Engine + 11,
  /** 0, 4, 8 and so on: the words of a cache line. */
  WordOffsets = Slot.Engine + 12,
  /** Takes what is written to %g0. */
  Sink = Slot.Engine + 20,
  /** 0 if no line of code can still be streaming, so that a taken branch need not look. The engines set it on entry. */
  MayStream = Slot.Engine + 21,
  /** One for each `Counter`. */
  Counts = Slot.Engine + 24,
  /** The transfers that a fetch has taken back, two slots each: see bus-timing.ts. */
  Undone = Slot.Engine + 48,
}

export const NO_FLAGS = 1;

export enum IccForm {
  /** `Slot.Icc` holds the four flags, as it does outside compiled code. */
  Flags,
  /** They are those of `Slot.Icc` minus `IccOperand`. */
  Difference,
  Sum,
}

export enum FpGate {
  Open,
  /** Only FPops that are exact, since inexact is yet to be raised, or would trap. */
  ExactOnly,
  /** Loads, stores and branches only. */
  NoFpops,
  Closed,
}

export function slotValue(slot: number): I32 {
  return i32.load(0, slot * 4);
}

export function setSlot(slot: number, value: I32): Statement {
  return i32.store(0, slot * 4, value);
}

export function increase(address: number, amount: I32): Statement {
  return i32.store(0, address, i32.add(i32.load(0, address), amount));
}

/** Adds to a statistic. */
export function count(counter: Counter, amount: I32): Statement {
  return increase((EngineSlot.Counts + counter) * 4, amount);
}

/** Moves what was counted so into the machine's counters. It must come at least every 2^32 cycles. */
export function settleCounts({ slots, counters }: Cpu): void {
  for (let counter = 0; counter < Counter.Count; counter++) {
    counters[counter] += slots[EngineSlot.Counts + counter] >>> 0;
    slots[EngineSlot.Counts + counter] = 0;
  }
}
