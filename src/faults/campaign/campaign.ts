/** A campaign on one machine: its clean run, and then any of its runs, in any order. */
import { duration, hex } from '../../formats/hex.js';
import { InputError } from '../../formats/input-error.js';
import type { Program } from '../../formats/program.js';
import { Reg } from '../../isa/decode.js';
import { explain } from '../../machine/explain.js';
import { Machine } from '../../machine/machine.js';
import type { Stop } from '../../machine/machine.js';
import type { MachineOptions } from '../../machine/options.js';
import { goTo, makeCleanRun } from '../clean-run.js';
import type { CleanRun } from '../clean-run.js';
import { detectionOf, weightier } from '../detection.js';
import type { Detection } from '../detection.js';
import { DEFAULT_TIME_LIMIT } from '../experiment.js';
import { Judge } from '../outcome.js';
import type { Outcome } from '../outcome.js';
import { Place } from '../sites/places.js';
import type { Site, SiteGroup } from '../sites/site.js';
import type { Target } from '../upset.js';
import type { Locator, Plan } from './plan.js';
import { Population, checkPlan } from './population.js';
import { masksCorrections } from './quiet-corrections.js';
import { hasRejoined } from './rejoin.js';
import { survey } from './touches.js';
import type { Touches } from './touches.js';

/** One run. Plain data. */
export interface Row {
  readonly run: number;
  readonly cycle: number;
  readonly site: string;
  readonly bits: readonly number[];
  readonly group: SiteGroup;
  /** What was running at the time. */
  readonly function: string;
  /** What the struck word held, if it is in memory or is a cache's copy. */
  readonly variable: string;
  readonly outcome: Outcome;
  readonly caughtBy: string;
  readonly unprotectedOutcome?: Outcome;
}

/** The survey costs about as much as this many runs do without it. */
const RUNS_WORTH_A_SURVEY = 50;
/** Room for a short program's error handler, on top of the hang factor. */
const GRACE_CYCLES = 100_000;
/** Memory without a symbol that is this near the stack pointer is taken to be stack. */
const STACK_REACH = 0x10000;
/** A run is looked at this often, and is in a storm of faults if the last one is this recent. In cycles. */
const STORM = { every: 1 << 20, within: 1000 };
const SAMPLE = { first: 100, thenEvery: 10 };

function isCompared({ protection }: Plan, run: number): boolean {
  return protection === 'both' || (protection === 'sample' && (run < SAMPLE.first || run % SAMPLE.thenEvery === 0));
}

export class Campaign {
  readonly machine: Machine;
  readonly clean: CleanRun;
  readonly population: Population;
  /** Each run ends here at the latest, as `radsparc run --time-limit` would end it. */
  readonly timeLimitNs: number;
  private readonly judge: Judge;
  private readonly lastCycle: number;
  private touches: Touches | undefined;
  /** Of the run under way. */
  private site: Site | undefined;
  private detection: Detection | undefined;
  private hasWrongOutput = false;
  private endsAtCorrection = false;

  /** Makes the clean run. Throws InputError if the plan is bad, or the program fails without any upset. */
  constructor(
    program: Program,
    options: MachineOptions,
    readonly plan: Plan,
    locator: Locator = () => ({}),
  ) {
    const machine = (this.machine = new Machine(options));
    const { hertz } = machine.clock;
    const cyclesIn = (nanoseconds: number): number => Math.round((nanoseconds / 1e9) * hertz);
    machine.load(program);
    checkPlan(machine, plan, locator);

    const windowNs = Math.round((plan.timeLimit ?? DEFAULT_TIME_LIMIT) * 1e9);
    this.clean = makeCleanRun(machine, cyclesIn(windowNs));
    this.judge = new Judge(machine, this.clean, plan.result);
    this.checkCleanRun(program.name);
    this.population = new Population(machine, plan, locator);
    const patience = this.clean.cycles * plan.hangFactor + GRACE_CYCLES;
    this.timeLimitNs = this.judge.isEndless ? windowNs : Math.ceil((patience / hertz) * 1e6) * 1e3;
    this.lastCycle = cyclesIn(this.timeLimitNs);
    this.listen();
  }

  /** Runs are numbered from 0. */
  run(run: number): Row {
    const { machine, plan, clean } = this;
    if (plan.runs >= RUNS_WORTH_A_SURVEY) this.touches ??= survey(machine, clean.waypoints);
    const { cycle, target } = this.population.draw(run);
    const leg = clean.waypoints.findLastIndex(({ checkpoint }) => checkpoint.cycles <= cycle);
    this.arrive(leg, cycle);
    const upset = target();
    const { site, bits } = upset;
    const row = {
      run,
      cycle,
      site: site.name,
      bits,
      group: site.group,
      function: this.functionNow(),
      variable: this.variableIn(site),
    };

    // The last instruction of a run takes several cycles, in which it is too late for anything to strike.
    const isTooLate = machine.cycles >= clean.cycles;
    const firstTouch = site.place === undefined ? leg : (this.touches?.next(site.place, leg) ?? leg);
    const outcomeWith = (isProtected: boolean): Outcome => {
      this.detection = undefined;
      if (isTooLate) return 'no-effect';
      this.endsAtCorrection = isProtected && this.isHarmlessIfCorrected(upset, firstTouch);
      this.arrive(firstTouch, cycle);
      return this.strike(upset, isProtected, firstTouch);
    };
    const outcome = outcomeWith(plan.protection !== 'off');
    const caughtBy = this.detection?.by ?? '';
    return {
      ...row,
      outcome,
      caughtBy,
      unprotectedOutcome: isCompared(plan, run) ? outcomeWith(false) : undefined,
    };
  }

  private checkCleanRun(file: string): void {
    const { machine, clean, judge, plan } = this;
    if (judge.isCleanRunAbnormal) {
      const [headline] = explain(machine, clean.stop).text.split('\n');
      throw new InputError(`it fails without any upset: ${headline}`, { file, hint: 'radsparc run tells more' });
    }
    if (judge.isEndless && plan.timeLimit === undefined) {
      const hint = 'give --time-limit, to judge each run by what it has done by then';
      throw new InputError(`it did not end in ${duration(DEFAULT_TIME_LIMIT)} of simulated time`, { file, hint });
    }
    if (clean.cycles === 0) throw new InputError('the time limit is shorter than a cycle');
  }

  private listen(): void {
    const { machine } = this;
    const { board, protection } = machine;
    protection.onError((error) => {
      if (!this.site?.explains(error)) return;
      this.detection = weightier(this.detection, detectionOf(error));
      if (this.endsAtCorrection && this.detection?.isCorrected && masksCorrections(machine)) machine.requestStop();
    });
    board.serialLines.forEach((line, index) => {
      const { bytes } = this.clean.outputs[index];
      line.onOutput(
        (byte) => (this.hasWrongOutput ||= line.state.sent <= bytes.length && byte !== bytes[line.state.sent - 1]),
      );
    });
  }

  /** Puts the machine where the clean run was at a waypoint, or at a cycle after it. */
  private arrive(leg: number, cycle: number): void {
    this.site = undefined;
    goTo(this.machine, this.clean.waypoints[leg]);
    this.machine.run({ untilCycle: cycle });
    this.hasWrongOutput = false;
  }

  /** Whether EDAC's corrections from this leg on would change nothing that counts. It may move the machine. */
  private isHarmlessIfCorrected({ site, bits }: Target, leg: number): boolean {
    const { machine, clean, touches } = this;
    const end = clean.waypoints.length - 1;
    // More bits than one may be corrected to the wrong word.
    if (site.group !== 'memory' || bits.length > 1 || leg === end || !masksCorrections(machine)) return false;
    if (touches?.next(Place.Corrections, leg) !== end || this.hasSelfTestAfter(leg)) return false;
    // The word may still be wrong at the end, where the verdict reads the code around the exit.
    this.arrive(end, 0);
    site.flip(bits, true);
    const course = { sites: [site], detection: undefined, hasWrongOutput: false };
    return this.judge.outcome(machine, clean.stop, course) === 'latent';
  }

  /** What a self-test sets off later might be put down to the upset, as it would be in a plain run. */
  private hasSelfTestAfter(waypoint: number): boolean {
    return this.clean.waypoints[waypoint].checkpoint.cycles <= this.clean.lastErrorCycle;
  }

  private strike({ site, bits }: Target, isProtected: boolean, leg: number): Outcome {
    site.flip(bits, isProtected);
    this.site = site;
    const stop = this.runUntilRejoined(leg);
    const course = { sites: [site], detection: this.detection, hasWrongOutput: this.hasWrongOutput };
    if (stop === undefined || stop.reason === 'requested') return this.judge.outcomeOfRejoined(course);
    return this.judge.outcome(this.machine, stop, course);
  }

  /** Looks at ever rarer waypoints. Gives no stop if the run rejoined the clean one. */
  private runUntilRejoined(leg: number): Stop | undefined {
    const { machine, clean, touches } = this;
    const end = clean.waypoints.length - 1;
    for (let at = leg + 1; at < end; at += at - leg) {
      const { checkpoint } = clean.waypoints[at];
      const stop = this.runUntil(checkpoint.cycles);
      if (stop.reason !== 'limit') return stop;
      if (this.hasSelfTestAfter(at)) continue;
      if (hasRejoined(machine, checkpoint, touches?.next(Place.Asr16, at) !== end)) return undefined;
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

  private functionNow(): string {
    const { program, cpu } = this.machine;
    return program?.symbols.at(cpu.pc)?.name ?? `(near ${hex(cpu.pc & ~0xff)})`;
  }

  private variableIn(site: Site): string {
    const { program, cpu } = this.machine;
    const address = site.address?.();
    if (address === undefined) return '';
    const symbol = program?.symbols.at(address);
    const isLoaded = program?.segments.some(
      (segment) => address >= segment.address && address < segment.address + segment.size,
    );
    if (symbol && (symbol.size > 0 || isLoaded)) return symbol.name;
    return Math.abs(address - cpu.register(Reg.SP)) < STACK_REACH ? '(stack)' : '(no symbol)';
  }
}
