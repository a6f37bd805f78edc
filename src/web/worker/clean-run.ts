import { quote } from '../../text/input-error.js';
import { exitStatusOf } from './exit-status.js';
import { Replica } from './replica.js';
import type { Session } from './session.js';
import { Transcript } from './transcript.js';

/** An upset may have cut the run short, so the clean run gets this many cycles more than the user's took. */
const EXTRA_CYCLES = 50_000_000;

/** The session's run without its upsets, to compare with once the session's own has ended. */
export class CleanRun {
  private readonly replica: Replica;
  private readonly transcript: Transcript;
  private revision: number | undefined;
  private isDone = false;
  /** The bytes of output from before the first upset, which both runs share. */
  private sharedBytes = 0;

  constructor(private readonly session: Session) {
    this.replica = new Replica(session);
    this.transcript = new Transcript(this.replica.machine.console);
  }

  get isFinished(): boolean {
    return this.isDone && this.revision === this.session.revision;
  }

  /** Does one slice of the work. True once it is finished. */
  catchUp(): boolean {
    const { replica, session } = this;
    if (this.revision !== session.revision) {
      replica.rewind(session.beforeUpsets);
      this.revision = session.revision;
      this.sharedBytes = replica.machine.console.state.sent;
      this.isDone = false;
    }
    return (this.isDone ||= replica.approach(session.machine.cycles + EXTRA_CYCLES, { clean: true }));
  }

  /** What it does that the session's run did not, as a clause without its subject. */
  difference(): string | undefined {
    const [clean, struck] = [this.replica, this.session].map(({ machine }) => {
      const status = exitStatusOf(machine);
      if (status !== undefined) return `exits with status ${status}`;
      return machine.halt ? 'crashes' : 'goes on running';
    });
    if (clean !== struck) return clean;

    const [cleanLines, struckLines] = [this.transcript, this.session.transcript].map((transcript) =>
      transcript.since(this.sharedBytes).text.split('\n'),
    );
    const line = cleanLines.find((text, index) => text !== struckLines[index]);
    if (line) return `prints ${quote(line)}`;
    return line === undefined && cleanLines.length === struckLines.length ? undefined : 'prints something else';
  }
}
