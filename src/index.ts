/**
 * The library. It runs in Node and in a browser. Every name here is a promise to users. A function comes from
 * src/library, which checks its arguments; a class checks its own.
 */
export { assemble, chipFor, combinePrograms, disassemble, linuxImage, readProgram } from './library/programs.js';
export { explain, inject, observeOnce, reportOf, restoreSnapshot, saveSnapshot, trace } from './library/runs.js';
export {
  conflictsHtml,
  flameGraphSvg,
  heatMapSvg,
  htmlReport,
  locateInCache,
  missTimelineSvg,
  timelineSvg,
  toCallgrind,
  toPerfetto,
  toSpeedscope,
} from './library/analysis.js';
export { replayCapture, setParity } from './library/pins.js';
export { compareCampaigns, sendTimedInput } from './library/upsets.js';
export type { CampaignComparison } from './tools/faults/campaign/comparison.js';
export { InputError } from './text/input-error.js';
export type { ReadProgramOptions } from './formats/executables/read-program.js';
export type { ExplainOptions, Explanation, Frame } from './machine/explain/explain.js';
export { Machine } from './machine/machine.js';
export type { RunLimits, Stop } from './machine/machine.js';
export type { LinuxOptions } from './machine/linux/linux-image.js';
export type { MachineOptions } from './machine/options.js';
export type { AddressWalk, MemoryManagementUnit, PageMapping, TableEntry, TlbContents } from './machine/parts.js';
export type { Address, FloatingPointUnit, IntegerUnit, Memory, SerialPort } from './machine/parts.js';
export type { Checkpoint } from './machine/checkpoint.js';
export type { Statistics } from './machine/statistics.js';
export type { Report } from './machine/report.js';
export type { ChipName } from './boards/chips.js';
export type { DeviceDefinition, DeviceHandle } from './devices/user/definition.js';
export type { DeviceSetup } from './machine/device-setup.js';
export { runCampaign } from './library/campaigns.js';
export type { CampaignPlan, CampaignResults } from './library/campaigns.js';
export type { Row as CampaignRow } from './tools/faults/campaign/campaign.js';
export type { Summary as CampaignSummary } from './tools/faults/campaign/summary.js';
export { TestBench } from './tools/testing/test-bench.js';
export type {
  BenchCheckpoint,
  BenchSendOptions,
  ExpectOptions,
  ReceiveOptions,
  WaitOptions,
} from './tools/testing/test-bench.js';
export { ExpectationError } from './tools/testing/expectation-error.js';
export type { CallResult } from './tools/testing/call.js';
export type { Received } from './tools/testing/inbox.js';
export type { Duration } from './tools/testing/time.js';
export type { CValue } from './formats/dwarf/values/values.js';
export { MissKind, TransferKind } from './core/observers/observer.js';
export type { Observer } from './core/observers/observer.js';
export type { AssembleOptions, AssembledProgram } from './assembler/assemble.js';
export { AssemblyError } from './assembler/problems.js';
export type { AssemblyProblem } from './assembler/problems.js';
export { SymbolTable } from './formats/executables/program.js';
export type { Program, ProgramSymbol, Section, Segment } from './formats/executables/program.js';
export { History } from './machine/history/history.js';
export type { BackwardStop, ForwardStop, HistoryOptions } from './machine/history/history.js';
export type { StoryEvent, Strike, StrikeOptions } from './tools/faults/strike.js';
export { Tsc692e } from './tsc692e/chip/chip.js';
export type { ChipState, Tsc692eOptions } from './tsc692e/chip/chip.js';
export { MasterChecker } from './tsc692e/chip/master-checker.js';
export type { Inputs as Tsc692eInputs, Outputs as Tsc692eOutputs } from './tsc692e/chip/signals.js';
export { PIN_COLUMNS } from './tsc692e/captures/driver.js';
export type { PinCycle } from './tsc692e/captures/driver.js';
export { PinRecorder } from './tsc692e/captures/recorder.js';
export type { Finding, ReplayOptions, ReplayResult } from './tsc692e/captures/replay.js';
export { GdbServer } from './tools/gdb/server.js';
export type { GdbLink } from './tools/gdb/server.js';
export type { RestoreOptions } from './machine/snapshot/snapshot.js';
export type { TraceEvent, TraceOptions, TracedAccess } from './tools/trace/trace.js';
export { Profiler } from './tools/analysis/profile/profiler.js';
export type { CallPath, FunctionProfile, Profile } from './tools/analysis/profile/profiler.js';
export { TimingAnalyser } from './tools/analysis/timing/timing-analyser.js';
export type { TimingOptions } from './tools/analysis/timing/timing-analyser.js';
export type { InterruptTiming, TaskTiming, TimingAnalysis, WorstCase } from './tools/analysis/timing/results.js';
export { TaskReader } from './tools/tasks/task-reader.js';
export type { Task } from './tools/tasks/task-reader.js';
export { CacheAnalyser } from './tools/analysis/cache/cache-analyser.js';
export type { CacheAnalysis, CacheFindings } from './tools/analysis/cache/cache-analyser.js';
export { FpAnalyser } from './tools/analysis/fp/fp-analyser.js';
export type { FpAnalysis } from './tools/analysis/fp/fp-analyser.js';
export { CoverageRecorder } from './tools/analysis/coverage/coverage-recorder.js';
export { SourceCoverage } from './tools/analysis/coverage/lcov.js';
export { DRAWING_CSS } from './tools/analysis/html/drawings.js';
export { canFrame, canPacket, recordPcap, rmapCommand, rmapReply, rmapTarget } from './library/links.js';
export type { CanFrame } from './devices/links/can-frame.js';
export type { InstrumentDefinition, InstrumentHandle, LinkPort } from './devices/links/link-port.js';
export type { SendOptions, SimulatedTime } from './devices/links/link-port.js';
export type { LinkKind, Packet } from './devices/links/packet.js';
export type { RmapCommand, RmapReply, RmapRoute } from './devices/links/rmap/packets.js';
export type { RmapTargetOptions } from './devices/links/rmap/target.js';
export { RmapInitiator } from './machine/rmap-initiator.js';
export type { RmapInitiatorOptions } from './machine/rmap-initiator.js';
export { Network } from './machine/network.js';
export type { NetworkCheckpoint, NetworkLimits, NetworkOptions, NetworkStop } from './machine/network.js';
export { Checker } from './tools/checks/checker.js';
export type { CheckerOptions } from './tools/checks/checker.js';
export type { CheckFinding, CheckKind } from './tools/checks/finding.js';
