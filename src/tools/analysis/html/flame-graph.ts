import { counted, grouped, percent } from '../../../text/numbers.js';
import type { CallPath, FunctionProfile, Profile } from '../profile/profiler.js';
import { markup } from '../../../text/markup.js';
import type { Markup } from '../../../text/markup.js';

const ROW_HEIGHT = 34;
/** A frame with a smaller share of the cycles than these is not drawn, or gets no label. */
const THINNEST_FRAME = 0.0005;
const THINNEST_LABEL = 0.02;
const SHADES = 4;
/** A row of the graph has room for this many digits in the narrowest panel that shows it. */
const CHARACTERS_ACROSS = 64;

export const FLAME_GRAPH_CSS = `
.flame-graph { display: block; font: 12px system-ui, sans-serif; }
.flame-graph text { fill: currentColor; pointer-events: none; }
.flame-graph .share { font-size: 11px; }
.flame-graph rect { fill: var(--chart-warm, #f0862b); fill-opacity: 0.35; stroke: var(--page, Canvas); }
.flame-graph .shade1 { fill-opacity: 0.45; }
.flame-graph .shade2 { fill-opacity: 0.55; }
.flame-graph .shade3 { fill-opacity: 0.65; }
.flame-graph .trap { fill: var(--chart-cool, #3d8be8); fill-opacity: 0.5; }
.flame-graph rect:hover { fill-opacity: 0.85; }
`;

/** A function keeps its shade wherever it appears. */
function shadeOf({ name, kind }: FunctionProfile): string {
  if (kind !== 'function') return 'trap';
  return `shade${[...name].reduce((sum, character) => sum + character.charCodeAt(0), 0) % SHADES}`;
}

/** As many of a frame's figures as surely fit in it, since a number that is cut off would read as another. */
function figuresOf(frameCycles: number, cycles: number): string | undefined {
  const share = percent(frameCycles, cycles);
  const choices = [`${share}, ${counted(frameCycles, 'cycle')}`, share, percent(frameCycles, cycles, 0)];
  return choices.find(({ length }) => length + 2 <= (CHARACTERS_ACROSS * frameCycles) / cycles);
}

/**
 * Callers are above their callees, and a frame is as wide as its cycles. It fills the width that it is given.
 * Sleep would leave no room for the rest, so it is a line of text, and the shares are those of the time awake.
 */
export function drawFlameGraph({ cycles: allCycles, functions, paths: allPaths }: Profile): Markup {
  const paths = allPaths.filter((path) => functions[path.function].kind !== 'sleep');
  const sleep = functions.find(({ kind }) => kind === 'sleep')?.selfCycles ?? 0;
  const cycles = allCycles - sleep;
  const frames: Markup[] = [];
  let rows = 1;

  function draw(siblings: readonly CallPath[], depth: number, start: number): void {
    for (const { function: index, totalCycles, selfCycles, calls, callees } of siblings) {
      if (!(totalCycles / cycles >= THINNEST_FRAME)) continue;
      const { name } = functions[index];
      const share = `${counted(totalCycles, 'cycle')} (${percent(totalCycles, cycles)})`;
      const tip = `${name}\n${share}, ${grouped(selfCycles)} its own\n${counted(calls, 'call')}`;
      const [x, width] = [percent(start, cycles, 3), percent(totalCycles, cycles, 3)];
      const box = markup`<rect class="${shadeOf(functions[index])}" width="100%" height="100%" rx="2"/>`;
      const label = totalCycles / cycles >= THINNEST_LABEL && markup`<text x="4" y="14">${name}</text>`;
      const figures = figuresOf(totalCycles, cycles);
      const caption = figures !== undefined && markup`<text class="share" x="4" y="28">${figures}</text>`;
      // An inner svg element clips its label.
      const place = markup`x="${x}" y="${depth * ROW_HEIGHT}" width="${width}" height="${ROW_HEIGHT}"`;
      frames.push(markup`<svg ${place}><title>${tip}</title>${box}${label}${caption}</svg>\n`);
      rows = Math.max(rows, depth + 1);
      draw(callees, depth + 1, start);
      start += totalCycles;
    }
  }

  draw(paths, 0, 0);
  if (sleep > 0) {
    const text = `Asleep for ${percent(sleep, allCycles)} of the run. The bars show the rest.`;
    frames.push(markup`<text y="${rows++ * ROW_HEIGHT + 18}">${text}</text>\n`);
  }
  const size = markup`width="100%" height="${rows * ROW_HEIGHT}"`;
  return markup`<svg class="flame-graph" role="img" aria-label="Flame graph" ${size}>\n${frames}</svg>`;
}
