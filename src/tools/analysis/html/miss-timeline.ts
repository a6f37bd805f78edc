import { counted, grouped, percent } from '../../../text/numbers.js';
import type { MissTimeline } from '../cache/timeline.js';
import { markup } from '../../../text/markup.js';
import type { Markup } from '../../../text/markup.js';

const PLOT_HEIGHT = 100;
const LABEL_HEIGHT = 20;

export const MISS_TIMELINE_CSS = `
.miss-timeline { display: block; font: 12px system-ui, sans-serif; }
.miss-timeline text { fill: var(--muted, currentColor); }
.miss-timeline line { stroke: var(--rule, #8884); }
.miss-timeline rect { fill: var(--chart-hot, #e5382b); fill-opacity: 0.75; shape-rendering: crispEdges; }
.miss-timeline rect:hover { fill-opacity: 1; }
`;

/** A bar for each stretch of the run. It fills the width that it is given. */
export function drawMissTimeline({ startCycle, bucketCycles, misses }: MissTimeline): Markup {
  const most = Math.max(...misses);
  const baseline = LABEL_HEIGHT + PLOT_HEIGHT;
  const bars = misses.map((count, index) => {
    const height = Math.ceil((PLOT_HEIGHT * count) / most);
    const tip = `${counted(count, 'miss', 'misses')} from cycle ${grouped(startCycle + index * bucketCycles)}`;
    const across = markup`x="${percent(index, misses.length, 3)}" width="${percent(1, misses.length, 3)}"`;
    return (
      count > 0 && markup`<rect ${across} y="${baseline - height}" height="${height}"><title>${tip}</title></rect>\n`
    );
  });
  const rules = [LABEL_HEIGHT, baseline].map((y) => markup`<line x2="100%" y1="${y}" y2="${y}"/>`);
  const labels = [
    markup`<text y="14">${counted(most, 'miss', 'misses')} in ${counted(bucketCycles, 'cycle')}</text>`,
    markup`<text y="${baseline + 15}">cycle ${grouped(startCycle)}</text>`,
    markup`<text x="100%" y="${baseline + 15}" text-anchor="end">${grouped(startCycle + misses.length * bucketCycles)}</text>`,
  ];
  const size = markup`width="100%" height="${baseline + LABEL_HEIGHT}"`;
  return markup`<svg class="miss-timeline" role="img" aria-label="Misses over time" ${size}>\n${rules}${bars}${labels}</svg>`;
}
