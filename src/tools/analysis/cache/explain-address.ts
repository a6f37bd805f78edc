import { Geometry } from '../../../core/cache/arrays.js';
import type { CacheName } from '../../../core/cache/control.js';
import { hex } from '../../../text/numbers.js';
import type { ProgramMap, SymbolRange } from '../program-map.js';
import { topRows } from '../table.js';
import type { Table } from '../table.js';
import { CACHE_NAMES, LAYOUTS, locateInCache } from './layout.js';
import type { CacheLocation } from './layout.js';

const MOST_NEIGHBOURS = 20;

function locationTable(address: number, map: ProgramMap): Table {
  const locations = CACHE_NAMES.map((cache) => locateInCache(cache, address));
  const row = (label: string, text: (location: CacheLocation) => string): string[] => [label, ...locations.map(text)];
  return {
    title: map.symbolAt(address) ? `${map.placeOf(address).name} at ${hex(address)}` : hex(address),
    columns: ['', ...CACHE_NAMES.map((cache) => LAYOUTS[cache].title)],
    alignment: 'lrr',
    rows: [
      row('Line', ({ line }) => `${line}`),
      row('Word', ({ word }) => `${word}`),
      row('Tag', ({ tag }) => hex(tag, 5)),
      row('Valid bit', ({ validBit }) => hex(validBit, 2)),
      row('Cache address, way 0', ({ cacheAddresses }) => hex(cacheAddresses[0], 4)),
      row('Cache address, way 1', ({ cacheAddresses }) => hex(cacheAddresses[1], 4)),
    ],
    note: 'Addresses a multiple of 4 KiB apart share a line, and a line holds two of them.',
  };
}

/** The first address of the symbol that is on the same cache line as `address` and has another tag. */
function rivalAddress({ start, end }: SymbolRange, address: number, lineBytes: number): number | undefined {
  const own = address - (address % lineBytes);
  let lineStart = own + Math.ceil((start - lineBytes + 1 - own) / Geometry.WayBytes) * Geometry.WayBytes;
  if (lineStart === own) lineStart += Geometry.WayBytes;
  return lineStart < end ? Math.max(lineStart, start) : undefined;
}

function rivalTable(address: number, map: ProgramMap, isData: boolean): Table {
  const cache: CacheName = isData ? 'dcache' : 'icache';
  const { title, lineBytes } = LAYOUTS[cache];
  const alike = map.symbols.filter(({ symbol }) => (symbol.kind === 'object') === isData);
  const rivals = alike.flatMap((range) => rivalAddress(range, address, lineBytes) ?? []);
  return {
    title: `${isData ? 'Variables' : 'Code'} competing for line ${locateInCache(cache, address).line} of the ${title.toLowerCase()}`,
    columns: ['Address', 'Symbol'],
    alignment: 'll',
    ...topRows(rivals, MOST_NEIGHBOURS, (rival) => [hex(rival), map.placeOf(rival).name]),
    ...(rivals.length === 0 && { note: 'None.' }),
  };
}

/** Where an address lands, and which of the program's symbols land there too. */
export function addressTables(address: number, map: ProgramMap): Table[] {
  const isData = (map.symbolAt(address)?.symbol.kind ?? 'object') === 'object';
  return [locationTable(address, map), ...(map.symbols.length > 0 ? [rivalTable(address, map, isData)] : [])];
}
