/** Finds what an upset comes to, and simulates as little of its run as that takes. */
import type { Machine, Stop } from '../../../machine/machine.js';
import { goTo } from '../clean-run.js';
import type { CleanRun } from '../clean-run.js';
import { detectionOf, weightier } from '../detection.js';
import type { Detection } from '../detection.js';
import type { Judge, Outcome } from '../outcome.js';
import { Place } from '../sites/places.js';
import type { Site } from '../sites/site.js';
import type { Target } from '../upset.js';
import { masksCorrections } from './quiet-corrections.js';
import { hasRejoined } from './rejoin.js';
import { survey } from './access-index.js';
import type { Touches } from './access-index.js';

/** A run is looked at this often, and is in a storm of faults if the last one is this recent. In cycles. */
const STORM = { every: 1 << 20, within: 1000 };

export class Trials {
  /** The number of the last waypoint. */
  private readonly end: number;
  private touches: Touches | undefined;
  /** Of the run under way. */
  private site: Site | undefined;
  private detection: Detection | undefined;
  private hasWrongOutput = false;
  private endsAtCorrection = false;

  /** No run goes on past `lastCycle`. */
  constructor(
    private readonly machine: Machine,
    private readonly clean: CleanRun,
    private readonly judge: Judge,
    private readonly lastCycle: number,
  ) {
    this.end = clean.waypoints.length - 1;
    machine.protection.onError((error) => {
      if (!this.site?.explains(error)) return;
      this.detection = weightier(this.detection, detectionOf(error));
      if (this.endsAtCorrection && this.detection?.isCorrected && masksCorrections(machine)) machine.requestStop();
    });
    machine.board.serialLines.forEach((line, index) => {
      const { bytes } = clean.outputs[index];
      line.onOutput(
        (byte) => (this.hasWrongOutput ||= line.state.sent <= bytes.length && byte !== bytes[line.state.sent - 1]),
      );
    });
  }

  /** Makes later trials quicker. Only the first call does any work. */
  survey(): void {
    this.touches ??= survey(this.machine, this.clean.waypoints);
  }

  /** Puts the machine where the clean run was at a cycle, or at a later waypoint if one is given. */
  arrive(cycle: number, waypoint = this.legOf(cycle)): void {
    this.site = this.detection = undefined;
    goTo(this.machine, this.clean.waypoints[waypoint]);
    this.machine.run({ untilCycle: cycle });
    this.hasWrongOutput = false;
  }

  run(target: Target, cycle: number, isProtected: boolean): { outcome: Outcome; caughtBy: string } {
    const { machine, judge } = this;
    const { site, bits } = target;
    const leg = this.firstTouch(site.place, this.legOf(cycle));
    this.endsAtCorrection = isProtected && this.isHarmlessIfCorrected(target, leg);
    this.arrive(cycle, leg);
    site.flip(bits, isProtected);
    this.site = site;

    const stop = this.runUntilRejoined(leg);
    const course = { sites: [site], detection: this.detection, hasWrongOutput: this.hasWrongOutput };
    const isOnCleanPath = stop === undefined || stop.reason === 'requested';
    const outcome = isOnCleanPath ? judge.outcomeOfRejoined(course) : judge.outcome(machine, stop, course);
    return { outcome, caughtBy: course.detection?.by ?? '' };
  }

  private legOf(cycle: number): number {
    return this.clean.waypoints.findLastIndex(({ checkpoint }) => checkpoint.cycles <= cycle);
  }

  /** The first leg from `leg` on that may touch the place, or `end`. */
  private firstTouch(place: number | undefined, leg: number): number {
    return place === undefined ? leg : (this.touches?.next(place, leg) ?? leg);
  }

  /** What a self-test sets off later might be put down to the upset, as it would be in a plain run. */
  private hasSelfTestAfter(waypoint: number): boolean {
    return this.clean.waypoints[waypoint].checkpoint.cycles <= this.clean.lastErrorCycle;
  }

  /** Whether EDAC's corrections from this leg on would change nothing that counts. It may move the machine. */
  private isHarmlessIfCorrected({ site, bits }: Target, leg: number): boolean {
    const { machine, end } = this;
    // More bits than one may be corrected to the wrong word.
    if (site.group !== 'memory' || bits.length > 1 || leg === end || !masksCorrections(machine)) return false;
    if (this.firstTouch(Place.Corrections, leg) !== end || this.hasSelfTestAfter(leg)) return false;
    // The word may still be wrong at the end, where it may count as a result, and EDAC may be off.
    this.arrive(0, end);
    site.flip(bits, true);
    const course = { sites: [site], detection: undefined, hasWrongOutput: false };
    return this.judge.outcome(machine, this.clean.stop, course) === 'latent';
  }

  /** Looks at ever rarer waypoints. Gives no stop if the run rejoined the clean one. */
  private runUntilRejoined(leg: number): Stop | undefined {
    const { machine, end } = this;
    for (let at = leg + 1; at < end; at += at - leg) {
      const { checkpoint } = this.clean.waypoints[at];
      const stop = this.runUntil(checkpoint.cycles);
      if (stop.reason !== 'limit') return stop;
      const readsAsr16 = this.firstTouch(Place.Asr16, at) !== end;
      if (!this.hasSelfTestAfter(at) && hasRejoined(machine, checkpoint, readsAsr16)) return undefined;
    }
    return this.runUntil(this.lastCycle);
  }

  /** Each fault leaves compiled code, often several times, so a storm of them is quicker without it. */
  private runUntil(cycle: number): Stop {
    const { machine } = this;
    for (;;) {
      machine.avoidsCompiledCode = machine.cycles - (machine.lastFault?.cycle ?? -Infinity) < STORM.within;
      const stop = machine.run({ untilCycle: Math.min(cycle, machine.cycles + STORM.every) });
      machine.avoidsCompiledCode = false;
      if (stop.reason !== 'limit' || machine.cycles >= cycle) return stop;
    }
  }
}
