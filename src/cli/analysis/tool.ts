/** The analysis flags of `radsparc run`. */
import { basename, dirname, resolve } from 'node:path';
import { CacheAnalyser } from '../../tools/analysis/cache/cache-analyser.js';
import { cacheTables } from '../../tools/analysis/cache/tables.js';
import { CoverageRecorder } from '../../tools/analysis/coverage/coverage-recorder.js';
import type { SourceCoverage } from '../../tools/analysis/coverage/lcov.js';
import { coverageTable } from '../../tools/analysis/coverage/tables.js';
import type { CoverageSummary } from '../../tools/analysis/coverage/tables.js';
import { FpAnalyser } from '../../tools/analysis/fp/fp-analyser.js';
import { fpTables } from '../../tools/analysis/fp/tables.js';
import { htmlReport } from '../../tools/analysis/html/report.js';
import { toCallgrind } from '../../tools/analysis/profile/callgrind.js';
import { Profiler } from '../../tools/analysis/profile/profiler.js';
import { toSpeedscope } from '../../tools/analysis/profile/speedscope.js';
import { profileTables } from '../../tools/analysis/profile/tables.js';
import { programMapOf } from '../../tools/analysis/program-map.js';
import { tablesAsText } from '../../tools/analysis/table.js';
import { budgetTable, judgeBudget, parseBudget } from '../../tools/analysis/timing/budgets.js';
import { toPerfetto } from '../../tools/analysis/timing/perfetto.js';
import { timingSummary, timingTables } from '../../tools/analysis/timing/tables.js';
import { TimingAnalyser } from '../../tools/analysis/timing/timing-analyser.js';
import { explain } from '../../machine/explain/explain.js';
import { RunStatus, verdictOf } from '../../machine/explain/verdict.js';
import type { Machine, Stop } from '../../machine/machine.js';
import { reportOf } from '../../machine/report.js';
import { quote } from '../../text/input-error.js';
import { AtomicFile } from '../files.js';
import type { ReportFields, RunSession, RunTool } from '../run/extension.js';
import { printAside, warn } from '../terminal.js';
import type { AnalysisFlags } from './flags.js';

const TERMINAL_ROWS = 10;

/** An output file that is opened before the run, and filled after it. The text is made only if it is wanted. */
function output(path: string | undefined): (text: () => string) => void {
  const file = path === undefined ? undefined : new AtomicFile(path);
  return (text) => {
    file?.write(text());
    file?.commit();
  };
}

/** Returns the function that writes the coverage. Without source lines, a disassembly stands in for the source. */
function recordCoverage(
  machine: Machine,
  path: string,
  { coverageBy: by, coverageInclude: include, coverageExclude: exclude, coverageMap: map }: AnalysisFlags,
): () => [SourceCoverage, CoverageSummary] {
  const recorder = new CoverageRecorder(machine, { include, exclude, map });
  const isByLine = by !== 'instruction' && recorder.hasSourceLines;
  if (!isByLine) recorder.checkListingSize();
  const listingPath = resolve(dirname(path), `${basename(machine.program?.name ?? 'program')}.disassembly`);
  const [writeLcov, writeListing] = [output(path), output(isByLine ? undefined : listingPath)];
  return () => {
    const { coverage, listing } = isByLine
      ? { coverage: recorder.byLine(), listing: '' }
      : recorder.byInstruction(listingPath);
    writeListing(() => listing);
    writeLcov(() => coverage.toLcov());
    const { lines, ...totals } = coverage.totals();
    const { warnings } = coverage;
    // The user has already heard of debug information that is missing or damaged.
    for (const warning of warnings) if (warning !== programMapOf(machine).warning) warn(`coverage: ${warning}`);
    return [
      coverage,
      {
        ...(warnings.length > 0 && { warnings }),
        instructions: recorder.instructions(),
        ...(isByLine && { lines }),
        ...totals,
      },
    ];
  };
}

export function attach({ machine }: RunSession, flags: AnalysisFlags): RunTool {
  const { html, callgrind, speedscope, timeline, top = TERMINAL_ROWS } = flags;
  const budgets = flags.budget?.map((text) => parseBudget(text, machine, '--budget'));
  const wantsCaches = flags.cacheAnalysis ?? (html !== undefined && machine.caches?.holdsContents);
  const cacheAnalyser = wantsCaches ? new CacheAnalyser(machine) : undefined;
  const [writeHtml, writeCallgrind, writeSpeedscope, writeTimeline] = [html, callgrind, speedscope, timeline].map(
    output,
  );
  const wantsProfile =
    flags.profile ?? html ?? callgrind ?? speedscope ?? budgets?.find(({ kind }) => kind === 'function');
  const profiler = wantsProfile === undefined ? undefined : new Profiler(machine);
  const wantsTiming = flags.tasks ?? timeline ?? html ?? budgets?.find(({ kind }) => kind !== 'function');
  const timingAnalyser =
    wantsTiming === undefined ? undefined : new TimingAnalyser(machine, { timeline: (timeline ?? html) !== undefined });
  const fpAnalyser = flags.fpAnalysis ? new FpAnalyser(machine) : undefined;
  const writeCoverage = flags.coverage === undefined ? undefined : recordCoverage(machine, flags.coverage, flags);

  function finish(stop: Stop): ReportFields {
    const name = machine.program?.name ?? 'program';
    const [profile, cache, fp] = [profiler?.result(), cacheAnalyser?.result(), fpAnalyser?.result()];
    const [coverage, summary] = writeCoverage?.() ?? [];
    const timing = timingAnalyser?.result();
    const verdicts = budgets?.map((budget) => judgeBudget(budget, timing, profiler));
    const isOverBudget = verdicts?.some(({ isExceeded }) => isExceeded) ?? false;
    for (const { name, worst } of verdicts ?? []) {
      if (!worst) warn(`--budget: ${quote(name)} never ran, so its budget was not put to the test`);
    }
    if (timing && flags.tasks) printAside(`\n${timingSummary(timing)}`);
    const tables = [
      ...(timing && flags.tasks ? timingTables(timing, top) : []),
      ...(profile && flags.profile ? profileTables(profile, top) : []),
      ...(cache && flags.cacheAnalysis ? cacheTables(cache, top) : []),
      ...(fp ? fpTables(fp, top) : []),
      ...(summary && !flags.quiet ? [coverageTable(summary)] : []),
      ...(verdicts && (isOverBudget || !flags.quiet) ? [budgetTable(verdicts, machine.clock.hertz)] : []),
    ];
    if (tables.length > 0) printAside(`\n${tablesAsText(tables)}`);
    if (profile) {
      writeCallgrind(() => toCallgrind(profile, name));
      writeSpeedscope(() => toSpeedscope(profile, name));
    }
    if (timing) writeTimeline(() => toPerfetto(timing));
    if (timeline !== undefined && timing?.timeline?.truncatedAt !== undefined) {
      const cure = 'to see a later part, start from a snapshot';
      warn(`--timeline: there were too many events, so it ends at cycle ${timing.timeline.truncatedAt}; ${cure}`);
    }
    const results = { timing, budgets: verdicts, profile, cache, fp, coverage };
    writeHtml(() => htmlReport(reportOf(machine, explain(machine, stop)), results, flags.top));
    // A program that runs for ever ends at a limit, so that is no worse than a good exit.
    const { exitCode, reason } = verdictOf(machine, stop);
    // The call paths and the timeline are in files of their own.
    return {
      ...(isOverBudget && (exitCode === 0 || reason === 'limit') && { exitCode: RunStatus.OverBudget }),
      budgets: verdicts,
      timingAnalysis: timing && { ...timing, timeline: undefined },
      profile: profile && { ...profile, paths: undefined },
      cacheAnalysis: cache,
      fpAnalysis: fp,
      coverage: summary,
    };
  }
  return { finish };
}
