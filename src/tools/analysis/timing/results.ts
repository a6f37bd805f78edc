/** What a `TimingAnalyser` finds, as plain data. All times are in cycles. */
import type { Place } from '../program-map.js';

/** The length of a worst case, and the cycle at which it began. */
export interface WorstCase {
  readonly cycles: number;
  readonly at: number;
  /** It was still going on when the run ended. */
  readonly isUnfinished?: boolean;
}

export interface StackDepth {
  /** The address from which the stack grows down. */
  readonly top: number;
  /** Known for RTEMS's stacks only. */
  readonly size?: number;
  /** The greatest depth, and the cycle at which it was first reached. */
  readonly bytes: number;
  readonly at: number;
}

export interface TaskTiming {
  readonly name: string;
  readonly id?: number;
  readonly priority?: number;
  /** How often it got the processor. */
  readonly runs: number;
  /** While it had the processor. As in RTEMS's own report, this includes the next two. */
  readonly cycles: number;
  readonly interruptCycles: number;
  readonly sleepCycles: number;
  /** `cycles` as a fraction of the time since the first task began. */
  readonly load: number;
  /** From becoming ready to blocking again. */
  readonly longestResponse?: WorstCase;
  readonly stack?: StackDepth;
}

export interface TimeRange {
  readonly least: number;
  readonly greatest: WorstCase;
}

export interface InterruptTiming {
  readonly level: number;
  readonly count: number;
  /** In its handler, without the interrupts that were nested in it. */
  readonly cycles: number;
  /** From the interrupt controller's request to the trap. */
  readonly latency?: TimeRange;
  /** From the trap to the handler's end, with the interrupts that were nested in it. */
  readonly duration?: TimeRange;
}

/** The times for which one instruction, or one kind of trap, kept interrupts out. */
export interface MaskedTiming {
  /** A place in the code, or a trap's name in square brackets. */
  readonly name: string;
  /** The instruction that masked them in the longest case, and the call that led to its function. */
  readonly by: Place;
  readonly caller?: Place;
  readonly count: number;
  readonly longest: WorstCase;
}

export interface TimelineTrack {
  readonly name: string;
  readonly kind: 'task' | 'interrupt' | 'sleep' | 'link';
}

/** A stretch of time on a track. A packet has no length, and has a label. */
export interface TimelineEvent {
  /** An index into `Timeline.tracks`. */
  readonly track: number;
  readonly start: number;
  readonly end: number;
  readonly label?: string;
}

export interface Timeline {
  readonly tracks: readonly TimelineTrack[];
  readonly events: readonly TimelineEvent[];
  /** If there were too many events to keep: the cycle at which the timeline ends. */
  readonly truncatedAt?: number;
}

export interface TimingAnalysis {
  readonly clockHz: number;
  readonly startCycle: number;
  readonly cycles: number;
  /** Of those: powered down, in interrupt handlers, and before the first task (all, if there are no tasks). */
  readonly sleepCycles: number;
  readonly interruptCycles: number;
  readonly startUpCycles: number;
  /** By load, greatest first. Empty for a program without RTEMS. */
  readonly tasks: readonly TaskTiming[];
  readonly interrupts: readonly InterruptTiming[];
  /** Longest first. */
  readonly masked: readonly MaskedTiming[];
  /** The stacks that are no task's, deepest first: RTEMS's interrupt stack, or those of a bare-metal program. */
  readonly stacks: readonly StackDepth[];
  readonly timeline?: Timeline;
}
