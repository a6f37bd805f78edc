import { DEFAULT_RESULT } from '../outcome.js';

export const PROTECTION_CHOICES = ['sample', 'both', 'on', 'off'] as const;

export interface SiteWeight {
  /** A group, a register, a symbol or an address. */
  readonly name: string;
  /** How likely each of its bits is to be struck, against 1 for an ordinary bit. */
  readonly weight: number;
}

export interface BurstWeight {
  /** How many adjacent bits flip. */
  readonly bits: number;
  readonly weight: number;
}

export interface TimeWeight {
  /** Cycles, or times with a unit. By default the start and the end of the clean run. */
  readonly from?: string;
  readonly to?: string;
  /** For each cycle in the stretch. */
  readonly weight: number;
}

/** All that decides a campaign's results, besides the program and the machine. Plain data. */
export interface Plan {
  readonly runs: number;
  readonly seed: number;
  /** Empty for every site of the machine. */
  readonly sites: readonly SiteWeight[];
  readonly bursts: readonly BurstWeight[];
  readonly times: readonly TimeWeight[];
  readonly result: readonly string[];
  /** `both` makes each upset twice. `sample` does that for the first hundred and for every tenth after them. */
  readonly protection: (typeof PROTECTION_CHOICES)[number];
  /** In simulated seconds, for a program that never ends. */
  readonly timeLimit?: number;
  /** A run has hung when it has taken this many times as long as the clean one. */
  readonly hangFactor: number;
  /** `awake`, or the functions in whose own instructions the upsets come. By default they come at any time. */
  readonly during?: readonly string[];
  /** What waits at the console from the start, with a character for each byte. */
  readonly input?: string;
  /** The text of a file of timed input. */
  readonly timedInput?: string;
}

export const DEFAULT_PLAN: Plan = {
  runs: 1000,
  seed: 1,
  sites: [],
  bursts: [{ bits: 1, weight: 1 }],
  times: [{ weight: 1 }],
  result: DEFAULT_RESULT,
  protection: 'sample',
  hangFactor: 2,
};

/** A plan with what affects the report alone. */
export interface PlanSettings extends Partial<Plan> {
  /** Upsets for each bit of weight 1 and each day. */
  readonly rate?: number;
}

/** Where an item of a plan was written, for a message. */
export type Locator = (key: keyof Plan, index: number) => { file?: string; line?: number };
