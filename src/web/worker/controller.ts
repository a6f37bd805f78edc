import type { Panel } from '../panels/panel.js';
import { DEFAULT_FOCUS } from '../protocol.js';
import type { AnalysisView, LoadOutcome, Reply, Request, Settings, Source } from '../protocol.js';
import { assembleSource, bootable, readFile } from './loading.js';
import { messageOf } from './page-wording.js';
import { Presenter } from './presenter.js';
import { Session } from './session.js';

/** `work` returns after this long, so that the page's requests are heard. */
const TURN_MS = 12;
const PROGRESS_STEP = 0.05;
/** These may come faster than the page can draw, so they are not answered with a view. */
const QUIET_REQUESTS: readonly Request['type'][] = ['check', 'input'];

/**
 * The worker's side of the workbench. It runs one program, and remembers no files, settings or breakpoints beyond it:
 * those are the page's. It knows nothing of the browser, so tests drive it directly.
 */
export class Controller {
  private focus = DEFAULT_FOCUS;
  private presenter: Presenter | undefined;
  /** False between a load and the page's `start`. */
  private isStarted = false;
  private isViewWanted = false;
  private wasBusy = false;
  private analysis: AnalysisView | undefined;

  constructor(
    private readonly panels: readonly Panel[],
    private readonly reply: (reply: Reply) => void,
  ) {}

  async handle(request: Request): Promise<void> {
    try {
      if (request.type !== 'load') this.obey(request);
      else this.reply({ type: 'outcome', outcome: await this.load(request.content, request.settings) });
    } catch (error) {
      const message = messageOf(error);
      if (request.type === 'load') this.reply({ type: 'outcome', outcome: { kind: 'refused', message } });
      else this.reply({ type: 'error', message });
    }
    this.isViewWanted ||= !QUIET_REQUESTS.includes(request.type);
  }

  /** Works for a short while. False if there is nothing more to do until the next request. */
  work(): boolean {
    const { presenter } = this;
    if (!presenter || !this.isStarted) return false;
    const end = performance.now() + TURN_MS;
    try {
      while (this.advance(presenter)) if (performance.now() >= end) return true;
    } catch (error) {
      presenter.session.move('pause');
      this.reply({ type: 'error', message: messageOf(error) });
    }
    return false;
  }

  /** The run comes first, then the view of where it stopped, then the analysis. */
  private advance(presenter: Presenter): boolean {
    const { session, upsetTracker } = presenter;
    const { focus } = this;
    const panel = this.panels.find(({ name }) => name === focus.panel) ?? this.panels[0];
    const ran = session.hasWork;
    if (ran) session.slice();
    const isTracked = upsetTracker.catchUp();
    const isBusy = session.hasWork || !isTracked;
    if (this.isViewWanted || (!isBusy && (ran || this.wasBusy))) {
      this.reply({ type: 'view', view: presenter.view(panel, focus) });
      this.isViewWanted = false;
      this.analysis = undefined;
    }
    this.wasBusy = isBusy;
    if (isBusy) return true;
    if (session.direction || this.analysis?.progress === 1) return false;

    const sent = this.analysis;
    const detail = sent ? sent.detail : presenter.detail(panel, focus);
    const analysis = { panel: panel.name, revision: session.revision, detail, ...presenter.analyse(panel) };
    if (!sent || analysis.progress === 1 || analysis.progress > sent.progress + PROGRESS_STEP) {
      this.reply({ type: 'analysis', analysis: (this.analysis = analysis) });
    }
    return true;
  }

  private obey(request: Exclude<Request, { type: 'load' }>): void {
    const session = this.presenter?.session;
    switch (request.type) {
      case 'start':
        return session && this.start(session, request);
      case 'unload':
        return (this.presenter = undefined);
      case 'check': {
        const { source, settings } = request;
        const result = assembleSource(source, settings);
        return this.reply({ type: 'checked', source, problems: result.kind === 'problems' ? result.problems : [] });
      }
      case 'focus':
        return void (this.focus = request.focus);
      case 'move':
        return session?.move(request.motion);
      case 'go-back':
        return session?.goBackTo(request.cycle);
      case 'breakpoints':
        return session?.setBreakpoints(request.addresses);
      case 'show':
        return this.presenter?.show(request.view, request.place);
      case 'refresh':
        return;
      case 'input':
        return session?.type(request.text);
      case 'strike':
        return session?.strike(`${request.site}:${request.bit}`);
    }
  }

  private start(session: Session, { breakpoints, startAt, then }: Request & { type: 'start' }): void {
    this.isStarted = true;
    session.setBreakpoints(breakpoints);
    const label = startAt === undefined ? undefined : session.program.symbols.named(startAt);
    if (label) session.runSetUp(label.address);
    // A run from the beginning stops at a breakpoint that the user has not yet seen it reach.
    if (then && !(then === 'run' && session.isAtBreakpoint)) session.move(then);
  }

  private async load(content: Source | File, wanted: Settings): Promise<LoadOutcome> {
    const result = content instanceof File ? await readFile(content, wanted) : assembleSource(content, wanted);
    if (result.kind !== 'program') return result;
    const { chip, lines } = result;
    // The ERC32 has no SDRAM and only the UT699 has links, so a change of chip may drop those settings.
    const sdramSize = chip === 'erc32' ? undefined : wanted.sdramSize;
    const settings = { ...wanted, sdramSize, links: chip === 'ut699' ? wanted.links : undefined };
    const options = { ...settings, chip };
    const program = bootable(result.program, options);
    const session = new Session(program, options);
    this.presenter = new Presenter(session, lines, this.presenter);
    this.isStarted = false;
    const symbols = new Map(
      program.symbols.places.map((symbol) => [program.symbols.sourceName(symbol), symbol.address]),
    );
    const sourceLines = result.content instanceof File ? session.map.lines : [];
    return { kind: 'loaded', settings, program: { chip, content: result.content, lines, sourceLines, symbols } };
  }
}
