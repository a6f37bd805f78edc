import { History, Machine, inject } from '../../index.js';
import type { Checkpoint, MachineOptions, Program } from '../../index.js';
import { Op } from '../../isa/instructions.js';
import { Reg, decode } from '../../isa/decode.js';
import type { Motion } from '../protocol.js';
import { Pace } from './pace.js';
import { Transcript } from './transcript.js';

/** A place in the run from which another machine can take it up. */
export interface Mark {
  readonly checkpoint: Checkpoint;
  /** How many of the session's upsets it already holds. */
  readonly upsets: number;
}

export interface Upset {
  readonly cycle: number;
  /** `SITE:BIT` */
  readonly target: string;
}

/** Instructions between checkpoints: compiled code runs them again in a moment. */
const CHECKPOINT_INTERVAL = 16_000_000;
/** An example's first lines are only its set-up. */
const MOST_SET_UP_CYCLES = 10_000;

/** One loaded program under the user's control: its machine, its past, and all that the user did to it. */
export class Session {
  readonly machine: Machine;
  readonly start: Mark;
  readonly transcript: Transcript;
  /** By address, each with the function that removes it. */
  readonly breakpoints = new Map<number, () => void>();
  readonly warnings: { cycle: number; text: string }[] = [];
  /** In order of time. Together with the console's input they determine the run. */
  upsets: readonly Upset[] = [];
  /** From just before the first upset. */
  beforeUpsets: Mark;
  direction: 'forward' | 'back' | undefined;
  /** Counts the changes of the machine. */
  moment = 0;
  private readonly history: History;
  private readonly pace = new Pace();
  /** The breakpoint where a call that is stepped over comes back. The stack pointer tells that from a recursion. */
  private callReturn: { sp: number; remove(): void } | undefined;

  constructor(
    readonly program: Program,
    options: MachineOptions,
  ) {
    const machine = (this.machine = new Machine(options));
    machine.onWarning = (text) => this.warnings.push({ cycle: machine.cycles, text });
    machine.load(program);
    this.start = this.beforeUpsets = { checkpoint: machine.capture(), upsets: 0 };
    this.history = new History(machine, { interval: CHECKPOINT_INTERVAL });
    this.transcript = new Transcript(machine.console);
  }

  get hasWork(): boolean {
    return this.direction === 'back' || (this.direction === 'forward' && !this.machine.isAsleep);
  }

  runTo(address: number): void {
    const remove = this.history.breakAt(address);
    if (this.machine.cpu.pc !== address) this.history.run({ untilCycle: MOST_SET_UP_CYCLES });
    remove();
  }

  toggleBreakpoint(address: number): void {
    this.breakpoints.get(address)?.();
    if (!this.breakpoints.delete(address)) this.breakpoints.set(address, this.history.breakAt(address));
  }

  move(motion: Exclude<Motion, 'restart'>): void {
    this.pause();
    this.pace.reset();
    if (motion === 'run') this.direction = 'forward';
    else if (motion === 'run-back') this.direction = 'back';
    else if (motion === 'step-back') this.history.stepBack();
    else if (motion === 'step-over' && this.isAtCall) this.runOverCall();
    else if (motion !== 'pause') this.history.step();
    this.moment++;
  }

  /** A short part of a run in either direction. */
  slice(): void {
    const { history, machine, callReturn } = this;
    const { reason } = this.pace.slice((cycles) =>
      this.direction === 'back' ? history.runBack(cycles) : history.run({ untilCycle: machine.cycles + cycles }),
    );
    const isDeeper = callReturn !== undefined && machine.cpu.register(Reg.SP) < callReturn.sp;
    const isRecursion = reason === 'breakpoint' && isDeeper && !this.breakpoints.has(machine.cpu.pc);
    if (reason !== 'limit' && !isRecursion) this.pause();
    this.moment++;
  }

  type(text: string): void {
    this.machine.console.send(new TextEncoder().encode(text));
    this.history.catchUp();
  }

  /** Whatever had happened after this cycle is forgotten. */
  strike(target: string): void {
    const { machine } = this;
    const earlier = this.upsets.filter(({ cycle }) => cycle <= machine.cycles);
    const before = earlier.length > 0 ? this.beforeUpsets : { checkpoint: machine.capture(), upsets: 0 };
    inject(machine, target).close();
    this.history.changed();
    this.beforeUpsets = before;
    this.upsets = [...earlier, { cycle: machine.cycles, target }];
    this.moment++;
  }

  /** A mark at the first instruction boundary from an earlier cycle on. */
  markAt(cycle: number): Mark {
    const { history, machine } = this;
    const { cycles: now, halt } = machine;
    history.goTo(cycle);
    const upsets = this.upsets.filter((upset) => upset.cycle <= machine.cycles).length;
    const checkpoint = machine.capture();
    history.goTo(halt ? now + 1 : now);
    return { checkpoint, upsets };
  }

  private get isAtCall(): boolean {
    const { op, rd } = decode(this.machine.memory.readWord(this.machine.cpu.pc) ?? 0);
    return op === Op.Call || (op === Op.Jmpl && rd === Reg.O7);
  }

  private runOverCall(): void {
    const { cpu } = this.machine;
    this.callReturn = { sp: cpu.register(Reg.SP), remove: this.history.breakAt(cpu.pc + 8) };
    this.direction = 'forward';
  }

  private pause(): void {
    this.callReturn?.remove();
    this.direction = this.callReturn = undefined;
  }
}
