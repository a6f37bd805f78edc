/**
 * How compiled code talks to other compiled code and to the engine.
 *
 * Each region is a function (tick, depth) -> (tick, key). A guest call is a host call, and a guest return a host
 * return, whose key says where the guest goes. If that is not where the caller expected, the caller hands over its
 * frame to the region for that key. So the host's stack is only ever a prediction.
 */
import type { Signature } from '../../wasm/function.js';
import type { CodeSpace } from './code-space.js';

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
  readonly space: CodeSpace;
  readonly pc: number;
  readonly hazards: number;
  readonly isDelaySlot: boolean;
}

export function keyOf({ pc, hazards, isDelaySlot }: Entry): number {
  return pc | (isDelaySlot ? Tag.DelaySlot : hazards === 0 ? Tag.Plain : Tag.Hazards);
}

/** The key that the entry has in an `EntryTable`. */
export function tableKeyOf(entry: Entry): number {
  return (keyOf(entry) + entry.space.keyOffset) | 0;
}

/** One number for each distinct entry. */
export function identityOf(entry: Entry): number {
  return entry.hazards === 0 ? tableKeyOf(entry) : tableKeyOf(entry) + entry.hazards * 2 ** 33;
}
