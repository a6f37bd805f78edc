/** The run without upsets, which every other run starts from and is judged against. */
import type { Link } from '../../devices/links/link.js';
import { SerialLine } from '../../devices/serial-line.js';
import { Trap } from '../../isa/traps.js';
import type { Checkpoint } from '../../machine/checkpoint.js';
import type { Fault, Machine, Stop } from '../../machine/machine.js';
import { PAGE_BYTES } from '../../memory/pages.js';
import { detectionOf } from './detection.js';

/** Simulated seconds within which a program must end, unless the user gives a limit. */
export const DEFAULT_TIME_LIMIT = 60;
export const MOST_CHECKPOINTS = 128;
const FIRST_INTERVAL = 64;
/** Checkpoints are thinned out once their memory pages take this much. */
const MOST_CHECKPOINT_BYTES = 256 * 2 ** 20;

export interface ReferenceCheckpoint {
  readonly checkpoint: Checkpoint;
  readonly lastFault: Fault | undefined;
}

/** What was sent on each link since the recording began, and when. */
export interface Output {
  /** How much the link had sent before. */
  readonly first: number;
  /** As `onSent` gives them. */
  readonly values: number[];
  readonly cycles: number[];
}

/** The constants of the 32-bit FNV-1a hash. */
const FNV = { offset: 0x811c9dc5, prime: 0x01000193 };

/** Hears each byte that a UART sends, or a hash of each packet of another link, and how many came before it. */
export function onSent(link: Link, listener: (value: number, count: number) => void): () => void {
  if (link instanceof SerialLine) return link.onOutput((byte) => listener(byte, link.state.sent - 1));
  return link.onTraffic(({ bytes, kind }, direction) => {
    if (direction === 'in') return;
    const hash = bytes.reduce((sum, byte) => Math.imul(sum ^ byte, FNV.prime), FNV.offset ^ kind.charCodeAt(0));
    listener(hash, link.state.sent - 1);
  });
}

export function recordOutput(machine: Machine): { outputs: Output[]; stop(): void } {
  const { links } = machine;
  const outputs = links.map(({ state }): Output => ({ first: state.sent, values: [], cycles: [] }));
  const ends = links.map((link, index) =>
    onSent(link, (value, count) => {
      const { first, values, cycles } = outputs[index];
      values[count - first] = value;
      cycles[count - first] = machine.cycles;
    }),
  );
  return { outputs, stop: () => ends.forEach((end) => end()) };
}

function bytesHeldBy(checkpoints: readonly ReferenceCheckpoint[]): number {
  const pages = new Set<Int32Array>();
  for (const { checkpoint } of checkpoints) {
    for (const image of Object.values(checkpoint.banks)) for (const page of image.values()) pages.add(page);
  }
  return pages.size * PAGE_BYTES;
}

export interface Faults {
  count: number;
  first?: { readonly tt: number; readonly pc: number };
}

export interface CleanRun {
  /** Evenly spaced, from the start. The last is the end. */
  readonly checkpoints: readonly ReferenceCheckpoint[];
  readonly stop: Stop;
  readonly cycles: number;
  readonly instructions: number;
  readonly outputs: readonly Output[];
  /** When the hardware last found an error, as it does in a program's self-test; -1 if never. */
  readonly lastErrorCycle: number;
  /** The traps that healthy programs do not take. */
  readonly faults: Faults;
}

export function goTo(machine: Machine, { checkpoint, lastFault }: ReferenceCheckpoint): void {
  machine.restore(checkpoint);
  machine.lastFault = lastFault;
}

/** Runs the machine on to its end or to the limit, where it is left. `spacing` is the least between checkpoints. */
export function makeCleanRun(machine: Machine, untilCycle: number, spacing = FIRST_INTERVAL): CleanRun {
  const here = (): ReferenceCheckpoint => ({
    checkpoint: machine.capture(),
    lastFault: structuredClone(machine.lastFault),
  });
  const recording = recordOutput(machine);
  let lastErrorCycle = -1;
  const stopListening = machine.protection.onError((error) => {
    if (detectionOf(error)) lastErrorCycle = machine.cycles;
  });

  const faults: Faults = { count: 0 };
  const stopObserving = machine.observe({
    fault(tt, pc) {
      // The trap for a disabled FPU is routine to RTEMS, which switches the FPU between tasks by it.
      if (tt >= Trap.Software || tt === Trap.FpDisabled || !machine.iu.trapsAreOn) return;
      // So is a page fault to an operating system.
      if (machine.mmu?.lastRefusal) return;
      faults.count++;
      faults.first ??= { tt, pc };
    },
  });

  // The length is not known, so the interval doubles whenever there are too many.
  const start = machine.cycles;
  let checkpoints = [here()];
  let stop: Stop;
  for (;;) {
    stop = machine.run({ untilCycle: Math.min(start + checkpoints.length * spacing, untilCycle) });
    if (stop.reason !== 'limit' || machine.cycles >= untilCycle) break;
    checkpoints.push(here());
    const isTooLarge = checkpoints.length % 8 === 0 && bytesHeldBy(checkpoints) > MOST_CHECKPOINT_BYTES;
    if (checkpoints.length < MOST_CHECKPOINTS && !isTooLarge) continue;
    checkpoints = checkpoints.filter((_, index) => index % 2 === 0);
    spacing *= 2;
  }
  checkpoints.push(here());
  recording.stop();
  stopListening();
  stopObserving();
  const { cycles, instructions } = machine;
  return { checkpoints, stop, cycles, instructions, outputs: recording.outputs, lastErrorCycle, faults };
}
