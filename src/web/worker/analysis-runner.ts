import type { Analyser, Panel } from '../panels/panel.js';
import type { AnalysisView } from '../protocol.js';
import { Replica } from './replica.js';
import type { Session } from './session.js';

/** Repeats the run so far under the analyser of the panel on show. */
export class AnalysisRunner {
  private readonly replica: Replica;
  private attached: { panel: Panel; analyser: Analyser<unknown> | undefined } | undefined;
  /** Each panel's last findings, so that a change of tabs repeats nothing. */
  private readonly finished = new Map<Panel, { revision: number; findings: unknown }>();

  constructor(private readonly session: Session) {
    this.replica = new Replica(session);
  }

  /** Does one slice of the work, and gives the findings if that was the last. */
  catchUp(panel: Panel): Pick<AnalysisView, 'progress' | 'findings'> {
    const { replica, session } = this;
    const { machine } = replica;
    const { revision } = session;
    const known = this.finished.get(panel);
    if (known?.revision === revision) return { progress: 1, findings: known.findings };

    if (this.attached?.panel !== panel || replica.isOutOfDate || machine.cycles > session.machine.cycles) {
      this.attached?.analyser?.detach();
      replica.rewind(session.start);
      this.attached = { panel, analyser: panel.analyse?.(machine) };
    }
    if (!replica.approach(session.replayEnd)) return { progress: machine.cycles / (session.machine.cycles + 1) };
    const findings = this.attached.analyser?.result();
    this.finished.set(panel, { revision, findings });
    return { progress: 1, findings };
  }
}
