import type { Observer } from '../../core/observers/observer.js';
import { checkMachine } from '../../machine/arguments.js';
import { observeOnce } from '../../machine/history/replay.js';
import type { Machine } from '../../machine/machine.js';
import * as check from '../../text/arguments.js';
import { AcceptedFindings } from './accepted.js';
import { ERRATA_RULES, ErrataCheck } from './errata/errata-check.js';
import { FindingLog } from './finding-log.js';
import { CHECK_KINDS } from './finding.js';
import type { CheckFinding, CheckKind } from './finding.js';
import { STACK_RULES, StackCheck } from './stack/stack-check.js';
import { UNINITIALISED_RULES, UninitialisedCheck } from './uninitialised/uninitialised-check.js';

export interface CheckerOptions {
  /** The text of a file of accepted findings, which are then only counted. */
  readonly accepted?: string;
  /** The name of that file, for messages. */
  readonly acceptedName?: string;
  /** Hears of each finding as it is made, in the middle of a run. */
  readonly onFinding?: (finding: CheckFinding) => void;
  /** Hears once of each thing that limits the checks. Default: the machine's `onWarning`. */
  readonly onWarning?: (message: string) => void;
}

const CHECKS = { stack: StackCheck, uninitialised: UninitialisedCheck, errata: ErrataCheck };
const NAMES = [...CHECK_KINDS, ...STACK_RULES, ...UNINITIALISED_RULES, ...ERRATA_RULES];

const checkOptions = check.options<CheckerOptions>({
  accepted: check.text,
  acceptedName: check.text,
  onFinding: check.callback,
  onWarning: check.callback,
});

/** One observer for two, without the cost of the general way to join hooks, since this one comes at every instruction. */
function sharingInstructions(first: Observer, second: Observer): Observer {
  return {
    instructionDone(pc, word, a, b) {
      first.instructionDone!(pc, word, a, b);
      second.instructionDone!(pc, word, a, b);
    },
    trap(tt, pc, npc) {
      first.trap?.(tt, pc, npc);
      second.trap?.(tt, pc, npc);
    },
    dma: first.dma?.bind(first),
    debuggerWrote: first.debuggerWrote?.bind(first),
  };
}

/**
 * Looks for faults in the program from now on, without changing its run. Attach it straight after the program is
 * loaded. What a `History` runs again is not checked again.
 */
export class Checker {
  readonly detach: () => void;
  private readonly log: FindingLog;

  /** Throws InputError for a fault in the accepted findings. */
  constructor(machine: Machine, kinds: readonly CheckKind[] = CHECK_KINDS, options?: CheckerOptions) {
    checkMachine(machine, "Checker's machine");
    const wanted = check.listOf(check.oneOf(CHECK_KINDS))(kinds, "Checker's kinds");
    const { accepted = '', acceptedName, ...listeners } = checkOptions(options, "Checker's options");
    const log = (this.log = new FindingLog(machine, new AcceptedFindings(accepted, NAMES, acceptedName), listeners));
    const [stack, uninitialised, errata] = CHECK_KINDS.map((kind): Observer | undefined =>
      wanted.includes(kind) ? new CHECKS[kind](machine, log) : undefined,
    );
    const close = uninitialised && errata ? sharingInstructions(uninitialised, errata) : (uninitialised ?? errata);
    const detachers = [stack, close].flatMap((observer) => (observer ? observeOnce(machine, observer) : []));
    this.detach = () => detachers.forEach((detach) => detach());
  }

  /** How many findings were left out because they are accepted. */
  get acceptedCount(): number {
    return this.log.acceptedCount;
  }

  /** The findings so far, in order of time. */
  result(): CheckFinding[] {
    return [...this.log.findings];
  }
}
