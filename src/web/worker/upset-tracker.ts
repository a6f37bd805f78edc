import type { Note } from '../protocol.js';
import { Replica } from './replica.js';
import type { Mark, Session } from './session.js';

/** Follows the session's upsets: when each was first read, and what caught it. */
export class UpsetTracker {
  private replica: Replica | undefined;
  private from: Mark | undefined;

  constructor(private readonly session: Session) {}

  /** One slice of work. True once their effects are known as far as the session has run. */
  catchUp(): boolean {
    const { session } = this;
    if (session.upsets.length === 0) return true;
    const replica = (this.replica ??= new Replica(session));
    if (this.from !== session.beforeUpsets || replica.hasStrayed) replica.rewind((this.from = session.beforeUpsets));
    const { cycles, halt } = session.machine;
    // A halt may take no cycle of its own.
    return replica.approach(halt ? cycles + 1 : cycles);
  }

  get notes(): Note[] {
    const { cycles, halt } = this.session.machine;
    const events = this.replica?.strikes.flatMap((strike) => strike.events) ?? [];
    // What an instruction does is dated at its start, so it is still to come while the machine stands there.
    const past = events.filter(
      ({ kind, cycle }) => cycle < cycles || (cycle === cycles && (kind === 'struck' || halt)),
    );
    return past.map(({ kind, cycle, text }) => ({ kind: kind === 'struck' ? 'strike' : 'story', cycle, text }));
  }
}
