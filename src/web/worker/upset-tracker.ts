import type { Note } from '../protocol.js';
import { CleanRun } from './clean-run.js';
import { Replica } from './replica.js';
import type { ReplayPoint, Session } from './session.js';

/** What the user's strikes did to a run that has ended. */
export interface UpsetVerdict {
  /** `silent`: the result is wrong and no hardware reported an error. `unnoticed`: it is right, but only by luck. */
  readonly kind: 'silent' | 'reported' | 'unnoticed' | 'harmless';
  readonly text: string;
}

/** Follows the session's upsets: when each was first read, what caught it, and whether the result suffered. */
export class UpsetTracker {
  private replica: Replica | undefined;
  private from: ReplayPoint | undefined;
  private cleanRun: CleanRun | undefined;

  constructor(private readonly session: Session) {}

  /** Does one slice of the work. True once the effects are known as far as the session has run. */
  catchUp(): boolean {
    const { session } = this;
    if (session.upsets.length === 0) return true;
    const replica = (this.replica ??= new Replica(session));
    if (this.from !== session.beforeUpsets || replica.isOutOfDate) replica.rewind((this.from = session.beforeUpsets));
    if (!replica.approach(session.replayEnd)) return false;
    return !session.machine.halt || (this.cleanRun ??= new CleanRun(session)).catchUp();
  }

  get notes(): Note[] {
    const { cycles, halt } = this.session.machine;
    const events = this.replica?.strikes.flatMap((strike) => strike.events) ?? [];
    // An event has the cycle at which its instruction starts, so one at the present cycle has not happened yet.
    const past = events.filter(
      ({ kind, cycle }) => cycle < cycles || (cycle === cycles && (kind === 'struck' || halt)),
    );
    return past.map(({ kind, cycle, text }) => ({ kind: kind === 'struck' ? 'strike' : 'effect', cycle, text }));
  }

  /** Undefined until the run has ended and has been compared with the clean run. */
  get verdict(): UpsetVerdict | undefined {
    const { cleanRun, replica, session } = this;
    if (!session.machine.halt || !replica || !cleanRun?.isFinished) return undefined;
    const kinds = replica.strikes.map(({ events }) => events.map(({ kind }) => kind));
    const bits = kinds.length === 1 ? 'the flipped bit' : 'the flipped bits';
    const isReported = kinds.flat().includes('detected');
    const isUnnoticed = !isReported && kinds.some((all) => !all.includes('corrected') && !all.includes('overwritten'));
    const difference = cleanRun.difference();
    if (difference === undefined) {
      return isUnnoticed
        ? { kind: 'unnoticed', text: `nothing caught ${bits}, but the output and the exit status did not change` }
        : { kind: 'harmless', text: `the output and the exit status are the same as without ${bits}` };
    }
    if (isReported) return { kind: 'reported', text: `without ${bits}, the program ${difference}` };
    const lead = kinds.flat().includes('corrected') ? 'no error was reported' : `nothing caught ${bits}`;
    return { kind: 'silent', text: `${lead}, and the result is wrong: a clean run ${difference}` };
  }
}
