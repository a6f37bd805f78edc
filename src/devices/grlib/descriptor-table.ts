/** The tables of DMA descriptors that GRSPW and GRETH walk through. A table is 1 KiB long, and aligned to that. */
import type { BusMaster } from '../../memory/bus-master.js';
import { numberAt } from '../links/packet.js';
import * as is from '../../state/schema.js';

export const TABLE_BYTES = 1024;

/** How long a unit takes to notice that a register has given it work. This is a guess. */
export const REACTION_CYCLES = 4;

/** How far a receiver looks behind a packet that waits, for one that the hardware answers by itself. */
export const LOOK_AHEAD_PACKETS = 256;

/** The address of the descriptor after the one at `pointer`. */
export function nextDescriptor(pointer: number, descriptorBytes: number, wraps: boolean): number {
  return ((pointer & -TABLE_BYTES) | (wraps ? 0 : (pointer + descriptorBytes) & (TABLE_BYTES - 1))) >>> 0;
}

/** The descriptor's words, or undefined after a bus error. */
export function readDescriptor(dma: BusMaster, pointer: number, descriptorBytes: number): number[] | undefined {
  const bytes = dma.read(pointer, descriptorBytes);
  if (bytes.length < descriptorBytes) return undefined;
  const words: number[] = [];
  for (let at = 0; at < descriptorBytes; at += 4) words.push(numberAt(bytes, at, 4));
  return words;
}

/** For a snapshot: the words of a descriptor that a unit has fetched, or none. */
export function heldDescriptor(descriptorBytes: number): is.Schema<number[]> {
  const words = descriptorBytes / 4;
  return (field) => field.list(field.list().length && words, words).map((word) => word.integer(0, 2 ** 32 - 1));
}
