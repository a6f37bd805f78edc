/**
 * Statistics without counting each thing. What a path through compiled code adds to the counters is known when it is
 * compiled, so the code only counts how often each path is run, and the ledger multiplies out on demand.
 */
import type { Cpu } from '../cpu/cpu.js';
import { Counter } from '../state/state.js';
import type { State } from '../state/state.js';

/** Beside the `Counter`s, a tally lists the instructions that completed. Their `amount` is their address. */
export enum Completed {
  Instruction = -1,
  TakenBranch = -2,
}

/** A list that paths with a common start share. */
export interface Tally {
  readonly previous: Tally | undefined;
  readonly item: Counter | Completed;
  readonly amount: number;
  /** Pairs of counter and amount for the whole list, once somebody has needed them. */
  totals: number[] | undefined;
}

export enum ExitReason {
  NoRegion = 'no region',
  Deadline = 'deadline',
  Instruction = 'rare instruction',
  Address = 'device or misaligned address',
  MarkedStore = 'first or marked store',
  Marked = 'marked register, word or line',
  Trap = 'trap or interrupt',
  FpState = 'FPU state',
  FpValue = 'unusual FP value',
  Spin = 'idle loop',
  Depth = 'deep calls',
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
  readonly tally: Tally | undefined;
}

const MOST_PATHS = 1 << 20;

function totalsOf(tally: Tally): number[] {
  const sums = new Map<Counter, number>();
  for (let entry: Tally | undefined = tally; entry; entry = entry.previous) {
    const counter = entry.item < 0 ? Counter.Instructions : (entry.item as Counter);
    sums.set(counter, (sums.get(counter) ?? 0) + (entry.item < 0 ? 1 : entry.amount));
  }
  return [...sums].flat();
}

export class Ledger {
  static readonly AREA_BYTES = MOST_PATHS * 4;
  /** Exit 0 stands for a missing region. */
  readonly exits: (Exit | undefined)[] = [undefined];
  private readonly paths: Tally[] = [];
  private readonly runs: Uint32Array;

  constructor(
    state: State,
    private readonly cpu: Cpu,
  ) {
    this.runs = new Uint32Array(state.memory.buffer, state.allocate(Ledger.AREA_BYTES), MOST_PATHS);
    for (let item = 0; item < Counter.Count; item++)
      this.addPath({ previous: undefined, item, amount: 1, totals: undefined });
  }

  /** Returns the byte address of the word in which compiled code counts the path's runs. */
  addPath(tally: Tally): number {
    return this.runs.byteOffset + 4 * (this.paths.push(tally) - 1);
  }

  /** The byte address of a word to which compiled code can add any amount for this counter. */
  addressOf(counter: Counter): number {
    return this.runs.byteOffset + 4 * counter;
  }

  addExit(exit: Exit): number {
    return this.exits.push(exit) - 1;
  }

  book(tally: Tally, times: number): void {
    const { counters, hooks } = this.cpu;
    const totals = (tally.totals ??= totalsOf(tally));
    for (let at = 0; at < totals.length; at += 2) counters[totals[at]] += totals[at + 1] * times;
    if (hooks.executed === undefined) return;
    for (let entry: Tally | undefined = tally; entry; entry = entry.previous) {
      if (entry.item < 0) hooks.executed(entry.amount >>> 0, times, entry.item === Completed.TakenBranch ? times : 0);
    }
  }

  /** Must come at least every 2^32 cycles. */
  settle(): void {
    const { runs, paths } = this;
    for (let path = 0; path < paths.length; path++) {
      if (runs[path] === 0) continue;
      this.book(paths[path], runs[path]);
      runs[path] = 0;
    }
  }

  /** For when all compiled code is thrown away. */
  clear(): void {
    this.settle();
    this.paths.length = Counter.Count;
    this.exits.length = 1;
  }
}
