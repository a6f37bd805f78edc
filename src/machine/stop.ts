/** Where a run is to stop, and why it did. */
import type { BusError } from '../memory/controller.js';
import type { QueueEntry } from '../core/fpu/core.js';
import type { RefusedAccess } from '../core/mmu/mmu.js';

/** Totals since the machine was made. A run stops at the first instruction boundary that reaches one. */
export interface RunLimits {
  readonly untilCycle?: number;
  readonly untilInstruction?: number;
  /** Simulated time. */
  readonly untilSeconds?: number;
  /** Stops with `asleep` rather than sleeping on to `untilCycle`, for a caller that runs in slices. */
  readonly untilAsleep?: boolean;
}

/** The machine will run no more. Its registers are as they were at the last instruction. */
export type Halt =
  /** A trap with traps off. `previousTt` is the trap whose handler was running. */
  | { readonly reason: 'error-mode'; readonly tt: number; readonly previousTt: number }
  /** The board stopped it. `cause` is a clause: "the watchdog expired". */
  | { readonly reason: 'halted'; readonly cause: string };

/** Why `run` returned. It can go on after all but a `Halt`. */
export type Stop =
  | Halt
  | {
      /** `asleep`: powered down with nothing due and no cycle limit, so only input can wake it. */
      readonly reason: 'limit' | 'breakpoint' | 'requested' | 'asleep';
    };

/** A trap that healthy programs do not take, with the CPU as it was just before. */
export interface Fault {
  readonly tt: number;
  readonly cycle: number;
  /** The integer unit's and the FPU's part of `State.slots`. The next fault writes over it, so copy it to keep it. */
  readonly slots: Int32Array;
  readonly fpQueue: readonly QueueEntry[];
  /** @internal What the MMU refused, if that is the cause. */
  readonly refusal?: RefusedAccess;
  /** The latest bus error by then, and the address of the latest store that failed. Snapshots leave them out. */
  readonly busError?: BusError;
  readonly storePc?: number;
}
