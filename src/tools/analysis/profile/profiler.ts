import type { Machine } from '../../../machine/machine.js';
import { programMapOf } from '../program-map.js';
import type { ProgramMap, SourceLine } from '../program-map.js';
import type { WorstCase } from '../timing/results.js';
import { CallTracker } from './call-tracker.js';
import type { CallNode } from './call-tree.js';
import { Routines } from './routines.js';
import type { Routine } from './routines.js';

export interface FunctionProfile {
  /** A trap's name is in square brackets. `[sleep]` is the time in power-down, and its calls are the wake-ups. */
  readonly name: string;
  readonly kind: 'function' | 'trap' | 'interrupt' | 'sleep';
  readonly address?: number;
  readonly source?: SourceLine;
  readonly calls: number;
  /** In its own instructions. */
  readonly selfCycles: number;
  /** With its callees and the traps that it causes; without interrupts and other tasks. */
  readonly totalCycles: number;
  /** The shortest and longest of its calls that returned, counted as `totalCycles` is. */
  readonly leastCycles?: number;
  readonly greatestCycles?: number;
  /** The cycle at which the longest began. */
  readonly greatestAt?: number;
}

export interface CallPath {
  /** An index into `Profile.functions`. */
  readonly function: number;
  /** From the path's caller. */
  readonly calls: number;
  readonly selfCycles: number;
  readonly totalCycles: number;
  /** Costliest first. */
  readonly callees: readonly CallPath[];
}

export interface Profile {
  /** The sum of every function's `selfCycles`. */
  readonly cycles: number;
  readonly taskSwitches: number;
  /** By `selfCycles`, greatest first. */
  readonly functions: readonly FunctionProfile[];
  /** Where the program, each kind of task and each interrupt began. */
  readonly paths: readonly CallPath[];
  /** There were too many paths, and some are under `[other paths]`. Then `totalCycles` may be too low. */
  readonly isTruncated: boolean;
}

interface Sums {
  calls: number;
  selfCycles: number;
  totalCycles: number;
}

/** Adds up the nodes of each routine, and returns the node's total. A recursion's inner calls are in the outermost. */
function addUp(node: CallNode, sums: Map<Routine, Sums>, onPath: Set<Routine>): number {
  const { routine } = node;
  const own = sums.get(routine) ?? { calls: 0, selfCycles: 0, totalCycles: 0 };
  sums.set(routine, own);
  const isOutermost = !onPath.has(routine);
  onPath.add(routine);
  const total = node.children.reduce((sum, child) => sum + addUp(child, sums, onPath), node.selfCycles);
  own.calls += node.calls + node.recursiveCalls;
  own.selfCycles += node.selfCycles;
  if (isOutermost) {
    own.totalCycles += total;
    onPath.delete(routine);
  }
  return total;
}

function pathsBelow(node: CallNode, indices: ReadonlyMap<Routine, number>): CallPath[] {
  const paths = node.children.map((child): CallPath => {
    const callees = pathsBelow(child, indices);
    // Adding 0 turns the tree's -0 into 0.
    const [calls, selfCycles] = [child.calls + 0, child.selfCycles + 0];
    const totalCycles = callees.reduce((sum, callee) => sum + callee.totalCycles, selfCycles);
    return { function: indices.get(child.routine) ?? 0, calls, selfCycles, totalCycles, callees };
  });
  return paths.sort((a, b) => b.totalCycles - a.totalCycles);
}

/** Counts every cycle from now on, by function and call path. Attach it after the program is loaded. */
export class Profiler {
  private readonly map: ProgramMap;
  private readonly routines: Routines;
  private readonly tracker: CallTracker;
  private stopObserving: (() => void) | undefined;

  constructor(machine: Machine) {
    this.map = programMapOf(machine);
    this.routines = new Routines(this.map);
    this.tracker = new CallTracker(machine.iu, this.routines);
    this.stopObserving = machine.observe(this.tracker);
  }

  detach(): void {
    if (this.stopObserving) this.tracker.charge();
    this.stopObserving?.();
    this.stopObserving = undefined;
  }

  /** The profile so far, as plain data. */
  result(): Profile {
    const { tree, taskSwitches } = this.tracker;
    if (this.stopObserving) this.tracker.charge();
    const sums = new Map<Routine, Sums>();
    const cycles = tree.root.children.reduce((sum, node) => sum + addUp(node, sums, new Set()), 0);
    const ranked = [...sums].sort(([, a], [, b]) => b.selfCycles - a.selfCycles);
    return {
      cycles,
      taskSwitches,
      functions: ranked.map(([routine, own]) => this.describe(routine, own)),
      paths: pathsBelow(tree.root, new Map(ranked.map(([routine], index) => [routine, index]))),
      isTruncated: tree.isTruncated,
    };
  }

  /** @internal The longest call so far of the function at `address`, be it one that has not returned. */
  longestCall(address: number): WorstCase | undefined {
    if (this.stopObserving) this.tracker.charge();
    const wanted = this.routines.at(address);
    let longest: WorstCase | undefined =
      wanted.greatest >= 0 ? { cycles: wanted.greatest, at: wanted.greatestAt } : undefined;
    for (const { routine, cycles, at } of this.tracker.unfinishedCalls()) {
      if (routine === wanted && cycles > (longest?.cycles ?? -1)) longest = { cycles, at, isUnfinished: true };
    }
    return longest;
  }

  private describe({ name, kind, entry, end, least, greatest, greatestAt }: Routine, sums: Sums): FunctionProfile {
    return {
      name,
      kind: kind === 'trap' || kind === 'interrupt' || kind === 'sleep' ? kind : 'function',
      ...(entry !== undefined && { address: entry, source: this.map.firstLineOf({ start: entry, end }) }),
      ...sums,
      ...(least <= greatest && { leastCycles: least, greatestCycles: greatest, greatestAt: greatestAt + 0 }),
    };
  }
}
