import type { CacheName } from '../../../core/cache/control.js';
import { Slot } from '../../../state/state.js';
import type { Counter } from '../../../state/state.js';
import { i32 } from '../../../wasm/expressions.js';
import type { I32, Value, ValueType } from '../../../wasm/expressions.js';
import { call } from '../../../wasm/function.js';
import type { FunctionBuilder, FunctionIndex, Local } from '../../../wasm/function.js';
import { ExitReason } from '../../codegen/backend.js';
import { increase, setSlot, slotValue } from '../../codegen/engine-slots.js';
import { Mode } from '../../codegen/mode.js';
import { Tag } from '../convention.js';
import type { Completed, PathCost } from '../path-counters.js';
import type { JitModule } from './jit-module.js';
import { PathState } from './path-state.js';
import { Registers } from './registers.js';

/** The instruction boundary to which an exit goes back. */
export interface ExitPoint {
  readonly pc: number;
  readonly npc: I32;
  readonly hazards: number;
  readonly cycles: number;
  readonly cost: PathCost | undefined;
}

/** One region's function in the making: its registers, its time, and its ways out. */
export class Emitter {
  path = new PathState();
  exitPoint: ExitPoint = { pc: 0, npc: 0, hazards: 0, cycles: 0, cost: undefined };
  isInTightLoop = false;
  /** By line: the last fetch from it for which code was made, on any path. */
  readonly lastFetches = new Map<number, number>();
  readonly registers: Registers;
  readonly tick: Local;
  readonly depth: Local;
  private readonly temporaries = new Map<string, Local<ValueType>>();

  constructor(
    readonly context: JitModule,
    readonly f: FunctionBuilder,
  ) {
    [this.tick, this.depth] = f.parameters;
    this.registers = new Registers(f, this);
  }

  has(mode: Mode): boolean {
    return (this.context.mode & mode) !== 0;
  }

  /** The function's one local of this name. */
  local<T extends ValueType>(name: string, type: T): Local<T> {
    let local = this.temporaries.get(name);
    if (local === undefined) this.temporaries.set(name, (local = this.f.local(type)));
    return local as Local<T>;
  }

  /** Works out `value` once, here, and holds it until the name is used again. */
  hold(name: string, value: I32): I32 {
    return typeof value === 'number' ? value : this.f.set(this.local(name, 'i32'), value);
  }

  holdAs<T extends ValueType>(name: string, type: T, value: Value<T>): Local<T> {
    return this.f.set(this.local(name + type, type), value);
  }

  // Time and statistics.

  get now(): I32 {
    return i32.add(this.tick, this.path.cycles);
  }

  record(item: Counter | Completed, amount: number): void {
    this.path.cost = { previous: this.path.cost, item, amount };
  }

  spend(cycles: number, cause?: Counter): void {
    this.path.cycles += cycles;
    this.path.clock += cycles;
    if (cause !== undefined && cycles !== 0) this.record(cause, cycles);
  }

  /** Calls a routine that takes the time first, and returns the time. The path stays as it is. */
  stallIn(routine: FunctionIndex, ...values: I32[]): void {
    this.f.set(this.tick, i32.sub(call<'i32'>(routine, this.now, ...values), this.path.cycles));
  }

  /** The same in less code, outside any conditional. */
  passTimeIn(routine: FunctionIndex, ...values: I32[]): void {
    const { path, exitPoint } = this;
    this.f.set(this.tick, call<'i32'>(routine, this.now, ...values));
    this.exitPoint = { ...exitPoint, cycles: exitPoint.cycles - path.cycles };
    path.cycles = 0;
  }

  /** Where most accesses miss, a quick test for a hit only adds code, and branches that the host mispredicts. */
  skipsQuickTest(cache: CacheName): boolean {
    // The routines write the log, which has every hit on data too.
    if (cache === 'dcache' && this.has(Mode.LogsCaches)) return true;
    const isPlain = !this.has(Mode.ChecksMarks | Mode.NotifiesCacheAccesses | Mode.NotifiesCacheMisses);
    return isPlain && !this.isInTightLoop && this.context.thrashes[cache];
  }

  /** Adds this path's cycles to the tick and counts its run, as must happen before paths join. */
  closePath(): void {
    const { path } = this;
    this.registers.save();
    this.f.set(this.tick, this.now);
    if (path.cost !== undefined) this.f.do(increase(this.context.pathCounters.addPath(path.cost), 1));
    path.cycles = 0;
    path.cost = undefined;
  }

  /** Closes the path before control goes to another function. */
  closeFrame(): void {
    this.registers.pin([]);
    this.closePath();
  }

  /** Brings the slots up to date for a call to JavaScript. */
  publish(): void {
    this.registers.save();
    this.registers.saveForExit();
    this.f.do(setSlot(Slot.Tick, this.now));
  }

  // Ways out.

  arriveAt(pc: number, npc: I32, hazards: number): void {
    this.exitPoint = { pc, npc, hazards, cycles: this.path.cycles, cost: this.path.cost };
  }

  /** Leaves unless `cycles` more fit before the deadline. */
  needTime(cycles: number): void {
    const { bounds } = this.context;
    const { checkInterval, tailCycles } = bounds;
    if (this.path.checkedCycles < cycles) {
      const asked = Math.max(checkInterval, cycles);
      const inHand = bounds.streamCycles(this.context.bankAt(this.exitPoint.pc), this.exitPoint.pc);
      const latest = i32.add(this.tick, this.path.cycles + asked + tailCycles + inHand);
      this.exitIf(i32.geS(latest, slotValue(Slot.Limit)), ExitReason.Deadline);
      this.path.checkedCycles = asked;
    }
    this.path.checkedCycles -= cycles;
  }

  /** Code for a side path: what the compiler learns in it is forgotten after it. */
  aside(body: () => void): void {
    const { path, exitPoint } = this;
    this.path = new PathState(path);
    body();
    this.path = path;
    this.exitPoint = exitPoint;
  }

  seldom(condition: I32, body: () => void): void {
    this.f.ifSeldom(condition, () => this.aside(body));
  }

  /** Hands the instruction at `exitPoint` to the interpreter. It must not have changed a register yet. */
  exit(reason: ExitReason): void {
    const { pc, npc, hazards, cycles, cost } = this.exitPoint;
    this.registers.saveForExit();
    if (typeof npc !== 'number') this.f.do(setSlot(Slot.Npc, npc));
    const exit = { reason, pc, npc: typeof npc === 'number' ? npc : undefined, hazards, cycles, cost };
    this.f.return(this.tick, (this.context.pathCounters.addExit(exit) << 2) | Tag.Exit);
  }

  exitIf(condition: I32, reason: ExitReason): void {
    if (condition === 0) return;
    this.registers.save();
    this.f.ifSeldom(condition, () => this.exit(reason));
  }
}
