import { markup } from '../../../text/markup.js';
import type { Markup } from '../../../text/markup.js';
import { duration, grouped, percent } from '../../../text/numbers.js';
import { timelineOf } from '../timing/perfetto.js';
import type { TimelineEvent, TimelineTrack, TimingAnalysis, WorstCase } from '../timing/results.js';

const ROW_HEIGHT = 22;
const BAR_HEIGHT = 16;
const AXIS_HEIGHT = 20;
/** The names take this share of the width, in per cent. */
const NAMES_WIDTH = 16;
const COLUMNS = 500;
/** A column is as dark as its track is busy, in so many steps, and never too faint to see. */
const SHADES = 8;
const FAINTEST = 0.3;
const MOST_TICKS = 8;
const MOST_TRACKS = 64;

export const TASK_TIMELINE_CSS = `
.task-timeline { display: block; font: 12px system-ui, sans-serif; }
.task-timeline text { fill: currentColor; }
.task-timeline .axis { fill: var(--muted, currentColor); }
.task-timeline line { stroke: var(--rule, #8884); }
.task-timeline rect { shape-rendering: crispEdges; }
.task-timeline .task { fill: var(--chart-warm, #f0862b); }
.task-timeline .interrupt { fill: var(--chart-cool, #3d8be8); }
.task-timeline .sleep { fill: #8b95a7; }
.task-timeline .link { fill: #2fa66a; }
.task-timeline .worst { fill: var(--chart-hot, #e5382b); fill-opacity: 0.08; stroke: var(--chart-hot, #e5382b); }
`;

/** The cycles from `start` to `end`. */
interface View {
  readonly start: number;
  readonly end: number;
}

/** For each column of a track, the share of it that the events cover. A packet fills its column. */
function coverOf(events: readonly TimelineEvent[], { start, end }: View): Float64Array {
  const cover = new Float64Array(COLUMNS);
  const columnAt = (cycle: number): number => ((cycle - start) * COLUMNS) / (end - start);
  for (const event of events) {
    const [from, to] = [columnAt(event.start), columnAt(event.end)];
    if (event.label !== undefined && from >= 0 && from <= COLUMNS) cover[Math.min(Math.floor(from), COLUMNS - 1)] = 1;
    for (let column = Math.max(Math.floor(from), 0); column < Math.min(to, COLUMNS); column++) {
      cover[column] += Math.min(to, column + 1) - Math.max(from, column);
    }
  }
  return cover;
}

function across(from: number, to: number, whole: number): Markup {
  return markup`x="${percent(from, whole, 3)}" width="${percent(to - from, whole, 3)}"`;
}

/** Neighbouring columns of one shade make one bar, so the drawing's size does not grow with the run. */
function barsOf({ name, kind }: TimelineTrack, cover: Float64Array, y: number, { start, end }: View): Markup[] {
  const shades = cover.map((share) => Math.min(Math.ceil(share * SHADES - 1e-9), SHADES));
  const bars: Markup[] = [];
  for (let from = 0, to = 1; from < COLUMNS; from = to++) {
    while (to < COLUMNS && shades[to] === shades[from]) to++;
    if (shades[from] <= 0) continue;
    const opacity = (FAINTEST + ((1 - FAINTEST) * (shades[from] - 1)) / (SHADES - 1)).toFixed(2);
    const tip = markup`<title>${name}, near cycle ${Math.round(start + ((end - start) * from) / COLUMNS)}</title>`;
    const place = markup`${across(from, to, COLUMNS)} y="${y}" height="${BAR_HEIGHT}"`;
    bars.push(markup`<rect class="${kind}" ${place} fill-opacity="${opacity}">${tip}</rect>\n`);
  }
  return bars;
}

/** Lines at round times. A view that begins late in the run counts from its own start. */
function axisOf({ start, end }: View, clockHz: number, height: number): Markup[] {
  const seconds = (end - start) / clockHz;
  const power = 10 ** Math.floor(Math.log10(seconds / MOST_TICKS));
  const step = power * ([1, 2, 5].find((factor) => seconds / (factor * power) <= MOST_TICKS) ?? 10);
  // The last label must have room to its right.
  return Array.from({ length: Math.floor((0.92 * seconds) / step) + 1 }, (_, n) => {
    const x = percent(n * step, seconds, 3);
    const label = n === 0 ? `cycle ${grouped(start)}` : `+${duration(n * step)}`;
    return markup`<line x1="${x}" x2="${x}" y2="${height}"/><text class="axis" x="${x}" dx="4" y="13">${label}</text>\n`;
  });
}

/** A row for each track: over the whole run, or around a worst case, which gets a frame. */
export function drawTaskTimeline(analysis: TimingAnalysis, worst?: WorstCase): Markup {
  const { tracks, events, truncatedAt } = timelineOf(analysis);
  const [first, last] = [analysis.startCycle, truncatedAt ?? analysis.startCycle + analysis.cycles];
  const margin = Math.ceil((worst?.cycles ?? 0) / 4);
  const start = worst ? Math.max(worst.at - margin, first) : first;
  const view = { start, end: Math.max(worst ? worst.at + worst.cycles + margin : last, start + 1) };
  const byTrack = tracks.map((): TimelineEvent[] => []);
  for (const event of events) byTrack[event.track].push(event);

  const shown = tracks.slice(0, MOST_TRACKS);
  const topOf = (row: number): number => AXIS_HEIGHT + row * ROW_HEIGHT;
  const height = topOf(shown.length + Number(tracks.length > shown.length));
  const labels = [
    ...shown.map(({ name }) => name),
    ...(tracks.length > shown.length ? [`and ${tracks.length - shown.length} more`] : []),
  ];
  const names = labels.map((name, row) => markup`<text y="${topOf(row) + 12}">${name}</text>\n`);
  const bars = shown.map((track, row) => barsOf(track, coverOf(byTrack[row], view), topOf(row), view));
  const frame =
    worst &&
    markup`<rect class="worst" ${across(worst.at - start, worst.at - start + worst.cycles, view.end - start)} y="${AXIS_HEIGHT - 3}" height="${height - AXIS_HEIGHT}"/>\n`;
  // An inner svg element clips what is in it.
  const left = markup`<svg width="${NAMES_WIDTH - 0.5}%">${names}</svg>`;
  const plot = markup`<svg x="${NAMES_WIDTH}%" width="${100 - NAMES_WIDTH}%">${axisOf(view, analysis.clockHz, height)}${frame}${bars}</svg>`;
  return markup`<svg class="task-timeline" role="img" aria-label="Timeline" width="100%" height="${height}">\n${left}\n${plot}</svg>`;
}
