/** One number for each word of storage whose uses a survey can follow. Registers keep the numbers of their marks. */
import { Geometry } from '../../../core/cache/arrays.js';
import type { CacheName, CachePart } from '../../../core/cache/control.js';

export enum StorageIndex {
  Wim = 0x100,
  Tbr,
  Y,
  /** The counter of corrections in ASR16. */
  Asr16,
  /** What the MEC's corrections of memory leave behind: see campaign/quiet-corrections.ts. */
  Corrections,
  Caches = 0x1000,
  Memory = Caches + 8 * Geometry.WayWords,
}

/** `cacheAddress` is as for `Caches.flip`. A tag goes by the first word of its line. */
export function cachePlace(cache: CacheName, part: CachePart, cacheAddress: number): number {
  const array = (cache === 'icache' ? 0 : 2) + (part === 'tag' ? 0 : 1);
  return StorageIndex.Caches + array * 2 * Geometry.WayWords + (cacheAddress >> 2);
}

export function memoryPlace(address: number): number {
  return StorageIndex.Memory + (address >>> 2);
}
