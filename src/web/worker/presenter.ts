import { explain } from '../../index.js';
import type { Explanation } from '../../index.js';
import { lineText } from '../../tools/analysis/program-map.js';
import type { Panel, PanelContext } from '../panels/panel.js';
import type { AnalysisView, Focus, MachineView, Note } from '../protocol.js';
import { AnalysisRunner } from './analysis-runner.js';
import { exitStatusOf } from './exit-status.js';
import { inPageWords } from './page-wording.js';
import { parsePlace } from './parse-place.js';
import { RecentDetail } from './recent-detail.js';
import type { Session } from './session.js';
import { UpsetTracker } from './upset-tracker.js';
import type { UpsetVerdict } from './upset-tracker.js';
import { CODE_LINES, codeView, registerViews } from './views.js';

/** The disassembly is centred on the PC again once that is more than this many bytes from its middle. */
const MOST_BYTES_OFF_CENTRE = CODE_LINES;

const VERDICT_NOTES: Readonly<Record<UpsetVerdict['kind'], Note['kind']>> = {
  silent: 'failure',
  reported: 'warning',
  unnoticed: 'warning',
  harmless: 'effect',
};

/** Makes what the page shows of one session. */
export class Presenter {
  readonly upsetTracker: UpsetTracker;
  private analysisRunner: AnalysisRunner | undefined;
  private recentDetail: RecentDetail | undefined;
  private codeMiddle: number;
  private codeTarget: MachineView['codeTarget'];
  /** Undefined until the user has moved the memory view. */
  private memoryAddress: number | undefined;
  private shownRevision = -1;

  /** `lines` gives the source line of each address. After a restart, the memory view stays where `earlier` had it. */
  constructor(
    readonly session: Session,
    private readonly lines: ReadonlyMap<number, number>,
    earlier?: Presenter,
  ) {
    const { name, entry } = session.program;
    this.upsetTracker = new UpsetTracker(session);
    this.codeMiddle = entry;
    const before = earlier?.session.program;
    if (before?.name === name && before.entry === entry) this.memoryAddress = earlier?.memoryAddress;
  }

  show(view: 'code' | 'memory', place: string): void {
    const address = parsePlace(this.session.machine, place);
    if (view === 'memory') return void (this.memoryAddress = address);
    this.codeMiddle = address - (address % 4);
    this.codeTarget = { address: this.codeMiddle, count: (this.codeTarget?.count ?? 0) + 1 };
    this.shownRevision = this.session.revision;
  }

  view(panel: Panel, focus: Focus): MachineView {
    const { session, lines } = this;
    const { machine, revision } = session;
    const ending = machine.halt && explain(machine, machine.halt, { sourceOf: (address) => this.sourceOf(address) });
    const { verdict } = this.upsetTracker;
    // After a crash the instruction to show is the one that began the trouble.
    const { pc, npc } = ending?.reason === 'crash' ? { pc: ending.pc, npc: ending.pc + 4 } : machine.cpu;
    if (revision !== this.shownRevision) {
      this.shownRevision = revision;
      this.codeTarget = undefined;
      if (Math.abs(pc - this.codeMiddle) > MOST_BYTES_OFF_CENTRE) this.codeMiddle = pc;
    }
    return {
      revision,
      activity: ending ? 'ended' : session.direction ? 'running' : 'paused',
      status: this.status(ending, verdict),
      cycles: machine.cycles,
      instructions: machine.instructions,
      seconds: machine.seconds,
      pc,
      npc,
      line: lines.get(pc),
      code: codeView(machine, this.codeMiddle),
      codeTarget: this.codeTarget,
      ...registerViews(machine),
      console: focus.isConsoleInHex ? session.transcript.hexDump : session.transcript.text,
      notes: this.notes(ending, verdict),
      panel: { name: panel.name, state: panel.state(this.contextFor(focus)) },
    };
  }

  detail(panel: Panel, focus: Focus): unknown {
    return panel.detail?.(this.contextFor(focus), (this.recentDetail ??= new RecentDetail(this.session)));
  }

  /** Does one slice of the panel's analysis, which takes about as long as the run did. */
  analyse(panel: Panel): Pick<AnalysisView, 'progress' | 'findings'> {
    if (!panel.analyse || panel.appliesTo?.(this.session.machine) === false) return { progress: 1 };
    return (this.analysisRunner ??= new AnalysisRunner(this.session)).catchUp(panel);
  }

  /** For backtraces: the editor's line, or the one that an executable's debug information gives. */
  private sourceOf(address: number): string | undefined {
    if (this.lines.has(address)) return `line ${this.lines.get(address)}`;
    const line = this.session.map.lineAt(address);
    return line && lineText(line);
  }

  private contextFor(focus: Focus): PanelContext {
    const { machine, program } = this.session;
    const memoryAddress = this.memoryAddress ?? program.sections.get('.data')?.address ?? program.entry;
    return { machine, focus, memoryAddress };
  }

  private notes(ending: Explanation | undefined, verdict: UpsetVerdict | undefined): Note[] {
    const { machine, warnings, upsets } = this.session;
    const cycle = machine.cycles;
    const notes = this.upsetTracker.notes;
    for (const warning of warnings) {
      if (warning.cycle <= cycle)
        notes.push({ kind: 'warning', cycle: warning.cycle, text: inPageWords(warning.text) });
    }
    notes.sort((a, b) => a.cycle - b.cycle);
    if (!ending) return notes;

    const isClean = upsets.length === 0 || verdict?.kind === 'harmless';
    const exitKind = ending.exitCode !== 0 ? 'failure' : isClean ? 'exit' : 'effect';
    notes.push({ kind: ending.reason === 'exit' ? exitKind : 'crash', cycle, text: inPageWords(ending.text) });
    if (verdict) notes.push({ kind: VERDICT_NOTES[verdict.kind], cycle, text: verdict.text });
    return notes;
  }

  private status(ending: Explanation | undefined, verdict: UpsetVerdict | undefined): string {
    const { direction, machine, isAtBreakpoint } = this.session;
    const exitStatus = exitStatusOf(machine);
    if (exitStatus !== undefined) {
      return `Exited with status ${exitStatus}${verdict?.kind === 'silent' ? ', and with a wrong result' : ''}`;
    }
    if (ending) return ending.reason === 'exit' ? 'Ended with a fatal error' : 'Crashed';
    if (direction === 'back') return 'Running backwards';
    if (direction) return machine.isAsleep ? 'Powered down, waiting for input' : 'Running';
    return `${isAtBreakpoint ? 'Breakpoint' : 'Paused'} at ${machine.describe(machine.cpu.pc)}`;
  }
}
