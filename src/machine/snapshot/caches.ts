/** A cache in a snapshot: by way, as diagnostic accesses see it, with its parity errors and its LRU bits. */
import { Geometry } from '../../core/cache/arrays.js';
import type { CacheLine } from '../../core/cache/arrays.js';
import type { CacheName, Caches } from '../../core/cache/control.js';
import { TlbTag } from '../../core/mmu/tlb.js';
import type { Field } from '../../formats/json-field.js';

const WAYS = [0, 1];
const PARITY_BITS = 15;

export function saveCache(caches: Caches, name: CacheName): object {
  const arrays = caches[name];
  const { lineCount } = arrays;
  const linesOf = (way: number): CacheLine[] => Array.from({ length: lineCount }, (_, line) => arrays.line(way, line));
  return {
    leastRecentlyUsedWay: linesOf(1).map(({ isLeastRecentlyUsed }) => Number(isLeastRecentlyUsed)),
    ways: WAYS.map((way) => ({
      tags: linesOf(way).map(({ tag }) => tag),
      contexts: linesOf(way).map(({ context }) => context),
      words: linesOf(way).flatMap(({ words }) => words),
      wrongTagParity: [...arrays.tagParity.subarray(way * lineCount, (way + 1) * lineCount)],
      wrongWordParity: [...arrays.dataParity.subarray(way * Geometry.WayWords, (way + 1) * Geometry.WayWords)],
    })),
  };
}

/** Memory and the MMU's registers must be restored already. */
export function restoreCache(saved: Field, caches: Caches, name: CacheName): void {
  const arrays = caches[name];
  const { lineCount } = arrays;
  const rankOf = (line: number, way: number): number => arrays.wayOf(line, way);
  const oldWays = saved.at('leastRecentlyUsedWay').list(lineCount);
  oldWays.forEach((oldWay, line) => arrays.promote(line, rankOf(line, 1 - oldWay.integer(0, 1))));

  for (const [way, part] of saved.at('ways').list(WAYS.length).entries()) {
    const words = (key: string, count: number, mask?: number): number[] =>
      part
        .at(key)
        .list(count)
        .map((field) => field.word(mask));
    const tags = words('tags', lineCount, Geometry.TagMask | arrays.validMask);
    tags.forEach((tag, line) => arrays.setTag(line, rankOf(line, way), tag));
    // Version 1 had no contexts, since it could not turn the MMU on.
    const contexts = part.at('contexts').isPresent ? words('contexts', lineCount, TlbTag.Context) : [];
    contexts.forEach((context, line) => arrays.setContext(line, rankOf(line, way), context));
    words('words', Geometry.WayWords).forEach((word, n) =>
      arrays.setData(4 * n, rankOf(arrays.lineOf(4 * n), way), word),
    );
    arrays.tagParity.set(words('wrongTagParity', lineCount, PARITY_BITS), way * lineCount);
    arrays.dataParity.set(words('wrongWordParity', Geometry.WayWords, PARITY_BITS), way * Geometry.WayWords);
  }
  for (let line = 0; line < lineCount; line++) caches.review(name, line);
}
