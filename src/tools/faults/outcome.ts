/** What an upset came to, judged by comparing the end of its run with the end of the clean one. */
import { FpuSlot } from '../../core/fpu/core.js';
import type { Checkpoint } from '../../machine/checkpoint.js';
import { endingOf, verdictOf } from '../../machine/explain/verdict.js';
import type { Machine, Stop } from '../../machine/machine.js';
import { laneMask } from '../../memory/access.js';
import { Slot } from '../../state/state.js';
import { InputError, quote } from '../../text/input-error.js';
import type { CleanRun } from './clean-run.js';
import type { Detection } from './detection.js';
import { findRange } from './sites/find-site.js';
import type { Site } from './sites/site.js';

/** From harmless to worst, by the name that files use. */
export const OUTCOMES = {
  'no-effect': 'no effect',
  latent: 'still latent',
  corrected: 'corrected',
  'detected-recovered': 'detected and recovered',
  'detected-stopped': 'detected and stopped',
  crash: 'crash',
  hang: 'hang',
  'wrong-result': 'silent wrong result',
} as const;

export type Outcome = keyof typeof OUTCOMES;
export const OUTCOME_NAMES = Object.keys(OUTCOMES) as Outcome[];
/** Those in which the program did not deliver its result. */
export const FAILURES: readonly Outcome[] = ['detected-stopped', 'crash', 'hang', 'wrong-result'];

/** What counts as the result. Any other name is a variable. */
export const DEFAULT_RESULT: readonly string[] = ['output', 'exit-status'];

/** A program that never ends has hung if it still owes output that the clean run gave in this share of the time. */
const OWED_SHARE = 0.9;

/** The slots that hold what a program can later read, or be trapped by. */
const STORAGE_SLOTS = [
  [Slot.Registers, Slot.RunState],
  [Slot.F, Slot.Fsr + 1],
  [FpuSlot.EvenWrong, FpuSlot.Forced],
  [FpuSlot.Upset, FpuSlot.Upset + 1],
];

/** How a run ended, as far as the result goes. */
interface Ending {
  readonly isAbnormal: boolean;
  readonly status: string;
  readonly variables: readonly number[];
}

/** @internal What was seen on the way. */
export interface Course {
  readonly sites: readonly Site[];
  readonly detection: Detection | undefined;
  /** A byte or packet of output was not the clean run's at that place. */
  readonly hasWrongOutput: boolean;
}

export function findVariables(machine: Machine, result: readonly string[]): { address: number; size: number }[] {
  return result
    .filter((name) => !DEFAULT_RESULT.includes(name))
    .map((name) => {
      const range = findRange(machine, name);
      if (range) return range;
      const hint = `choose from ${DEFAULT_RESULT.join(', ')}, the program's symbols and addresses`;
      throw new InputError(`${quote(name)} is no result`, { hint });
    });
}

/** The words of a range as a load would get them, corrected by EDAC. An uncorrectable word is NaN. */
function readVariable({ bus, board }: Machine, { address, size }: { address: number; size: number }): number[] {
  const words: number[] = [];
  for (let at = address - (address % 4); at < address + size; at += 4) {
    const bank = bus.bankAt(at);
    if (!bank) break;
    let lanes = 0;
    for (let byte = Math.max(at, address); byte < Math.min(at + 4, address + size); byte++) lanes |= laneMask(byte, 1);
    const word = board.edac.peek(bank, at, board.protectionAt(at));
    words.push(word === undefined ? NaN : word & lanes);
  }
  return words;
}

/** @internal */
export class Judge {
  private readonly variables: { address: number; size: number }[];
  private readonly expected: Ending;
  private readonly end: Checkpoint;
  /** For each link: how many bytes or packets it must have sent, and how many it may. */
  private readonly counts: { least: number; most: number }[];

  /** `machine` is at the end of the clean run. */
  constructor(
    machine: Machine,
    private readonly clean: CleanRun,
    private readonly result: readonly string[],
  ) {
    this.variables = findVariables(machine, result);
    this.expected = this.endingOf(machine, clean.stop);
    this.end = clean.checkpoints[clean.checkpoints.length - 1].checkpoint;
    this.counts = clean.outputs.map(({ first, values, cycles }) => {
      if (!this.isEndless) return { least: first + values.length, most: first + values.length };
      return { least: first + cycles.filter((cycle) => cycle <= clean.cycles * OWED_SHARE).length, most: Infinity };
    });
  }

  /** The clean run was ended by its limit. */
  get isEndless(): boolean {
    return this.clean.stop.reason === 'limit';
  }

  get isCleanRunAbnormal(): boolean {
    return this.expected.isAbnormal;
  }

  /** `machine` has run to its end, or to the limit that counts as a hang. */
  outcome(machine: Machine, stop: Stop, course: Course): Outcome {
    const sent = machine.links.map(({ state }) => state.sent);
    const isShort = this.counts.some(({ least }, line) => sent[line] < least);
    const isLong = this.counts.some(({ most }, line) => sent[line] > most);
    const isStillGoing = stop.reason === 'limit' || stop.reason === 'asleep';
    if (isStillGoing && (!this.isEndless || (isShort && !course.hasWrongOutput))) return 'hang';

    const { expected } = this;
    const ending = this.endingOf(machine, stop);
    const isDetected = course.detection?.isCorrected === false;
    if (ending.status !== expected.status) {
      if (isDetected) return 'detected-stopped';
      if (ending.isAbnormal) return 'crash';
      if (this.result.includes('exit-status')) return 'wrong-result';
    }
    if (ending.variables.some((word, index) => !Object.is(word, expected.variables[index]))) return 'wrong-result';
    const outcome = this.outcomeOfRejoined({ ...course, hasWrongOutput: course.hasWrongOutput || isShort || isLong });
    return outcome === 'no-effect' && this.holdsDamage(machine, course.sites) ? 'latent' : outcome;
  }

  /** For a run whose state has become the clean run's again, and which will therefore end as that did. */
  outcomeOfRejoined({ detection, hasWrongOutput }: Course): Outcome {
    if (hasWrongOutput && this.result.includes('output')) return 'wrong-result';
    if (detection === undefined) return 'no-effect';
    return detection.isCorrected ? 'corrected' : 'detected-recovered';
  }

  private endingOf(machine: Machine, stop: Stop): Ending {
    const { reason, exitCode } = verdictOf(machine, stop);
    const isFatal = stop.reason === 'error-mode' && endingOf(machine, stop).kind === 'fatal';
    return {
      isAbnormal: reason === 'crash' || isFatal,
      status: `${isFatal ? 'fatal' : reason} ${exitCode}`,
      variables: this.variables.flatMap((range) => readVariable(machine, range)),
    };
  }

  private holdsDamage(machine: Machine, sites: readonly Site[]): boolean {
    const { end } = this;
    const { cpu, bus, board, protection } = machine;
    const guards = [board.edac, protection.registers, protection.control, protection.checker];
    return (
      STORAGE_SLOTS.some(([from, to]) =>
        cpu.slots.subarray(from, to).some((word, n) => word !== end.slots[from + n]),
      ) ||
      guards.some((device) => device && JSON.stringify(device.state) !== end.devices[device.name]) ||
      sites.some((site) => site.isDamaged?.()) ||
      bus.banks.some((bank) => bank.differences(end.banks[bank.name], 1).length > 0)
    );
  }
}
