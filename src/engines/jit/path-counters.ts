/**
 * Statistics without counting each thing. What a path through compiled code adds to the counters is known when it is
 * compiled, so the code only counts how often each path is run, and the pathCounters multiplies out on demand.
 */
import type { Cpu } from '../../core/iu/cpu.js';
import { Counter } from '../../state/state.js';
import type { State } from '../../state/state.js';
import type { ExitReason } from '../codegen/backend.js';

/** Beside the `Counter`s, a cost lists the instructions that completed. Their `amount` is their address. */
export enum Completed {
  Instruction = -1,
  TakenBranch = -2,
}

/** A list that paths with a common start share. */
export interface PathCost {
  readonly previous: PathCost | undefined;
  readonly item: Counter | Completed;
  readonly amount: number;
}

/** A place where compiled code gives up. Registers are in their slots by then; the rest of the state is here. */
export interface Exit {
  readonly reason: ExitReason;
  readonly pc: number;
  /** Undefined if the code has stored it. */
  readonly npc: number | undefined;
  readonly hazards: number;
  /** Cycles that the returned tick lacks. */
  readonly cycles: number;
  readonly cost: PathCost | undefined;
}

const MOST_PATHS = 1 << 20;

export class PathCounters {
  static readonly AREA_BYTES = MOST_PATHS * 4;
  /** Exit 0 stands for a missing region. */
  readonly exits: (Exit | undefined)[] = [undefined];
  /** How many instructions compiled code has completed, up to the last `settle`. */
  instructions = 0;
  private readonly paths: PathCost[] = [];
  private readonly runs: Uint32Array;
  /** For all paths end to end, pairs of a counter and its amount; and where each path's pairs start. */
  private readonly totals: number[] = [];
  private readonly starts: number[] = [0];
  private readonly sums = new Int32Array(Counter.Count);

  constructor(
    state: State,
    private readonly cpu: Cpu,
  ) {
    this.runs = new Uint32Array(state.memory.buffer, state.allocate(PathCounters.AREA_BYTES), MOST_PATHS);
  }

  /** Returns the byte address of the word in which compiled code counts the path's runs. */
  addPath(cost: PathCost): number {
    const { sums, totals } = this;
    for (let entry: PathCost | undefined = cost; entry; entry = entry.previous) {
      if (entry.item < 0) sums[Counter.Instructions]++;
      else sums[entry.item] += entry.amount;
    }
    for (let counter = 0; counter < Counter.Count; counter++)
      if (sums[counter] !== 0) totals.push(counter, sums[counter]);
    sums.fill(0);
    this.starts.push(totals.length);
    return this.runs.byteOffset + 4 * (this.paths.push(cost) - 1);
  }

  get isFull(): boolean {
    return this.paths.length > MOST_PATHS / 2;
  }

  addExit(exit: Exit): number {
    return this.exits.push(exit) - 1;
  }

  /** Books the part of a path that led to an exit. */
  addToCounters(cost: PathCost): void {
    const { counters, hooks } = this.cpu;
    const before = counters[Counter.Instructions];
    for (let entry: PathCost | undefined = cost; entry; entry = entry.previous) {
      if (entry.item < 0) counters[Counter.Instructions]++;
      else counters[entry.item] += entry.amount;
    }
    this.instructions += counters[Counter.Instructions] - before;
    if (hooks.executed !== undefined) this.notifyExecuted(cost, 1);
  }

  /** Must come at least every 2^32 cycles. */
  settle(): void {
    const { runs, paths, totals, starts } = this;
    const { counters, hooks } = this.cpu;
    const before = counters[Counter.Instructions];
    for (let path = 0; path < paths.length; path++) {
      const times = runs[path];
      if (times === 0) continue;
      runs[path] = 0;
      for (let at = starts[path]; at < starts[path + 1]; at += 2) counters[totals[at]] += totals[at + 1] * times;
      if (hooks.executed !== undefined) this.notifyExecuted(paths[path], times);
    }
    this.instructions += counters[Counter.Instructions] - before;
  }

  /** For when all compiled code is thrown away. */
  clear(): void {
    this.settle();
    this.paths.length = this.totals.length = 0;
    this.starts.length = this.exits.length = 1;
  }

  private notifyExecuted(cost: PathCost, times: number): void {
    for (let entry: PathCost | undefined = cost; entry; entry = entry.previous) {
      if (entry.item < 0)
        this.cpu.hooks.executed?.(entry.amount >>> 0, times, entry.item === Completed.TakenBranch ? times : 0);
    }
  }
}
