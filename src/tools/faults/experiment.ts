/** Upsets at set times in a run that somebody else drives, and their whole story once it is over. */
import type { Alarm } from '../../clock/clock.js';
import type { Checkpoint } from '../../machine/checkpoint.js';
import { Machine } from '../../machine/machine.js';
import type { Stop } from '../../machine/machine.js';
import { InputError } from '../../text/input-error.js';
import { DEFAULT_TIME_LIMIT, makeCleanRun, recordOutput } from './clean-run.js';
import type { Output } from './clean-run.js';
import { weightier } from './detection.js';
import { findDivergence } from './divergence.js';
import { DEFAULT_RESULT, Judge, findVariables } from './outcome.js';
import type { Outcome } from './outcome.js';
import { Strike } from './strike.js';
import type { StoryEvent, StrikeOptions } from './strike.js';
import { parseTarget, parseUpset } from './upset.js';
import type { Arrival } from './upset.js';

/** In cycles, with all its stalls. */
const LONGEST_INSTRUCTION = 2000;

export interface ExperimentOptions extends StrikeOptions {
  readonly result?: readonly string[];
}

export interface Story {
  readonly events: readonly StoryEvent[];
  /** The upsets whose time never came. */
  readonly missed: readonly string[];
  /** Undefined if the run was cut short by its user, or cannot be repeated without its devices. */
  readonly outcome: Outcome | undefined;
  readonly caughtBy: string | undefined;
}

interface Appointment {
  readonly text: string;
  readonly target: string;
  readonly arrival?: Arrival;
  /** Infinity until the arrival is known. */
  cycle: number;
  /** As alarms the upsets are in checkpoints, so a debugger that goes back in time meets them again. */
  readonly alarm: Alarm;
  strike?: Strike;
}

function byCycle(a: { readonly cycle: number }, b: { readonly cycle: number }): number {
  return a.cycle === b.cycle ? 0 : a.cycle - b.cycle;
}

function schedule(upset: Appointment, cycle: number): void {
  upset.cycle = cycle;
  upset.alarm.setAt(cycle);
}

function disagree(clean: Output, { values }: Output, sent: number): boolean {
  return values
    .slice(0, sent - clean.first)
    .some((value, at) => at < clean.values.length && value !== clean.values[at]);
}

export class Experiment {
  private readonly upsets: readonly Appointment[];
  private readonly start: Checkpoint;
  private readonly outputs: readonly Output[];

  /** Each upset is `SITE:BITS@WHEN`. Throws InputError for a bad one. */
  constructor(
    private readonly machine: Machine,
    upsets: readonly string[],
    private readonly options: ExperimentOptions = {},
  ) {
    const parsed = upsets.map((text) => ({ text, ...parseUpset(machine, text) })).sort(byCycle);
    findVariables(machine, options.result ?? []);
    this.start = machine.capture();
    this.upsets = parsed.map((written, index) => {
      const alarm = machine.clock.alarm(`upset.${index}`, () => {
        upset.strike?.close();
        upset.strike = new Strike(machine, upset.target, options);
      });
      const upset: Appointment = { ...written, alarm };
      if (!upset.arrival) schedule(upset, upset.cycle);
      return upset;
    });
    this.outputs = recordOutput(machine).outputs;
  }

  /** The upsets that wait for an arrival. Whoever drives the run calls `strike` once it has stopped there. */
  get arrivals(): (Arrival & { strike(): void })[] {
    return this.upsets.flatMap((upset) =>
      upset.arrival ? { ...upset.arrival, strike: () => schedule(upset, this.machine.cycles) } : [],
    );
  }

  /** For a driver that cannot stop at arrivals: takes their cycles from a run without upsets. Call it at the start. */
  foreseeArrivals(limit = Infinity): void {
    const untilCycle = Math.min(limit, this.machine.cycles + DEFAULT_TIME_LIMIT * this.machine.clock.hertz);
    for (const upset of this.upsets) {
      if (!upset.arrival) continue;
      const twin = this.twin();
      if (!twin) throw new InputError('on this machine its time must be a cycle or a simulated time');
      const { address, count } = upset.arrival;
      twin.addBreakpoint(address);
      let left = twin.cpu.pc === address ? count - 1 : count;
      while (left > 0 && twin.run({ untilCycle }).reason === 'breakpoint') left--;
      if (left === 0) schedule(upset, twin.cycles);
    }
  }

  /** The upsets that have come, in order of time. */
  private get made(): Appointment[] {
    return this.upsets.filter(({ strike }) => strike).sort(byCycle);
  }

  private get strikes(): Strike[] {
    return this.made.flatMap(({ strike }) => strike ?? []);
  }

  /** Repeats the run on two other machines, with the upsets and without. `limit` is the run's limit in cycles. */
  story(stop: Stop, limit = Infinity): Story {
    const verdict = this.judge(stop, limit);
    const events = this.strikes.flatMap((strike) => strike.events).sort(byCycle);
    const read = events.find(({ kind }) => kind === 'read');
    const divergence = verdict.outcome && read && this.divergence(read.cycle);
    if (divergence) events.splice(events.findLastIndex(({ cycle }) => cycle <= divergence.cycle) + 1, 0, divergence);
    return { events, missed: this.upsets.filter(({ strike }) => !strike).map(({ text }) => text), ...verdict };
  }

  /** The end of the story alone, for which the run is repeated once, without the upsets. */
  judge(stop: Stop, limit = Infinity): Pick<Story, 'outcome' | 'caughtBy'> {
    const { machine, strikes, options } = this;
    for (const strike of strikes) strike.close();
    const detection = strikes.map((strike) => strike.detection).reduce(weightier, undefined);
    const caughtBy = detection?.by;
    const clean = this.twin();
    if (!clean || stop.reason === 'requested' || stop.reason === 'breakpoint') return { outcome: undefined, caughtBy };

    const patience = Math.max(DEFAULT_TIME_LIMIT * machine.clock.hertz, 2 * machine.cycles);
    const cleanLimit = Math.min(limit, stop.reason === 'limit' ? machine.cycles : patience);
    const cleanRun = makeCleanRun(clean, cleanLimit, Infinity);
    const { links } = machine;
    const hasWrongOutput = cleanRun.outputs.some((output, n) => disagree(output, this.outputs[n], links[n].state.sent));
    const course = { sites: strikes.map(({ site }) => site), detection, hasWrongOutput };
    const judge = new Judge(clean, cleanRun, options.result ?? DEFAULT_RESULT);
    return { outcome: judge.outcome(machine, stop, course), caughtBy };
  }

  /** A machine at the start of the run, which will get the same input. */
  private twin(): Machine | undefined {
    const { machine } = this;
    const twin = new Machine(machine.options);
    if (twin.board.devices.length !== machine.board.devices.length) return undefined;
    if (machine.links.some(({ instruments }) => instruments.length > 0)) return undefined;
    twin.program = machine.program;
    twin.links.forEach((link, index) => link.copyInput(machine.links[index]));
    twin.restore(this.start);
    return twin;
  }

  /** Until the first read the two paths are one, so the search starts just before that. */
  private divergence(readCycle: number): StoryEvent | undefined {
    const [struck, clean] = [this.twin(), this.twin()] as Machine[];
    const { made } = this;
    const [earlier, later] = [
      made.filter(({ cycle }) => cycle <= readCycle),
      made.filter(({ cycle }) => cycle > readCycle),
    ];
    const strike = ({ target, cycle }: Appointment): void => {
      struck.run({ untilCycle: cycle });
      const { site, bits } = parseTarget(struck, target);
      site.flip(bits, !this.options.unprotected);
    };
    earlier.forEach(strike);
    struck.run({ untilCycle: readCycle - LONGEST_INSTRUCTION });
    clean.run({ untilCycle: struck.cycles });

    let found = findDivergence(struck, clean, later.at(0)?.cycle ?? this.machine.cycles);
    for (const [index, upset] of later.entries()) {
      if (found) break;
      strike(upset);
      found = findDivergence(struck, clean, later.at(index + 1)?.cycle ?? this.machine.cycles);
    }
    if (!found) return undefined;
    const { cycle, from, struckPc, cleanPc } = found;
    const went = (pc: number | undefined): string => (pc === undefined ? 'ended' : `went to ${struck.describe(pc)}`);
    const text = `the program left its clean path: after ${struck.describe(from)} it ${went(struckPc)}, where the clean run ${went(cleanPc)}`;
    return { kind: 'diverged', cycle, pc: from, text };
  }
}
