/** How a tool adds its flags to `radsparc run`. List it in extensions.ts. */
import type { Option } from 'commander';
import type { Program } from '../../formats/executables/program.js';
import type { Machine, Stop } from '../../machine/machine.js';
import type { Consoles } from '../console/consoles.js';

/**
 * A small file of flags, which every run loads, and a way to the tool itself, which is loaded only if one of the flags
 * is given. `Flags` is what commander makes of them: `--trace-from` is `traceFrom`.
 */
export interface RunExtension<Flags = never> {
  /** The flags' heading in `--help`. */
  readonly heading: string;
  readonly flags: readonly Option[];
  /** For each flag that does nothing alone, those of which one must be given too. */
  readonly needs?: Readonly<Record<string, readonly string[]>>;
  load(): Promise<RunExtensionModule<Flags>>;
}

export interface RunExtensionModule<Flags> {
  /** Supplies the machine, from a snapshot for instance. `program` is undefined if no file was named. */
  createMachine?(flags: Flags, program: Program | undefined): Machine | undefined | Promise<Machine | undefined>;
  /** Called before the first instruction. Open output files here, so that a bad path is refused before the run. */
  attach(session: RunSession, flags: Flags): RunTool | void | Promise<RunTool | void>;
}

export interface RunSession {
  readonly machine: Machine;
  /**
   * Runs as `radsparc run` does (consoles, limits, pacing, Ctrl-C, the tools' pauses) until the machine stops for any
   * reason, or `signal` is aborted. Node's event loop turns meanwhile. An abort or Ctrl-C gives `requested`.
   */
  run(signal?: AbortSignal): Promise<Stop>;
  /** Delivers the console output of steps that a tool made by itself. */
  flush(): void;
  /** The host's connections, which the run serves between its slices and closes at the end. */
  readonly consoles: Consoles;
}

export interface RunTool {
  /** The next cycle at which `pause` is wanted, or Infinity. It is asked again after each pause. */
  nextPause?(): number;
  /** Called at the first instruction boundary at or after `nextPause()`. */
  pause?(): void;
  /** Takes the run over, as a debugger does. If it gives no stop, the run carries on alone. */
  drive?(): Promise<Stop | undefined>;
  /** Called however the run ended, after the explanation. What it returns is added to `--report`. */
  finish?(stop: Stop): ReportFields | void | Promise<ReportFields | void>;
}

export type ReportFields = Readonly<Record<string, unknown>>;
