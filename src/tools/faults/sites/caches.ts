/** The tags and words of the two caches, as sites. */
import { Geometry } from '../../../core/cache/arrays.js';
import type { CacheName, Caches } from '../../../core/cache/control.js';
import type { Machine } from '../../../machine/machine.js';
import { watchValue } from './memory.js';
import { cachePlace } from './places.js';
import { bitsOf, masksOf } from './site.js';
import type { Site } from './site.js';

export const CACHE_NAMES: readonly CacheName[] = ['icache', 'dcache'];
export const WAYS = 2;
const PARITY_BITS = 4;

export interface CacheSpot {
  readonly cache: CacheName;
  readonly way: number;
  readonly line: number;
  /** Undefined for the tag. */
  readonly word?: number;
}

export function cacheSite(machine: Machine, caches: Caches, { cache, way, line, word }: CacheSpot): Site {
  const arrays = caches[cache];
  const part = word === undefined ? 'tag' : 'data';
  const lineAddress = way * Geometry.WayBytes + line * arrays.lineWords * 4;
  const cacheAddress = lineAddress + (word ?? 0) * 4;
  const rank = (): number => arrays.wayOf(line, way);
  const holds = (n: number): boolean => (arrays.tag(line, rank()) & (1 << n)) !== 0;
  const addressOf = (n: number): number => arrays.addressOf(line, rank()) + n * 4;
  const words = word === undefined ? Array.from({ length: arrays.lineWords }, (_, n) => n) : [word];
  const address = (): number | undefined => {
    const first = words.find(holds);
    return first === undefined ? undefined : addressOf(first);
  };

  return {
    name: `${cache}.way${way}.line${line}.${word === undefined ? 'tag' : `word${word}`}`,
    group: `${cache}-${word === undefined ? 'tags' : 'data'}`,
    bits: bitsOf(
      word === undefined ? Geometry.TagMask | arrays.validMask : -1,
      caches.model.hasParity ? PARITY_BITS : 0,
    ),
    place: cachePlace(cache, part, cacheAddress),
    address,
    flip(bits, isProtected) {
      const { data, check } = masksOf(bits);
      if (!isProtected || !caches.model.hasParity) return caches.flip(cache, part, cacheAddress, data, false);
      // Parity bit n covers data bit n: flipping that bit, and back with its parity, leaves the parity bit wrong.
      caches.flip(cache, part, cacheAddress, data ^ check, true);
      caches.flip(cache, part, cacheAddress, check, false);
    },
    explains: (error) =>
      error.unit === 'cache' &&
      error.cache === cache &&
      arrays.lineOf(error.cacheAddress) === line &&
      error.part === part,
    watch(bits, listener) {
      if (word === undefined) {
        const lookUp = (at: number): void => void (arrays.lineOf(at) === line && listener('read'));
        return machine.observe(
          cache === 'icache' ? { beforeInstruction: lookUp } : { cacheAccess: (_, at) => lookUp(at) },
        );
      }
      const flipped = masksOf(bits).data;
      if (!holds(word) || flipped === 0) return () => {};
      const value = { address: addressOf(word), word: arrays.data(cacheAddress, rank()), flipped };
      return watchValue(machine, { ...value, isCode: cache === 'icache' }, listener);
    },
    isDamaged: () =>
      arrays.tagParity[arrays.tagParityIndex(line, rank())] !== 0 ||
      words.filter(holds).some((n) => {
        const at = addressOf(n);
        const physical = (caches.physicalAddressOf(arrays, line, rank()) ?? Infinity) + n * 4;
        const hasBadParity = arrays.dataParity[arrays.dataParityIndex(at, rank())] !== 0;
        return hasBadParity || arrays.data(at, rank()) !== machine.bus.bankAt(physical)?.read(physical);
      }),
  };
}
