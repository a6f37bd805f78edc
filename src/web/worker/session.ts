import { History, Machine, inject } from '../../index.js';
import type { Checkpoint, MachineOptions, Program } from '../../index.js';
import { ProgramMap } from '../../tools/analysis/program-map.js';
import type { Motion } from '../protocol.js';
import { LineStep } from './line-step.js';
import { Slicer } from './slicer.js';
import { StepOver, isAtCall } from './step-over.js';
import { Transcript } from './transcript.js';

/** A checkpoint from which another machine can repeat the run. */
export interface ReplayPoint {
  readonly checkpoint: Checkpoint;
  /** How many of the session's upsets it already holds. */
  readonly upsets: number;
}

export interface Upset {
  readonly cycle: number;
  /** `SITE:BIT` */
  readonly target: string;
}

/** Instructions between checkpoints. A step back runs up to this many again, which is quick in compiled code. */
const CHECKPOINT_INTERVAL = 16_000_000;
/** An example that has not reached its starting label after this many cycles is shown from its entry instead. */
const MOST_SET_UP_CYCLES = 10_000;

/** One loaded program under the user's control: its machine, its past, and all that the user did to it. */
export class Session {
  readonly machine: Machine;
  readonly map: ProgramMap;
  readonly start: ReplayPoint;
  readonly transcript: Transcript;
  readonly warnings: { cycle: number; text: string }[] = [];
  /** In order of time. Together with the console's input they determine the run. */
  upsets: readonly Upset[] = [];
  /** The machine just before the first upset. */
  beforeUpsets: ReplayPoint;
  direction: 'forward' | 'back' | undefined;
  /** Counts the changes of the machine. */
  revision = 0;
  private readonly history: History;
  private readonly slicer = new Slicer();
  /** The addresses that the page last sent, each with the function that removes its breakpoint. */
  private breakpoints = new Map<number, () => void>();
  private stepOver: StepOver | undefined;
  private lineStep: LineStep | undefined;

  constructor(
    readonly program: Program,
    options: MachineOptions,
  ) {
    const machine = (this.machine = new Machine(options));
    machine.onWarning = (text) => this.warnings.push({ cycle: machine.cycles, text });
    machine.load(program);
    this.map = new ProgramMap(program);
    this.start = this.beforeUpsets = { checkpoint: machine.capture(), upsets: 0 };
    this.history = new History(machine, { interval: CHECKPOINT_INTERVAL });
    this.transcript = new Transcript(machine.console);
  }

  get hasWork(): boolean {
    return this.direction === 'back' || (this.direction === 'forward' && !this.machine.isAsleep);
  }

  /** The cycle to which a replica must run to have done all that this machine has. A halt may take no cycle itself. */
  get replayEnd(): number {
    return this.machine.cycles + (this.machine.halt ? 1 : 0);
  }

  get isAtBreakpoint(): boolean {
    return this.breakpoints.has(this.machine.cpu.pc >>> 0);
  }

  /** Runs an example's set-up, as far as `address` or a breakpoint. */
  runSetUp(address: number): void {
    const { history, machine } = this;
    if (machine.cpu.pc === address || this.isAtBreakpoint) return;
    const remove = history.breakAt(address);
    const { reason } = history.run({ untilCycle: MOST_SET_UP_CYCLES });
    remove();
    if (reason !== 'breakpoint') history.goTo(history.span.start);
  }

  setBreakpoints(addresses: readonly number[]): void {
    for (const remove of this.breakpoints.values()) remove();
    this.breakpoints = new Map([...new Set(addresses)].map((address) => [address, this.history.breakAt(address)]));
  }

  move(motion: Motion): void {
    this.pause();
    this.slicer.reset();
    const isByLine = motion === 'step-line' || motion === 'next-line';
    if (motion === 'run') this.direction = 'forward';
    else if (motion === 'run-back') this.direction = 'back';
    else if (motion === 'step-back') this.history.stepBack();
    else if (motion === 'step-over' && isAtCall(this.machine)) this.runOverCall();
    else if (isByLine && this.map.lines.length > 0) this.runToNextLine(motion === 'next-line');
    else if (motion !== 'pause') this.history.step();
    this.revision++;
  }

  goBackTo(cycle: number): void {
    this.pause();
    this.history.goTo(Math.min(cycle, this.machine.cycles));
    this.revision++;
  }

  /** Runs for a short while, in the session's direction. */
  slice(): void {
    const { history, machine, stepOver, lineStep } = this;
    this.revision++;
    if (lineStep && !lineStep.isOnDetour) return lineStep.step(() => this.isAtBreakpoint) ? this.pause() : undefined;
    const { reason } = this.slicer.slice((cycles) =>
      this.direction === 'back' ? history.runBack(cycles) : history.run({ untilCycle: machine.cycles + cycles }),
    );
    const isOwnStop = reason === 'breakpoint' && !this.isAtBreakpoint;
    const goesOn = isOwnStop && (stepOver?.hasReturned() ?? lineStep?.hasArrived()) === false;
    if (reason !== 'limit' && !goesOn) this.pause();
  }

  type(text: string): void {
    this.machine.console.send(new TextEncoder().encode(text));
    this.history.catchUp();
  }

  /** Flips a bit. Whatever had happened after this cycle is forgotten. */
  strike(target: string): void {
    const { machine } = this;
    const earlier = this.upsets.filter(({ cycle }) => cycle <= machine.cycles);
    const before = earlier.length > 0 ? this.beforeUpsets : { checkpoint: machine.capture(), upsets: 0 };
    inject(machine, target).close();
    this.history.changed();
    this.beforeUpsets = before;
    this.upsets = [...earlier, { cycle: machine.cycles, target }];
    this.revision++;
  }

  /** Visits the first instruction boundary at or after an earlier cycle, and comes back. */
  replayPointAt(cycle: number): ReplayPoint {
    const { history, machine } = this;
    const now = this.replayEnd;
    history.goTo(cycle);
    const upsets = this.upsets.filter((upset) => upset.cycle <= machine.cycles).length;
    const checkpoint = machine.capture();
    history.goTo(now);
    return { checkpoint, upsets };
  }

  private runOverCall(): void {
    this.stepOver = new StepOver(this.history);
    this.direction = 'forward';
  }

  private runToNextLine(passesCalls: boolean): void {
    this.lineStep = new LineStep(this.history, (address) => this.map.lineAt(address), passesCalls);
    this.direction = 'forward';
  }

  private pause(): void {
    this.lineStep?.close();
    this.stepOver?.close();
    this.direction = this.stepOver = this.lineStep = undefined;
  }
}
