/** The run without upsets, which every other run starts from and is judged against. */
import type { Checkpoint } from '../../machine/checkpoint.js';
import type { Fault, Machine, Stop } from '../../machine/machine.js';
import { PAGE_BYTES } from '../../memory/bank.js';
import { detectionOf } from './detection.js';

/** Simulated seconds within which a program must end, unless the user gives a limit. */
export const DEFAULT_TIME_LIMIT = 60;
export const MOST_WAYPOINTS = 128;
const FIRST_INTERVAL = 64;
/** Waypoints are thinned out once their memory pages take this much. */
const MOST_WAYPOINT_BYTES = 256 * 2 ** 20;

export interface Waypoint {
  readonly checkpoint: Checkpoint;
  readonly lastFault: Fault | undefined;
}

/** What was sent on each serial line since the recording began, and when. */
export interface Output {
  /** How many bytes the line had sent before. */
  readonly first: number;
  readonly bytes: number[];
  readonly cycles: number[];
}

export function recordOutput(machine: Machine): { outputs: Output[]; stop(): void } {
  const lines = machine.board.serialLines;
  const outputs = lines.map(({ state }): Output => ({ first: state.sent, bytes: [], cycles: [] }));
  const ends = lines.map((line, index) =>
    line.onOutput((byte) => {
      const { first, bytes, cycles } = outputs[index];
      bytes[line.state.sent - 1 - first] = byte;
      cycles[line.state.sent - 1 - first] = machine.cycles;
    }),
  );
  return { outputs, stop: () => ends.forEach((end) => end()) };
}

function bytesHeldBy(waypoints: readonly Waypoint[]): number {
  const pages = new Set<Int32Array>();
  for (const { checkpoint } of waypoints) {
    for (const image of Object.values(checkpoint.banks)) for (const page of image.values()) pages.add(page);
  }
  return pages.size * PAGE_BYTES;
}

export interface CleanRun {
  /** Evenly spaced, from the start. The last is the end. */
  readonly waypoints: readonly Waypoint[];
  readonly stop: Stop;
  readonly cycles: number;
  readonly instructions: number;
  readonly outputs: readonly Output[];
  /** When the hardware last found an error, as it does in a program's self-test; -1 if never. */
  readonly lastErrorCycle: number;
}

export function goTo(machine: Machine, { checkpoint, lastFault }: Waypoint): void {
  machine.restore(checkpoint);
  machine.lastFault = lastFault;
}

/** Runs the machine on to its end or to the limit, where it is left. `interval` is the least between waypoints. */
export function makeCleanRun(machine: Machine, untilCycle: number, interval = FIRST_INTERVAL): CleanRun {
  const here = (): Waypoint => ({ checkpoint: machine.capture(), lastFault: structuredClone(machine.lastFault) });
  const recording = recordOutput(machine);
  let lastErrorCycle = -1;
  const stopListening = machine.protection.onError((error) => {
    if (detectionOf(error)) lastErrorCycle = machine.cycles;
  });

  // The length is not known, so the interval doubles whenever there are too many.
  const start = machine.cycles;
  let waypoints = [here()];
  let stop: Stop;
  for (;;) {
    stop = machine.run({ untilCycle: Math.min(start + waypoints.length * interval, untilCycle) });
    if (stop.reason !== 'limit' || machine.cycles >= untilCycle) break;
    waypoints.push(here());
    const isTooLarge = waypoints.length % 8 === 0 && bytesHeldBy(waypoints) > MOST_WAYPOINT_BYTES;
    if (waypoints.length < MOST_WAYPOINTS && !isTooLarge) continue;
    waypoints = waypoints.filter((_, index) => index % 2 === 0);
    interval *= 2;
  }
  waypoints.push(here());
  recording.stop();
  stopListening();
  const { cycles, instructions } = machine;
  return { waypoints, stop, cycles, instructions, outputs: recording.outputs, lastErrorCycle };
}
