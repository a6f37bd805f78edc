import type { CacheName } from '../../../core/cache/control.js';
import { counted, grouped, hex } from '../../../text/numbers.js';
import type { CacheFindings } from '../cache/cache-analyser.js';
import { LAYOUTS } from '../cache/layout.js';
import { markup } from '../../../text/markup.js';
import type { Markup } from '../../../text/markup.js';

const COLUMNS = 32;
const CELL = 20;
const LEFT_MARGIN = 32;
const LEGEND_HEIGHT = 26;
const MOST_NAMES_IN_TIP = 6;
/** A line with a single miss must still show. */
const FAINTEST = 0.2;

export const HEAT_MAP_CSS = `
.heat-map { display: block; width: 100%; max-width: 840px; font: 10px system-ui, sans-serif; }
.heat-map text { fill: var(--muted, currentColor); }
.heat-map .unused { fill: currentColor; fill-opacity: 0.06; }
.heat-map .hits { fill: var(--chart-cool, #3d8be8); fill-opacity: 0.3; }
.heat-map .misses { fill: var(--chart-hot, #e5382b); }
.heat-map rect:hover { stroke: currentColor; }
`;

function cell(x: number, y: number, kind: string, heat?: number, tip?: string): Markup {
  const opacity = heat !== undefined && markup` fill-opacity="${(FAINTEST + (1 - FAINTEST) * heat).toFixed(2)}"`;
  const title = tip !== undefined && markup`<title>${tip}</title>`;
  return markup`<rect class="${kind}" x="${x}" y="${y}" width="${CELL - 2}" height="${CELL - 2}" rx="2"${opacity}>${title}</rect>\n`;
}

function legend(y: number, most: number): Markup[] {
  const keys: [kind: string, text: string, heat?: number][] = [
    ['unused', 'unused'],
    ['hits', 'hits only'],
    ['misses', 'few misses', 0],
    ['misses', counted(most, 'miss', 'misses'), 1],
  ];
  return keys.slice(0, most > 0 ? keys.length : 2).map(([kind, text, heat], index) => {
    const x = LEFT_MARGIN + index * 5 * CELL;
    return markup`${cell(x, y, kind, heat)}<text x="${x + CELL + 2}" y="${y + 13}">${text}</text>`;
  });
}

/** For each line, the symbols that fight over it, worst first. */
function rivalsByLine({ conflicts, lines }: CacheFindings): Set<string>[] {
  const rivals = lines.map(() => new Set<string>());
  for (const { names, lines: shared } of conflicts) {
    for (const line of shared)
      for (const name of names) if (rivals[line].size < MOST_NAMES_IN_TIP) rivals[line].add(name);
  }
  return rivals;
}

/** A square for each cache line, as red as its misses are many. */
export function drawHeatMap(cache: CacheName, findings: CacheFindings): Markup {
  const { title, lineBytes } = LAYOUTS[cache];
  const { lines } = findings;
  const most = Math.max(...lines.map(({ misses }) => misses));
  const rivals = rivalsByLine(findings);
  const cells = lines.map(({ hits, misses }, line) => {
    const [x, y] = [LEFT_MARGIN + (line % COLUMNS) * CELL, Math.floor(line / COLUMNS) * CELL];
    const conflict = rivals[line].size > 0 ? `\nConflict: ${[...rivals[line]].join(', ')}` : '';
    const counts = `${counted(hits, 'hit')}, ${counted(misses, 'miss', 'misses')}`;
    const tip = `Line ${line}, from offset ${hex(line * lineBytes, 3)}\n${counts}${conflict}`;
    const label =
      line % COLUMNS === 0 && markup`<text x="${x - 6}" y="${y + 13}" text-anchor="end">${grouped(line)}</text>`;
    if (misses === 0) return [label, cell(x, y, hits > 0 ? 'hits' : 'unused', undefined, tip)];
    return [label, cell(x, y, 'misses', Math.sqrt(misses / most), tip)];
  });
  const height = (lines.length / COLUMNS) * CELL;
  const box = `0 0 ${LEFT_MARGIN + COLUMNS * CELL} ${height + LEGEND_HEIGHT}`;
  const attributes = markup`role="img" aria-label="${title}: misses by line" viewBox="${box}"`;
  return markup`<svg class="heat-map" ${attributes}>\n${cells}${legend(height + LEGEND_HEIGHT - CELL, most)}</svg>`;
}
