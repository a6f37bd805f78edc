import { Machine, inject } from '../../index.js';
import type { MachineOptions, Strike } from '../../index.js';
import type { ReplayPoint, Session, Upset } from './session.js';
import { Slicer } from './slicer.js';

/**
 * A second machine that repeats a session's run, input and upsets included. Tools watch this one, so the user's machine
 * runs at full speed, and no tool ever sees time go backwards.
 */
export class Replica {
  readonly machine: Machine;
  /** The upsets that it has made since the last `rewind`. */
  strikes: Strike[] = [];
  /** The session's upsets that are part of its state. */
  private applied: Upset[] = [];
  private readonly slicer = new Slicer();

  constructor(
    private readonly session: Session,
    engine?: MachineOptions['engine'],
  ) {
    this.machine = new Machine({ ...session.machine.options, engine });
    this.machine.load(session.program);
    // It is rewound to the session's checkpoints, and then needs the input again.
    for (const { input } of this.machine.links) input.keepsUsed = true;
  }

  /** Whether the user has added or undone an upset in the part of the run that it has already repeated. */
  get isOutOfDate(): boolean {
    const { upsets } = this.session;
    const next = upsets.at(this.applied.length);
    return (
      this.applied.some((upset, index) => upset !== upsets[index]) || (next?.cycle ?? Infinity) < this.machine.cycles
    );
  }

  rewind({ checkpoint, upsets }: ReplayPoint): void {
    for (const strike of this.strikes) strike.close();
    this.strikes = [];
    this.slicer.reset();
    this.applied = this.session.upsets.slice(0, upsets);
    this.copyInput();
    this.machine.restore(checkpoint);
  }

  /** Runs one slice towards `cycle`. True once it is there. A `clean` run leaves out the upsets still to come. */
  approach(cycle: number, { clean = false } = {}): boolean {
    const { machine } = this;
    this.copyInput();
    const upset = this.session.upsets.at(this.applied.length);
    const isUpsetDue = !clean && upset !== undefined && upset.cycle <= cycle;
    const goal = isUpsetDue ? upset.cycle : cycle;
    this.slicer.slice((cycles) => machine.run({ untilCycle: Math.min(goal, machine.cycles + cycles) }));
    if (machine.cycles < goal && !machine.halt) return false;
    this.slicer.reset();
    if (!isUpsetDue) return true;
    this.strikes.push(inject(machine, upset.target));
    this.applied.push(upset);
    return false;
  }

  reach(cycle: number): void {
    while (!this.approach(cycle));
  }

  private copyInput(): void {
    this.machine.links.forEach((link, index) => link.copyInput(this.session.machine.links[index]));
  }
}
