import { hex } from '../../text/numbers.js';
import { InputError } from '../../text/input-error.js';
import type { Program } from '../../formats/executables/program.js';
import type { Checkpoint } from '../../machine/checkpoint.js';
import { chipWithRamAt } from '../../machine/choose-chip.js';
import { verdictOf } from '../../machine/explain/explain.js';
import type { Machine, Stop } from '../../machine/machine.js';
import { formatStatistics, reportOf } from '../../machine/report.js';
import { standardInput } from '../console/input.js';
import { Runner } from '../run/runner.js';
import { note, print, printAside } from '../terminal.js';
import { traceLine } from './displays.js';
import type { Totals } from './displays.js';
import type { SisFlags } from './flags.js';

export interface RunRequest {
  readonly instructions?: number;
  readonly trace?: boolean;
}

/** One machine, which commands load, run and reset, as they do SIS's. */
export class SisSession {
  readonly runner: Runner;
  /** Where `mem` and `dis` go on from. */
  address = 0;
  /** Ctrl-C has stopped a run. */
  wasInterrupted = false;
  /** Since the last reset of the figures. */
  totals: Totals = { cycles: 0, instructions: 0, hostSeconds: 0 };
  /** The watchpoint that stopped the run. */
  watchpointHit: number | undefined;

  private readonly limits: { maxInstructions?: number; timeLimit?: number; realTime?: boolean };
  private readonly powerOn: Checkpoint;

  constructor(
    readonly machine: Machine,
    readonly flags: SisFlags,
    /** Standard input is a terminal, which commands and the program take turns to read. */
    private readonly sharesTerminal: boolean,
  ) {
    this.limits = { realTime: flags.realTime };
    this.runner = new Runner(machine, this.limits);
    this.powerOn = machine.capture();
  }

  get program(): Program {
    const { program } = this.machine;
    if (program === undefined) throw new InputError('no program is loaded', { hint: 'name one, or use load FILE' });
    return program;
  }

  load(program: Program): void {
    const meant = chipWithRamAt(program.entry);
    const { name } = this.machine.chip;
    if (meant && (meant === 'erc32') !== (name === 'erc32') && !this.machine.memory.holds(program.entry, 4)) {
      const hint = `start radsparc-sis with ${meant === 'erc32' ? '-erc32' : '-leon3'}`;
      const problem = `its address, ${hex(program.entry)}, is for another chip than this session's ${name}`;
      throw new InputError(problem, { file: program.name, hint });
    }
    this.machine.load(program);
    this.address = program.entry;
    print(` Loaded ${program.name}, entry ${hex(program.entry)}`);
  }

  /** Back to cycle 0, as at power-on. Memory keeps its contents. */
  reset(): void {
    const { machine } = this;
    machine.restore({ ...this.powerOn, banks: machine.capture().banks });
    for (const line of machine.board.serialLines) line.forgetFuture();
    this.resetTotals();
  }

  /** Makes ready to run the program from its entry. */
  restart(): void {
    if (this.machine.cycles > 0) this.reset();
    this.machine.start(this.program);
  }

  resetTotals(): void {
    this.totals = { cycles: 0, instructions: 0, hostSeconds: 0 };
  }

  /** Runs stop when this much more simulated time has passed. */
  limitTime(seconds: number): void {
    this.limits.timeLimit = this.machine.seconds + seconds;
  }

  async run({ instructions, trace }: RunRequest = {}): Promise<void> {
    const { machine, limits, runner } = this;
    limits.maxInstructions = instructions === undefined ? undefined : machine.instructions + instructions;
    const beforeInstruction = (pc: number): void => {
      runner.consoles.service();
      print(traceLine(machine, machine.cycles, pc));
    };
    const endTrace = trace ? machine.observe({ beforeInstruction }) : undefined;
    const start = { cycles: machine.cycles, instructions: machine.instructions, hostSeconds: process.uptime() };
    this.watchpointHit = undefined;

    const stop = await this.runUntilStopped();

    endTrace?.();
    this.totals = {
      cycles: this.totals.cycles + machine.cycles - start.cycles,
      instructions: this.totals.instructions + machine.instructions - start.instructions,
      hostSeconds: this.totals.hostSeconds + process.uptime() - start.hostSeconds,
    };
    if (machine.cycles >= Math.round((limits.timeLimit ?? Infinity) * machine.clock.hertz)) delete limits.timeLimit;
    this.address = machine.cpu.pc;
    await this.report(stop);
  }

  /** SIS's own line on standard output, and our explanation of any trouble on standard error. */
  async report(stop: Stop): Promise<void> {
    const { machine, flags } = this;
    if (this.runner.consoles.endsMidLine) print('');
    print(this.stopLine(stop));
    if (verdictOf(machine, stop).reason !== 'crash' && stop.reason !== 'asleep' && !flags.verbose) return;
    const { explainWithSource } = await import('../../tools/explain-with-source.js');
    const explanation = explainWithSource(machine, stop);
    note(explanation.text);
    if (flags.verbose) printAside(formatStatistics(reportOf(machine, explanation)));
  }

  private async runUntilStopped(): Promise<Stop> {
    const abort = new AbortController();
    const interrupt = (): void => abort.abort();
    const takesKeys = this.sharesTerminal && !this.flags.noUartInput;
    const keyboard = takesKeys ? await standardInput(this.machine.console, { wake: () => {}, interrupt }) : undefined;
    process.once('SIGINT', interrupt);
    try {
      return await this.runner.run(abort.signal);
    } finally {
      process.off('SIGINT', interrupt);
      await keyboard?.close();
      this.wasInterrupted = abort.signal.aborted || this.runner.signal !== undefined;
    }
  }

  private stopLine(stop: Stop): string {
    const { machine, watchpointHit } = this;
    const { cycles, cpu, clock } = machine;
    if (stop.reason === 'breakpoint') return `cpu 0 breakpoint at ${hex(cpu.pc)} reached`;
    if (stop.reason === 'error-mode') {
      return `cpu 0 in error mode (tt = ${hex(stop.tt, 2)})\n${traceLine(machine, cycles, cpu.pc)}`;
    }
    if (watchpointHit !== undefined) return `cpu 0 watchpoint at ${hex(watchpointHit)} reached, pc = ${hex(cpu.pc)}`;
    return ` Stopped at time ${cycles} (${((1000 * cycles) / clock.hertz).toFixed(3)} ms)`;
  }
}
