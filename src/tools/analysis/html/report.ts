import type { CacheName } from '../../../core/cache/control.js';
import { duration, grouped } from '../../../text/numbers.js';
import { printable } from '../../../text/printable.js';
import { formatStatistics } from '../../../machine/report.js';
import type { Report } from '../../../machine/report.js';
import type { CacheAnalysis, CacheFindings } from '../cache/cache-analyser.js';
import { CACHE_NAMES, LAYOUTS } from '../cache/layout.js';
import { cacheSummary, findingTables } from '../cache/tables.js';
import type { SourceCoverage } from '../coverage/lcov.js';
import { coverageByFileTable, coverageTable } from '../coverage/tables.js';
import type { FpAnalysis } from '../fp/fp-analyser.js';
import { fpTables } from '../fp/tables.js';
import type { Profile } from '../profile/profiler.js';
import { profileTables } from '../profile/tables.js';
import { baseName } from '../program-map.js';
import { budgetTable } from '../timing/budgets.js';
import type { BudgetResult } from '../timing/budgets.js';
import { worstCasesOf } from '../timing/perfetto.js';
import type { TimingAnalysis } from '../timing/results.js';
import { timeText, timingSummary, timingTables } from '../timing/tables.js';
import { DRAWING_CSS } from './drawings.js';
import { drawFlameGraph } from './flame-graph.js';
import { drawHeatMap } from './heat-map.js';
import { markup } from '../../../text/markup.js';
import type { Content } from '../../../text/markup.js';
import { drawMissTimeline } from './miss-timeline.js';
import { drawFigures, drawWarnings, htmlPage } from './page.js';
import { drawTable } from './table.js';
import { drawTaskTimeline } from './task-timeline.js';

/** The report has a section for each of these that is there. */
export interface AnalysisResults {
  readonly timing?: TimingAnalysis;
  /** @internal */
  readonly budgets?: readonly BudgetResult[];
  readonly profile?: Profile;
  readonly cache?: CacheAnalysis;
  readonly fp?: FpAnalysis;
  readonly coverage?: SourceCoverage;
}

type Section = readonly [id: string, title: string, content: Content];

const DEFAULT_ROWS = 25;

/** The whole run, and then each worst case from close by, which opens at a click. */
function drawTimelines(timing: TimingAnalysis, top: number): Content {
  const truncatedAt = timing.timeline?.truncatedAt;
  const cases = worstCasesOf(timing).filter(([, { at, cycles }]) => cycles > 0 && at < (truncatedAt ?? Infinity));
  const closeUps = cases.slice(0, top).map(([name, worst], rank) => {
    const title = `${name[0].toUpperCase()}${name.slice(1)}: ${timeText(worst, timing.clockHz)} from cycle ${worst.at}`;
    return markup`<details${rank === 0 && ' open'}><summary>${title}</summary>${drawTaskTimeline(timing, worst)}</details>\n`;
  });
  const end = truncatedAt !== undefined && ` There were too many events, so it ends at cycle ${grouped(truncatedAt)}.`;
  return [
    markup`<h3>Timeline</h3>\n<p class="muted">The busier a row is at a time, the darker its bar.${end}</p>\n`,
    drawTaskTimeline(timing),
    closeUps.length > 0 && markup`<h3>Worst cases</h3>\n${closeUps}`,
  ];
}

function timingSection(timing: TimingAnalysis, top: number): Section {
  const drawings = (timing.timeline?.events.length ?? 0) > 0 && drawTimelines(timing, top);
  const content = [markup`<p>${timingSummary(timing)}</p>\n`, drawings, timingTables(timing, top).map(drawTable)];
  return ['timing', timing.tasks.length > 0 ? 'Tasks and interrupts' : 'Interrupts and stacks', content];
}

function profileSection(profile: Profile, top: number): Section {
  const guide =
    'Each bar is as wide as its cycles, with its callees below it. Traps are blue. The tables give the figures of the narrow ones.';
  const graph = markup`<p class="muted">${guide}</p>\n${drawFlameGraph(profile)}\n`;
  return ['profile', 'Profile', [graph, profileTables(profile, top).map(drawTable)]];
}

function cacheSection(cache: CacheName, findings: CacheFindings, top: number): Section {
  const drawings = findings.hits + findings.misses > 0 && [
    markup`<h3>Misses by cache line</h3>\n${drawHeatMap(cache, findings)}\n`,
    markup`<h3>Misses over time</h3>\n${drawMissTimeline(findings.timeline)}\n`,
  ];
  const tables = findingTables(cache, findings, top).map(drawTable);
  return [cache, LAYOUTS[cache].title, [markup`<p>${cacheSummary(findings)}</p>\n`, drawings, tables]];
}

function sectionsOf(results: AnalysisResults, clockHz: number, top: number): Section[] {
  const { timing, budgets, profile, cache, fp, coverage } = results;
  const sections: Section[] = [];
  if (budgets)
    sections.push(['budgets', 'Budgets', drawTable({ ...budgetTable(budgets, clockHz), title: 'Worst cases' })]);
  if (timing) sections.push(timingSection(timing, top));
  if (profile) sections.push(profileSection(profile, top));
  if (cache) sections.push(...CACHE_NAMES.map((name) => cacheSection(name, cache[name], top)));
  if (fp) sections.push(['fp', 'Floating point', fpTables(fp, top).map(drawTable)]);
  if (coverage) {
    const tables = [{ ...coverageTable(coverage.totals()), title: 'Totals' }, coverageByFileTable(coverage, top)];
    sections.push(['coverage', 'Coverage', tables.map(drawTable)]);
  }
  return sections;
}

/** One page that needs no other file and runs no script. `top` is the most rows in a table. */
export function htmlReport(report: Report, results: AnalysisResults, top = DEFAULT_ROWS): string {
  const { program = 'machine', chip, clockHz, timing, stop, cycles, instructions, breakdown } = report;
  const name = printable(baseName(program));
  const sections = sectionsOf(results, clockHz, top);
  const figures = drawFigures([
    ['Simulated time', duration(report.seconds)],
    ['Cycles', grouped(cycles)],
    ['Instructions', grouped(instructions)],
    ['Cycles per instruction', instructions === 0 ? '-' : ((cycles - breakdown.idle) / instructions).toFixed(2)],
    ['Traps', grouped(report.traps)],
  ]);
  const body = [
    markup`<h1>${name}</h1>\n<p class="muted">${chip} at ${clockHz / 1e6} MHz, ${timing} timing: ${stop.summary}.</p>\n`,
    drawWarnings(results.coverage?.warnings.map((warning) => `in the coverage, ${warning}`) ?? []),
    markup`<nav>${sections.map(([id, title]) => markup`<a href="#${id}">${title}</a>`)}</nav>\n`,
    figures,
    markup`<details><summary>Where the cycles went</summary><pre>${formatStatistics(report)}</pre></details>\n`,
    sections.map(([id, title, content]) => markup`<section id="${id}">\n<h2>${title}</h2>\n${content}</section>\n`),
  ];
  return htmlPage(`${name}: radsparc analysis`, body, DRAWING_CSS);
}
