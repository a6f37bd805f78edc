/** A campaign on one machine: its clean run, and then any of its runs, in any order. */
import { duration, hex } from '../../../text/numbers.js';
import { InputError } from '../../../text/input-error.js';
import type { Program } from '../../../formats/executables/program.js';
import { explain } from '../../../machine/explain/explain.js';
import { Machine } from '../../../machine/machine.js';
import type { MachineOptions } from '../../../machine/options.js';
import { sendTimedInput } from '../../../machine/timed-input.js';
import { DEFAULT_TIME_LIMIT, makeCleanRun } from '../clean-run.js';
import type { CleanRun } from '../clean-run.js';
import { cleanRunWarnings } from '../clean-run-warnings.js';
import { Judge } from '../outcome.js';
import type { Outcome } from '../outcome.js';
import type { Site, SiteGroup } from '../sites/site.js';
import type { UpsetTarget } from '../upset.js';
import { Confinement, isPoweredDown } from './confinement.js';
import type { Locator, Plan } from './plan.js';
import { Population, checkPlan } from './population.js';
import { Trials } from './trials.js';
import { variableAt } from './variable.js';

/** One run. Plain data. */
export interface Row {
  readonly run: number;
  readonly cycle: number;
  readonly site: string;
  readonly bits: readonly number[];
  readonly group: SiteGroup;
  /** What was running at the time, or `(asleep)`. */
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
/** Nearly every first draw lies within a plan's `during`. */
const MOST_DRAWS = 1000;
const SAMPLE = { first: 100, thenEvery: 10 };

function isCompared({ protection }: Plan, run: number): boolean {
  return protection === 'both' || (protection === 'sample' && (run < SAMPLE.first || run % SAMPLE.thenEvery === 0));
}

/** @internal */
export class Campaign {
  readonly machine: Machine;
  readonly clean: CleanRun;
  readonly population: Population;
  /** Why the figures could mislead. */
  readonly warnings: readonly string[];
  /** Each run ends here at the latest, as `radsparc run --time-limit` would end it. */
  readonly timeLimitNs: number;
  private readonly confinement: Confinement;
  private readonly judge: Judge;
  private readonly trials: Trials;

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
    const heard: string[] = [];
    machine.onWarning = (message) => heard.push(`in the clean run, ${message}`);
    machine.load(program);
    checkPlan(machine, plan, locator);
    this.confinement = new Confinement(machine, plan, locator);
    if (plan.input !== undefined) machine.console.send(Uint8Array.from(plan.input, (byte) => byte.charCodeAt(0)));
    if (plan.timedInput !== undefined) sendTimedInput(machine, plan.timedInput, locator('timedInput', 0).file);

    const windowNs = Math.round((plan.timeLimit ?? DEFAULT_TIME_LIMIT) * 1e9);
    this.clean = makeCleanRun(machine, cyclesIn(windowNs));
    this.judge = new Judge(machine, this.clean, plan.result);
    this.checkCleanRun(program.name);
    this.warnings = [...cleanRunWarnings(machine, this.clean, plan.result), ...heard];
    machine.onWarning = () => {};
    this.population = new Population(machine, plan, locator, this.confinement.eligibleCycles(this.clean));
    const patience = this.clean.cycles * plan.hangFactor + GRACE_CYCLES;
    this.timeLimitNs = this.judge.isEndless ? windowNs : Math.ceil((patience / hertz) * 1e6) * 1e3;
    this.trials = new Trials(machine, this.clean, this.judge, cyclesIn(this.timeLimitNs));
  }

  /** Runs are numbered from 0. */
  run(run: number): Row {
    const { machine, plan, trials } = this;
    if (plan.runs >= RUNS_WORTH_A_SURVEY) trials.survey();
    const { cycle, upset } = this.draw(run);
    const { site, bits } = upset;
    const place = { group: site.group, function: this.functionNow(), variable: this.variableIn(site) };

    // The last instruction of a run takes several cycles, in which it is too late for anything to strike.
    const isTooLate = machine.cycles >= this.clean.cycles;
    const trial = (isProtected: boolean): Pick<Row, 'outcome' | 'caughtBy'> =>
      isTooLate ? { outcome: 'no-effect', caughtBy: '' } : trials.run(upset, cycle, isProtected);
    return {
      run,
      cycle,
      site: site.name,
      bits,
      ...place,
      ...trial(plan.protection !== 'off'),
      unprotectedOutcome: isCompared(plan, run) ? trial(false).outcome : undefined,
    };
  }

  /** Leaves the machine at the upset's time. */
  private draw(run: number): { cycle: number; upset: UpsetTarget } {
    for (let attempt = 0; attempt < MOST_DRAWS; attempt++) {
      const { cycle, target } = this.population.draw(run, attempt);
      this.trials.arrive(cycle);
      if (this.confinement.holds) return { cycle, upset: target() };
    }
    throw new InputError(`the clean run spends too little time in ${this.plan.during?.join(', ')} for an upset`);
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

  private functionNow(): string {
    const { program, cpu } = this.machine;
    if (isPoweredDown(this.machine)) return '(asleep)';
    const symbol = program?.symbols.at(cpu.pc);
    return program && symbol ? program.symbols.sourceName(symbol) : `(near ${hex(cpu.pc & ~0xff)})`;
  }

  private variableIn(site: Site): string {
    const address = site.address?.();
    return address === undefined ? '' : variableAt(this.machine, address);
  }
}
