/** A cache's tags and data, laid out as in the UT699 cache note. The note calls a way a set. */
import { Geometry } from '../../core/cache/arrays.js';
import type { CacheArrays } from '../../core/cache/arrays.js';
import type { CacheName } from '../../core/cache/control.js';
import { counted, hex, hexDigits } from '../../text/numbers.js';
import { InputError } from '../../text/input-error.js';
import { parseAddress } from '../../text/quantity.js';
import { formatTable } from '../../text/table.js';
import type { Machine } from '../../machine/machine.js';
import { cacheMode } from '../register-text.js';

const WAYS = [0, 1];
const TITLES = { icache: 'Instruction cache', dcache: 'Data cache' };

function rowOf(machine: Machine, arrays: CacheArrays, way: number, line: number): string[] {
  const { tag, words, isLeastRecentlyUsed, context } = arrays.line(way, line);
  const offset = line * arrays.lineWords * 4;
  const address = ((tag & Geometry.TagMask) | offset) >>> 0;
  const holds = (tag & arrays.validMask) === 0 ? '' : machine.describe(address);
  return [
    `${way}${isLeastRecentlyUsed ? '*' : ''}`,
    String(line),
    hexDigits(way * Geometry.WayBytes + offset, 4),
    hexDigits(tag),
    ...(machine.mmu?.isOn ? [String(context)] : []),
    ...words.map((word, n) => (tag & (1 << n) ? hexDigits(word) : '-')).reverse(),
    holds,
  ];
}

/** A place below the number of lines is a line; any other is an address, a symbol's or not, that picks one. */
function lineAt({ program }: Machine, arrays: CacheArrays, place: string): number {
  const symbol = program?.symbols.named(place);
  const value = symbol?.address ?? parseAddress(place);
  return !symbol && value < arrays.lineCount ? value : arrays.lineOf(value);
}

export function showCache(machine: Machine, name: CacheName, place: string | undefined): string {
  const { caches } = machine;
  if (!caches) throw new InputError(`the ${machine.chip.name} has no caches`);
  if (!caches.holdsContents)
    throw new InputError('fast timing keeps no cache contents', { hint: 'use --timing accurate' });

  const arrays = caches[name];
  const allLines = Array.from({ length: arrays.lineCount }, (_, line) => line);
  const valid = WAYS.flatMap((way) =>
    allLines.filter((line) => arrays.line(way, line).tag & arrays.validMask).map((line) => [way, line]),
  );
  const shown = place === undefined ? valid : WAYS.map((way) => [way, lineAt(machine, arrays, place)]);
  const wordNames = Array.from({ length: arrays.lineWords }, (_, n) => `Word ${n}`).reverse();
  const table = formatTable([
    ['Set', 'Line', 'Address', 'Tag', ...(machine.mmu?.isOn ? ['Context'] : []), ...wordNames, 'Holds'],
    ...shown.map(([way, line]) => rowOf(machine, arrays, way, line)),
  ]);
  const mode = caches.isFlushing(name) ? 'being flushed' : cacheMode(caches, name);
  const title = `${TITLES[name]}: ${mode} (CCR ${hex(caches.control)}), ${counted(valid.length, 'valid line')}`;
  return shown.length === 0 ? title : `${title}\n${table}\n* is replaced next; - is not valid`;
}
