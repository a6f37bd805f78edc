import { Flag } from '../../../ieee754/format.js';
import { disassemble } from '../../../isa/disassemble.js';
import type { Machine } from '../../../machine/machine.js';
import { programMapOf } from '../program-map.js';
import type { Place, ProgramMap } from '../program-map.js';
import { FpObserver, Happening } from './fp-observer.js';
import type { Occurrence } from './fp-observer.js';
import { STALL_CAUSES } from './stalls.js';
import type { FpStallCause } from './stalls.js';

const FLAGS = {
  invalid: Flag.Invalid,
  overflow: Flag.Overflow,
  underflow: Flag.Underflow,
  divideByZero: Flag.DivideByZero,
  inexact: Flag.Inexact,
} as const;

export type FpFlagName = keyof typeof FLAGS;

export interface FpInstruction {
  readonly place: Place;
  /** Its disassembly. */
  readonly instruction: string;
}

/** The first time that something happened at an FPop. */
export interface FpEvent extends FpInstruction {
  readonly cycle: number;
  /** As text, since JSON has no NaN, infinity or -0. */
  readonly operands: readonly string[];
}

export interface FpEvents extends FpEvent {
  readonly count: number;
  /** Of those times, the ones that raised an exception. */
  readonly traps: number;
}

export interface FirstNan extends FpEvent {
  /** If not, this FPop is the first to be given one, and no FPop had made it. */
  readonly isBornHere: boolean;
  /** The load that brought such a NaN from memory. */
  readonly loadedAt?: Place;
}

/** Each list of events is in the order of their first times. */
export interface FpAnalysis {
  /** The FPops that ran. */
  readonly operations: number;
  readonly flags: Readonly<Record<FpFlagName, readonly FpEvents[]>>;
  readonly firstNan?: FirstNan;
  /** FPops that made a NaN from operands that were none. */
  readonly nanBirths: readonly FpEvents[];
  /** The UT699's unfinished_FPop. */
  readonly denormalTraps: readonly FpEvents[];
  readonly stallCycles: Readonly<Record<FpStallCause, number>>;
  /** The instructions that waited, longest first. */
  readonly stalls: readonly (FpInstruction & { readonly cycles: number })[];
}

function mapValues<Key extends string, From, To>(
  record: Record<Key, From>,
  change: (value: From, key: Key) => To,
): Record<Key, To> {
  const keys = Object.keys(record) as Key[];
  return Object.fromEntries(keys.map((key) => [key, change(record[key], key)])) as Record<Key, To>;
}

/** Follows the FPU from now on, which keeps the run in the interpreter. Attach it after the program is loaded. */
export class FpAnalyser {
  readonly detach: () => void;
  private readonly map: ProgramMap;
  private readonly observer: FpObserver;

  constructor(machine: Machine) {
    this.map = programMapOf(machine);
    this.observer = new FpObserver(machine);
    this.detach = machine.observe(this.observer);
  }

  /** The findings so far, as plain data. */
  result(): FpAnalysis {
    const { operations, sites, stallCycles } = this.observer;
    const nanBirths = this.eventsOf(Happening.NanBorn);
    const stalled = sites.entries.filter((site) => site.stallCycles > 0).sort((a, b) => b.stallCycles - a.stallCycles);
    return {
      operations,
      flags: mapValues(FLAGS, (flag) => this.eventsOf(flag)),
      firstNan: this.firstNan(nanBirths.at(0)),
      nanBirths,
      denormalTraps: this.eventsOf(Happening.DenormalTrap),
      stallCycles: mapValues(STALL_CAUSES, (_, cause) => stallCycles.get(cause) ?? 0),
      stalls: stalled.map((site) => ({ ...this.instructionAt(site), cycles: site.stallCycles })),
    };
  }

  private firstNan(firstBirth: FpEvent | undefined): FirstNan | undefined {
    const { foreignNan } = this.observer;
    const event = foreignNan ? this.eventOf(foreignNan) : firstBirth;
    if (!event) return undefined;
    const { place, instruction, cycle, operands } = event;
    const loadedAt = foreignNan?.loadedAt === undefined ? undefined : this.map.placeOf(foreignNan.loadedAt);
    return { place, instruction, cycle, operands, isBornHere: !foreignNan, loadedAt };
  }

  private eventsOf(what: Flag | Happening): FpEvents[] {
    const occurrences = this.observer.sites.entries.flatMap((site) => site.occurrences.get(what) ?? []);
    return occurrences.sort((a, b) => a.cycle - b.cycle).map((occurrence) => this.eventOf(occurrence));
  }

  private eventOf(occurrence: Occurrence): FpEvents {
    const { cycle, operands, count, traps } = occurrence;
    return { ...this.instructionAt(occurrence), cycle, operands, count, traps };
  }

  private instructionAt({ pc, word }: { readonly pc: number; readonly word: number }): FpInstruction {
    const instruction = disassemble(word, pc, this.map.program.symbols).replace(/\s+/g, ' ');
    return { place: this.map.placeOf(pc), instruction };
  }
}
