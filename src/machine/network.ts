/** Several machines on one time base: see docs/guide/links.md. */
import { checkJoinable, linkNamed } from '../devices/links/link.js';
import type { Link } from '../devices/links/link.js';
import type { Message } from '../devices/links/packet.js';
import { RunState, Slot } from '../state/state.js';
import { InputError } from '../text/input-error.js';
import { LIMITS, describeLimit } from '../text/limits.js';
import { parseDuration } from '../text/quantity.js';
import type { Checkpoint } from './checkpoint.js';
import type { Machine, Stop } from './machine.js';
import * as check from '../text/arguments.js';
import { checkMachine } from './arguments.js';

export interface NetworkOptions {
  /** How long anything takes to cross a cable, such as `1us`. A shorter time is slower to run. Default: `10us`. */
  readonly latency?: string;
}

export interface NetworkLimits {
  /** A simulated time since power-on: seconds, or text such as `20ms`. */
  readonly until?: number | string;
}

export type NetworkStop =
  /** The time is up; or every machine has ended or sleeps, with nothing on its way to it. */
  | { readonly reason: 'limit' | 'asleep' | 'ended' }
  /** One machine met a breakpoint, or was asked to stop. The others are within the latency of it. */
  | { readonly reason: 'breakpoint' | 'requested'; readonly machine: Machine };

/** All the machines at one moment, with the packets between them. */
export interface NetworkCheckpoint {
  readonly machines: readonly Checkpoint[];
  /** @internal For each joined link, what was logged and not yet used. */
  readonly unused: readonly { readonly first: number; readonly messages: readonly Message[] }[];
}

const SHORTEST_LATENCY = 100e-9;
/** A turn is this share of the latency, which leaves room for the rounding of times. */
const TURN_SHARE = 0.99;

const checkOptions = check.options<NetworkOptions>({ latency: check.text });
const checkLimits = check.options<NetworkLimits>({
  until: (value, name) => (typeof value === 'string' ? parseDuration(value, name) : check.amount(value, name)),
});

/**
 * The machines take turns. None gets further ahead of the others than a cable's latency, so each has a packet in its
 * input log before the packet is due. The result therefore does not depend on how a run is cut into calls.
 */
export class Network {
  readonly machines: readonly Machine[];
  private readonly latency: number;
  private readonly joined: Link[] = [];

  constructor(machines: readonly Machine[], options?: NetworkOptions) {
    const { latency = '10us' } = checkOptions(options, "Network's options");
    this.machines = check.listOf(checkMachine)(machines, "Network's machines");
    if (this.machines.length === 0 || new Set(this.machines).size !== this.machines.length) {
      throw new InputError('a network needs one or more machines, each of them once');
    }
    this.latency = parseDuration(latency, 'latency');
    if (this.latency < SHORTEST_LATENCY) throw new InputError('it must be 100ns or more', { file: 'latency' });
  }

  /** The simulated time that every running machine has reached, or the last to end. */
  get seconds(): number {
    const running = this.machines.filter(({ halt }) => !halt).map(({ seconds }) => seconds);
    return running.length > 0 ? Math.min(...running) : Math.max(...this.machines.map(({ seconds }) => seconds));
  }

  /** Joins a link of one machine to a link of another. Machines from snapshots must be joined again. */
  connect(one: Machine, oneLink: string, other: Machine, otherLink: string): void {
    if (!this.machines.includes(one) || !this.machines.includes(other)) {
      throw new InputError('the machine is not in this network');
    }
    if (one === other) return one.link(oneLink).connect(otherLink);
    const [near, far] = [linkNamed(one.links, oneLink), linkNamed(other.links, otherLink)];
    checkJoinable(near, far);
    near.owner = far.owner = 'another machine';
    this.forward(one, near, other, far);
    this.forward(other, far, one, near);
  }

  /** A machine that ends leaves the others running. */
  run(limits?: NetworkLimits): NetworkStop {
    const end = Number(checkLimits(limits, "run's limits").until ?? Infinity);
    for (;;) {
      let soonest = Infinity;
      for (const machine of this.machines) soonest = Math.min(soonest, nextActivity(machine));
      if (this.machines.every(({ halt }) => halt)) return { reason: 'ended' };
      if (soonest === Infinity && end === Infinity) return { reason: 'asleep' };
      const goal = Math.min(soonest + this.latency * TURN_SHARE, end);
      for (const machine of this.machines) {
        const { reason }: Stop = machine.run({ untilCycle: Math.ceil(goal * machine.clock.hertz) });
        if (reason === 'breakpoint' || reason === 'requested') return { reason, machine };
      }
      if (goal === end && !this.machines.every(({ halt }) => halt)) return { reason: 'limit' };
    }
  }

  capture(): NetworkCheckpoint {
    return {
      machines: this.machines.map((machine) => machine.capture()),
      unused: this.joined.map(({ state, input }) => ({ first: state.chunk, messages: input.from(state.chunk) })),
    };
  }

  /** What the machines have sent each other since is forgotten, so the run may now take another course. */
  restore(checkpoint: NetworkCheckpoint): void {
    const isCheckpoint = check.having<NetworkCheckpoint>("what a network's capture returned", 'machines', 'unused');
    const { machines, unused } = isCheckpoint(checkpoint, "restore's checkpoint");
    if (machines.length !== this.machines.length || unused.length !== this.joined.length) {
      throw new InputError('the checkpoint is of a network with other machines or cables');
    }
    this.joined.forEach(({ input }, index) => {
      const { first, messages } = unused[index];
      input.restartAt(first);
      for (const message of messages) input.add(message);
    });
    this.machines.forEach((machine, index) => machine.restore(machines[index]));
    for (const link of this.joined) link.forgetFuture();
  }

  private forward(sender: Machine, from: Link, receiver: Machine, to: Link): void {
    const arrival = (): number => Math.ceil((sender.seconds + this.latency) * receiver.clock.hertz);
    const showStatus = (status: number): void => to.log({ cycle: arrival(), kind: 'status', status });
    this.joined.push(to);
    if (from.near !== to.lastLoggedStatus) showStatus(from.near);
    from.onStatus((status, replayed) => replayed || receiver.halt || showStatus(status));
    from.onPacket(({ bytes, kind }, replayed) => {
      if (replayed || receiver.halt) return;
      if (to.input.unusedBytes < LIMITS.linkQueueBytes.max) {
        to.log({ cycle: arrival(), bytes, kind, origin: 'chip' });
      } else to.warn(`${to.name} drops packets: it is over the limit of ${describeLimit('linkQueueBytes')}`);
    });
  }
}

/** The time before which a machine will send nothing, unless something is sent to it. */
function nextActivity({ halt, iu, clock }: Machine): number {
  if (halt) return Infinity;
  const wakes = iu.model.anyInterruptWakes ? iu.slots[Slot.InterruptLevel] > 0 : iu.canTakeInterrupt();
  const sleeps = iu.runState === RunState.PoweredDown && !wakes;
  return (sleeps ? Math.max(clock.nextDue, clock.now) : clock.now) / clock.hertz;
}
