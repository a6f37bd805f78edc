import type { Checkpoint } from '../checkpoint.js';
import type { Fault, Machine } from '../machine.js';

/** A checkpoint and its place in the run. */
export interface Moment {
  readonly checkpoint: Checkpoint;
  readonly instructions: number;
  /** Checkpoints do not carry it, and explanations and `monitor goto fault` need it. */
  readonly lastFault: Fault | undefined;
  /** The user changed something here, so running on from an earlier moment does not give this one. */
  readonly isEdit: boolean;
}

export function momentOf(machine: Machine, isEdit = false): Moment {
  const { instructions, lastFault } = machine;
  return { checkpoint: machine.capture(), instructions, lastFault: structuredClone(lastFault), isEdit };
}

export function returnTo(machine: Machine, { checkpoint, lastFault }: Moment): void {
  machine.restore(checkpoint);
  machine.lastFault = lastFault;
}
