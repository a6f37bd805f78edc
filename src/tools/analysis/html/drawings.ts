/** The report's drawings for a page of one's own. Each is a string of markup, in which every name is escaped. */
import type { CacheName } from '../../../core/cache/control.js';
import type { CacheAnalysis } from '../cache/cache-analyser.js';
import { conflictTable } from '../cache/tables.js';
import type { Profile } from '../profile/profiler.js';
import type { TimingAnalysis } from '../timing/results.js';
import { FLAME_GRAPH_CSS, drawFlameGraph } from './flame-graph.js';
import { HEAT_MAP_CSS, drawHeatMap } from './heat-map.js';
import { MISS_TIMELINE_CSS, drawMissTimeline } from './miss-timeline.js';
import { TABLE_CSS, drawTable } from './table.js';
import { TASK_TIMELINE_CSS, drawTaskTimeline } from './task-timeline.js';

/**
 * The drawings' style sheet. They take the page's text colour and suit a light or a dark page as they are. These
 * variables change them: --page, --muted, --rule, --chart-warm, --chart-cool and --chart-hot.
 */
export const DRAWING_CSS = FLAME_GRAPH_CSS + HEAT_MAP_CSS + MISS_TIMELINE_CSS + TABLE_CSS + TASK_TIMELINE_CSS;

export function flameGraphSvg(profile: Profile): string {
  return drawFlameGraph(profile).source;
}

export function heatMapSvg(analysis: CacheAnalysis, cache: CacheName): string {
  return drawHeatMap(cache, analysis[cache]).source;
}

export function missTimelineSvg(analysis: CacheAnalysis, cache: CacheName): string {
  return drawMissTimeline(analysis[cache].timeline).source;
}

export function timelineSvg(analysis: TimingAnalysis): string {
  return drawTaskTimeline(analysis).source;
}

export function conflictsHtml(analysis: CacheAnalysis, cache: CacheName, top = 10): string {
  return drawTable(conflictTable(cache, analysis[cache], top)).source;
}
