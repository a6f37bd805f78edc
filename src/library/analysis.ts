/** The library's functions that draw and write the results of analyses, with the checks of their arguments. */
import type { Report } from '../machine/report.js';
import * as check from '../text/arguments.js';
import type { CacheAnalysis } from '../tools/analysis/cache/cache-analyser.js';
import * as layout from '../tools/analysis/cache/layout.js';
import type { SourceCoverage } from '../tools/analysis/coverage/lcov.js';
import type { FpAnalysis } from '../tools/analysis/fp/fp-analyser.js';
import * as drawings from '../tools/analysis/html/drawings.js';
import * as page from '../tools/analysis/html/report.js';
import * as callgrind from '../tools/analysis/profile/callgrind.js';
import type { Profile } from '../tools/analysis/profile/profiler.js';
import * as speedscope from '../tools/analysis/profile/speedscope.js';
import * as perfetto from '../tools/analysis/timing/perfetto.js';
import type { TimingAnalysis } from '../tools/analysis/timing/results.js';
import { checked } from './checked.js';

const profile = check.having<Profile>("a Profiler's result()", 'functions', 'paths');
const cacheAnalysis = check.having<CacheAnalysis>("a CacheAnalyser's result()", 'icache', 'dcache');
const timing = check.having<TimingAnalysis>("a TimingAnalyser's result()", 'tasks', 'interrupts');

const PROFILE = ['profile', profile] as const;
const ANALYSIS = ['analysis', cacheAnalysis] as const;
const CACHE = ['cache', check.oneOf(layout.CACHE_NAMES)] as const;
const PROGRAM_NAME = ['programName', (value: unknown, name: string) => check.text(value ?? 'program', name)] as const;
const TOP = ['top', check.optional(check.amount)] as const;

export const toCallgrind = checked(callgrind.toCallgrind, PROFILE, PROGRAM_NAME);
export const toSpeedscope = checked(speedscope.toSpeedscope, PROFILE, PROGRAM_NAME);
export const toPerfetto = checked(perfetto.toPerfetto, ['analysis', timing]);
export const timelineSvg = checked(drawings.timelineSvg, ['analysis', timing]);
export const locateInCache = checked(layout.locateInCache, CACHE, ['address', check.word]);
export const flameGraphSvg = checked(drawings.flameGraphSvg, PROFILE);
export const heatMapSvg = checked(drawings.heatMapSvg, ANALYSIS, CACHE);
export const missTimelineSvg = checked(drawings.missTimelineSvg, ANALYSIS, CACHE);
export const conflictsHtml = checked(drawings.conflictsHtml, ANALYSIS, CACHE, TOP);

const results = check.options<Omit<page.AnalysisResults, 'budgets'>>({
  timing,
  profile,
  cache: cacheAnalysis,
  fp: check.having<FpAnalysis>("an FpAnalyser's result()", 'operations', 'flags'),
  coverage: check.having<SourceCoverage>("a CoverageRecorder's byLine()", 'byFile'),
});

export const htmlReport = checked(
  page.htmlReport,
  ['report', check.having<Report>('what reportOf returned', 'stop', 'breakdown')],
  ['results', results],
  TOP,
);
