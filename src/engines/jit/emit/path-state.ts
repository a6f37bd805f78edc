import { LINE_BYTES } from '../../../core/cache/streaming.js';
import type { PathCost } from '../path-counters.js';

/** Beside r0 to r31, the values that compiled code keeps in locals. */
export enum Cell {
  Y = 32,
  Icc,
  IccOperand,
  IccForm,
  Psr,
  Wim,
  Fsr,
  Cwp,
  /** Byte offsets in the register file, which follow from CWP: of the outs and locals, and of the ins. */
  OutsOffset,
  InsOffset,
  Count,
}

/** What has been checked on the way here. */
export enum Fact {
  Supervisor = 1,
  FpuUsable = 2,
  FpopsInline = 4,
}

/** The latest that a tick slot can be ready, on the path's own clock. Exact if no unknown stall has come since. */
export interface Readiness {
  readonly at: number;
  /** The value of `PathState.unknownStalls` when the slot was set, or -1. */
  readonly since: number;
}

/** Of two fetches in one line, the one that proves less. */
function laterInLine(one: number | undefined, other: number | undefined): number | undefined {
  return one === undefined || other === undefined || (one ^ other) >>> 0 >= LINE_BYTES
    ? undefined
    : Math.max(one, other);
}

/** What the compiler knows at one point of one path through a region. */
export class PathState {
  /** By register or `Cell`: whether its local holds its value, and its value if that is a constant. */
  inLocal: boolean[];
  constants: (number | undefined)[];
  /** The registers and cells whose slots are out of date. */
  unsaved: number[];
  /** Those that are in their locals, and whose slots count as out of date, until the loop is left. */
  pinned: readonly number[];

  /** Bit n: f[n] is in its f32 local; the pair from f[n] is in its f64 local; that local is known to be no denormal. */
  singles: number;
  doubles: number;
  normals: number;

  /** Cycles that are not yet added to the tick local, and statistics that are not yet counted. */
  cycles: number;
  cost: PathCost | undefined;
  /** How many more cycles may pass before the deadline must be checked again. */
  checkedCycles: number;
  /** All the cycles known at compile time since the last join. */
  clock: number;
  unknownStalls: number;
  readiness: ReadonlyMap<number, Readiness>;

  /** The last fetch through the instruction cache, if it is known. */
  fetched: number | undefined;
  facts: number;
  /** Bit n: r[n], or f[n], is known not to be marked. */
  unmarked: number;
  unmarkedF: number;

  /** Knows what `from` does, or nothing. */
  constructor(from?: PathState) {
    this.inLocal = from?.inLocal.slice() ?? new Array<boolean>(Cell.Count).fill(false);
    this.constants = from?.constants.slice() ?? new Array<number | undefined>(Cell.Count).fill(undefined);
    this.unsaved = from?.unsaved.slice() ?? [];
    this.pinned = from?.pinned ?? [];
    this.singles = from?.singles ?? 0;
    this.doubles = from?.doubles ?? 0;
    this.normals = from?.normals ?? 0;
    this.cycles = from?.cycles ?? 0;
    this.cost = from?.cost;
    this.checkedCycles = from?.checkedCycles ?? 0;
    this.clock = from?.clock ?? 0;
    this.unknownStalls = from?.unknownStalls ?? 0;
    this.readiness = from?.readiness ?? new Map();
    this.fetched = from?.fetched;
    this.facts = from?.facts ?? 0;
    this.unmarked = from?.unmarked ?? 0;
    this.unmarkedF = from?.unmarkedF ?? 0;
  }

  /** Keeps only what `other` knows too. Both have saved their registers and counted their cycles. */
  meet(other: PathState): void {
    for (let cell = 0; cell < Cell.Count; cell++) {
      this.inLocal[cell] &&= other.inLocal[cell];
      if (this.constants[cell] !== other.constants[cell]) this.constants[cell] = undefined;
    }
    this.singles &= other.singles;
    this.doubles &= other.doubles;
    this.normals &= other.normals & (this.singles | this.doubles);
    this.checkedCycles = Math.min(this.checkedCycles, other.checkedCycles);
    this.readiness = new Map();
    this.fetched = laterInLine(this.fetched, other.fetched);
    this.facts &= other.facts;
    this.unmarked &= other.unmarked;
    this.unmarkedF &= other.unmarkedF;
  }

  forget(cell: number): void {
    this.inLocal[cell] = false;
    this.constants[cell] = undefined;
  }
}
