/** Where an address lands in each cache (UT699 cache note, sections 2 to 5). */
import { Geometry } from '../../../core/cache/arrays.js';
import type { CacheName } from '../../../core/cache/control.js';

export interface CacheLayout {
  readonly title: string;
  readonly lineCount: number;
  readonly lineBytes: number;
}

function layout(title: string, lineWords: number): CacheLayout {
  return { title, lineCount: Geometry.WayWords / lineWords, lineBytes: lineWords * 4 };
}

export const LAYOUTS: Readonly<Record<CacheName, CacheLayout>> = {
  dcache: layout('Data cache', Geometry.DcacheLineWords),
  icache: layout('Instruction cache', Geometry.IcacheLineWords),
};

export const CACHE_NAMES: readonly CacheName[] = ['dcache', 'icache'];

export interface CacheLocation {
  readonly line: number;
  readonly word: number;
  /** Address bits 31:12. */
  readonly tag: number;
  /** The word's bit in the tag's valid field. */
  readonly validBit: number;
  /** For the diagnostic ASIs: in way 0, and in way 1. */
  readonly cacheAddresses: readonly [number, number];
}

export function locateInCache(cache: CacheName, address: number): CacheLocation {
  const { lineBytes } = LAYOUTS[cache];
  const offset = address & (Geometry.WayBytes - 4);
  const word = (offset % lineBytes) / 4;
  return {
    line: Math.floor(offset / lineBytes),
    word,
    tag: Math.floor((address >>> 0) / Geometry.WayBytes),
    validBit: 1 << word,
    cacheAddresses: [offset, Geometry.WayBytes + offset],
  };
}

/** `0-15, 40` for line numbers in order. */
export function lineRuns(lines: readonly number[], mostRuns = 4): string {
  const runs: [first: number, last: number][] = [];
  for (const line of lines) {
    const run = runs.at(-1);
    if (run?.[1] === line - 1) run[1] = line;
    else runs.push([line, line]);
  }
  const texts = runs.map(([first, last]) => (first === last ? `${first}` : `${first}-${last}`));
  return texts.length > mostRuns
    ? `${texts.slice(0, mostRuns).join(', ')}, ... (${lines.length} lines)`
    : texts.join(', ');
}
