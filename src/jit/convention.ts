/**
 * How compiled code talks to other compiled code and to the engine.
 *
 * Each region is a function (tick, depth) -> (tick, key). A guest call is a host call, and a guest return a host
 * return, whose key says where the guest goes. If that is not where the caller expected, the caller hands over its
 * frame to the region for that key. So the host's stack is only ever a prediction.
 */
import { Slot } from '../state/state.js';
import { i32 } from './wasm/expressions.js';
import type { I32, Statement } from './wasm/expressions.js';
import type { Signature } from './wasm/function.js';

export const REGION: Signature = { parameters: 2, results: 2 };
/** (tick, depth, key) -> (tick, key): goes on at any key. */
export const DISPATCH: Signature = { parameters: 3, results: 2 };

/** Deeper than this, compiled code returns to the engine, so that it never overflows the host's stack. */
export const MOST_DEPTH = 400;

/** A key is an address with one of these in its low two bits. */
export enum Tag {
  Plain,
  /** `Slot.Hazards` holds the pipeline's hazards; with any other tag there are none. */
  Hazards,
  /** The instruction is a delay slot, and `Slot.Npc` holds where it leads. */
  DelaySlot,
  /** Back to the engine. In place of the address is the number of an `Exit`. */
  Exit,
  Mask = 3,
}

/** A place at which compiled code starts. */
export interface Entry {
  readonly pc: number;
  readonly hazards: number;
  readonly isDelaySlot: boolean;
}

export function keyOf({ pc, hazards, isDelaySlot }: Entry): number {
  return pc | (isDelaySlot ? Tag.DelaySlot : hazards === 0 ? Tag.Plain : Tag.Hazards);
}

/** One number for each distinct entry. */
export function identityOf(entry: Entry): number {
  return entry.hazards === 0 ? keyOf(entry) : keyOf(entry) + entry.hazards * 2 ** 33;
}

/** Slots that only compiled code uses. */
export enum Scratch {
  /** An `IccForm`: how `Slot.Icc` and `IccOperand` stand for the condition codes. */
  IccForm = Slot.JitScratch,
  IccOperand = Slot.JitScratch + 1,
  /** The FPop whose flags cexc should hold, `NO_FLAGS`, or 0 if the FSR is up to date. */
  LastFpop = Slot.JitScratch + 2,
  /** An `FpGate`. */
  FpGate = Slot.JitScratch + 3,
  /** The operands of `LastFpop`, two slots each. */
  LastRs1 = Slot.JitScratch + 4,
  LastRs2 = Slot.JitScratch + 6,
  /** The byte address of the current mode's `EntryTable`. */
  EntryTable = Slot.JitScratch + 8,
  /** The key for which there was no region. */
  MissingKey = Slot.JitScratch + 9,
  /** The last key that was returned to no caller, or that the engine entered at. */
  BottomKey = Slot.JitScratch + 10,
  /** 0, 4, 8, 12: the words of a data cache line. */
  WordOffsets = Slot.JitScratch + 12,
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
