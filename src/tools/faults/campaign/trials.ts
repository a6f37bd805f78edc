/** Finds what an upset comes to, and simulates as little of its run as that takes. */
import { isProgrammable } from '../../../boards/prom.js';
import type { Machine, Stop } from '../../../machine/machine.js';
import { goTo, onSent } from '../clean-run.js';
import type { CleanRun } from '../clean-run.js';
import { detectionOf, weightier } from '../detection.js';
import type { Detection } from '../detection.js';
import type { Judge, Outcome } from '../outcome.js';
import { StorageIndex } from '../sites/places.js';
import type { Site } from '../sites/site.js';
import type { UpsetTarget } from '../upset.js';
import { masksCorrections } from './quiet-corrections.js';
import { hasRejoined } from './rejoin.js';
import { survey } from './survey.js';
import type { AccessIndex } from './access-index.js';

/** A run is looked at this often, and is in a storm of faults if the last one is this recent. In cycles. */
const STORM = { every: 1 << 20, within: 1000 };

export class Trials {
  /** The number of the last checkpoint. */
  private readonly end: number;
  private accesses: AccessIndex | undefined;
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
    this.end = clean.checkpoints.length - 1;
    machine.protection.onError((error) => {
      if (!this.site?.explains(error)) return;
      this.detection = weightier(this.detection, detectionOf(error));
      if (this.endsAtCorrection && this.detection?.isCorrected && masksCorrections(machine)) machine.requestStop();
    });
    machine.links.forEach((link, index) => {
      const { values } = clean.outputs[index];
      onSent(link, (value, count) => (this.hasWrongOutput ||= count < values.length && value !== values[count]));
    });
  }

  /** Makes later trials quicker. Only the first call does any work. */
  survey(): void {
    this.accesses ??= survey(this.machine, this.clean.checkpoints);
  }

  /** Puts the machine where the clean run was at a cycle, or at a later checkpoint if one is given. */
  arrive(cycle: number, checkpoint = this.intervalOf(cycle)): void {
    this.site = this.detection = undefined;
    goTo(this.machine, this.clean.checkpoints[checkpoint]);
    this.machine.run({ untilCycle: cycle });
    this.hasWrongOutput = false;
  }

  run(target: UpsetTarget, cycle: number, isProtected: boolean): { outcome: Outcome; caughtBy: string } {
    const { machine, judge } = this;
    const { site, bits } = target;
    const interval = this.firstTouch(this.placeOf(site), this.intervalOf(cycle));
    this.endsAtCorrection = isProtected && this.isHarmlessIfCorrected(target, interval);
    this.arrive(cycle, interval);
    site.flip(bits, isProtected);
    this.site = site;

    const stop = this.runUntilRejoined(interval);
    const course = { sites: [site], detection: this.detection, hasWrongOutput: this.hasWrongOutput };
    const isOnCleanPath = stop === undefined || stop.reason === 'requested';
    const outcome = isOnCleanPath ? judge.outcomeOfRejoined(course) : judge.outcome(machine, stop, course);
    return { outcome, caughtBy: course.detection?.by ?? '' };
  }

  private intervalOf(cycle: number): number {
    return this.clean.checkpoints.findLastIndex(({ checkpoint }) => checkpoint.cycles <= cycle);
  }

  /** The survey does not hear of the words that a flash erases or programs, so they count as touched at all times. */
  private placeOf({ group, address, place }: Site): number | undefined {
    const { bus, options } = this.machine;
    return group === 'memory' && isProgrammable(options) && bus.prom.contains(address?.() ?? 0) ? undefined : place;
  }

  /** The first interval from `interval` on that may touch the place, or `end`. */
  private firstTouch(place: number | undefined, interval: number): number {
    return place === undefined ? interval : (this.accesses?.next(place, interval) ?? interval);
  }

  /** What a self-test sets off later might be put down to the upset, as it would be in a plain run. */
  private hasSelfTestAfter(checkpoint: number): boolean {
    return this.clean.checkpoints[checkpoint].checkpoint.cycles <= this.clean.lastErrorCycle;
  }

  /** Whether EDAC's corrections from this interval on would change nothing that counts. It may move the machine. */
  private isHarmlessIfCorrected({ site, bits }: UpsetTarget, interval: number): boolean {
    const { machine, end } = this;
    // More bits than one may be corrected to the wrong word.
    if (site.group !== 'memory' || bits.length > 1 || interval === end || !masksCorrections(machine)) return false;
    if (this.firstTouch(StorageIndex.Corrections, interval) !== end || this.hasSelfTestAfter(interval)) return false;
    // The word may still be wrong at the end, where it may count as a result, and EDAC may be off.
    this.arrive(0, end);
    site.flip(bits, true);
    const course = { sites: [site], detection: undefined, hasWrongOutput: false };
    return this.judge.outcome(machine, this.clean.stop, course) === 'latent';
  }

  /** Looks at ever rarer checkpoints. Gives no stop if the run rejoined the clean one. */
  private runUntilRejoined(interval: number): Stop | undefined {
    const { machine, end } = this;
    for (let at = interval + 1; at < end; at += at - interval) {
      const { checkpoint } = this.clean.checkpoints[at];
      const stop = this.runUntil(checkpoint.cycles);
      if (stop.reason !== 'limit') return stop;
      const readsAsr16 = this.firstTouch(StorageIndex.Asr16, at) !== end;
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
