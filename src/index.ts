/** The library. It runs in Node and in a browser. Every name here is a promise to users. */
export { InputError } from './text/input-error.js';
export { combinePrograms, readProgram } from './formats/executables/read-program.js';
export type { ReadProgramOptions } from './formats/executables/read-program.js';
export { chipFor } from './machine/choose-chip.js';
export { explain } from './machine/explain/explain.js';
export type { ExplainOptions, Explanation, Frame } from './machine/explain/explain.js';
export { Machine } from './machine/machine.js';
export type { RunLimits, Stop } from './machine/machine.js';
export type { MachineOptions } from './machine/options.js';
export type { FloatingPointUnit, IntegerUnit, Memory, SerialPort } from './machine/parts.js';
export type { Checkpoint } from './machine/checkpoint.js';
export type { Statistics } from './machine/statistics.js';
export { reportOf } from './machine/report.js';
export type { Report } from './machine/report.js';
export type { ChipName } from './boards/board.js';
export type { DeviceDefinition, DeviceHandle } from './devices/user/definition.js';
export { MissKind, TransferKind } from './core/observers/observer.js';
export type { Observer } from './core/observers/observer.js';
export { assemble } from './assembler/assemble.js';
export type { AssembleOptions, AssembledProgram } from './assembler/assemble.js';
export { AssemblyError } from './assembler/problems.js';
export type { AssemblyProblem } from './assembler/problems.js';
export { disassemble } from './isa/disassemble.js';
export { SymbolTable } from './formats/executables/program.js';
export type { Program, ProgramSymbol, Section, Segment } from './formats/executables/program.js';
export { History } from './machine/history/history.js';
export { observeOnce } from './machine/history/replay.js';
export type { BackwardStop, ForwardStop, HistoryOptions } from './machine/history/history.js';
export { inject } from './tools/faults/strike.js';
export type { StoryEvent, Strike, StrikeOptions } from './tools/faults/strike.js';
export { Tsc692e } from './tsc692e/chip/chip.js';
export type { ChipState, Tsc692eOptions } from './tsc692e/chip/chip.js';
export { MasterChecker } from './tsc692e/chip/master-checker.js';
export { setParity } from './tsc692e/chip/signals.js';
export type { Inputs as Tsc692eInputs, Outputs as Tsc692eOutputs } from './tsc692e/chip/signals.js';
export { PIN_COLUMNS } from './tsc692e/captures/driver.js';
export type { PinCycle } from './tsc692e/captures/driver.js';
export { PinRecorder } from './tsc692e/captures/recorder.js';
export { replayCapture } from './tsc692e/captures/replay.js';
export type { Finding, ReplayOptions, ReplayResult } from './tsc692e/captures/replay.js';
export { GdbServer } from './tools/gdb/server.js';
export type { GdbLink } from './tools/gdb/server.js';
export { restoreSnapshot, saveSnapshot } from './machine/snapshot/snapshot.js';
export type { RestoreOptions } from './machine/snapshot/snapshot.js';
export { trace } from './tools/trace/trace.js';
export type { TraceEvent, TraceOptions, TracedAccess } from './tools/trace/trace.js';
export { Profiler } from './tools/analysis/profile/profiler.js';
export type { CallPath, FunctionProfile, Profile } from './tools/analysis/profile/profiler.js';
export { toCallgrind } from './tools/analysis/profile/callgrind.js';
export { toSpeedscope } from './tools/analysis/profile/speedscope.js';
export { CacheAnalyser } from './tools/analysis/cache/cache-analyser.js';
export type { CacheAnalysis, CacheFindings } from './tools/analysis/cache/cache-analyser.js';
export { locateInCache } from './tools/analysis/cache/layout.js';
export { FpAnalyser } from './tools/analysis/fp/fp-analyser.js';
export type { FpAnalysis } from './tools/analysis/fp/fp-analyser.js';
export { CoverageRecorder } from './tools/analysis/coverage/coverage-recorder.js';
export { SourceCoverage } from './tools/analysis/coverage/lcov.js';
export {
  DRAWING_CSS,
  conflictsHtml,
  flameGraphSvg,
  heatMapSvg,
  missTimelineSvg,
} from './tools/analysis/html/drawings.js';
export { htmlReport } from './tools/analysis/html/report.js';
