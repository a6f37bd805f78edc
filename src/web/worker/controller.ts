import { checkLimit } from '../../text/limits.js';
import { printable } from '../../text/printable.js';
import { isAssemblySource } from '../../formats/executables/read-program.js';
import { decodeText } from '../../text/decoding.js';
import { AssemblyError, InputError, assemble, chipFor, readProgram } from '../../index.js';
import type { ChipName, Program } from '../../index.js';
import { chipNamedIn, ramStartOf } from '../../machine/choose-chip.js';
import { DEFAULT_FOCUS, DEFAULT_SETTINGS } from '../protocol.js';
import type { AnalysisView, Motion, Reply, Request, Source } from '../protocol.js';
import { Presenter } from './presenter.js';
import { Session } from './session.js';

/** After this long, and the slice in hand, the page's requests get their turn. */
const TURN_MS = 12;
const PROGRESS_STEP = 0.05;
const MOST_SUGGESTED_SYMBOLS = 5000;

/** What a program can be loaded from again. */
type Origin = { program: Program } | { source: Source; startAt?: string };

function textOf(origin: Origin | undefined): string | undefined {
  return origin && 'source' in origin ? origin.source.text : undefined;
}

/** The worker's side of the workbench. It knows nothing of the browser, so tests drive it directly. */
export class Controller {
  private settings = DEFAULT_SETTINGS;
  private focus = DEFAULT_FOCUS;
  /** The last that was asked for, even if it was refused: other settings may take it. */
  private offered: Origin | undefined;
  private loaded: Origin | undefined;
  private presenter: Presenter | undefined;
  private isViewWanted = false;
  private wasBusy = false;
  private analysis: AnalysisView | undefined;

  constructor(private readonly reply: (reply: Reply) => void) {}

  async handle(request: Request): Promise<void> {
    try {
      if (request.type === 'open') await this.open(request.file);
      else this.obey(request);
    } catch (error) {
      this.refuse(error);
    }
    // These show in the next refresh or not at all, and may come faster than the page can draw.
    this.isViewWanted ||= request.type !== 'check' && request.type !== 'input';
  }

  /** Does what is due for a short while. False if nothing is, until the next request. */
  work(): boolean {
    const end = performance.now() + TURN_MS;
    try {
      while (this.presenter && this.advance(this.presenter)) if (performance.now() >= end) return true;
    } catch (error) {
      this.presenter?.session.move('pause');
      this.refuse(error);
    }
    return false;
  }

  private refuse(error: unknown): void {
    const message = error instanceof InputError ? error.message : `internal error: ${String(error)}`;
    this.reply({ type: 'refused', message });
  }

  /** The run comes first, then the view of where it stopped, then the analysis. */
  private advance(presenter: Presenter): boolean {
    const { session, upsetTracker } = presenter;
    const ran = session.hasWork;
    if (ran) session.slice();
    const isTracked = upsetTracker.catchUp();
    const isBusy = session.hasWork || !isTracked;
    if (this.isViewWanted || (!isBusy && (ran || this.wasBusy))) {
      this.reply({ type: 'view', view: presenter.view(this.focus) });
      this.isViewWanted = false;
      this.analysis = undefined;
    }
    this.wasBusy = isBusy;
    if (isBusy) return true;
    if (session.direction || this.analysis?.progress === 1) return false;

    const told = this.analysis;
    const analysis = { ...(told ?? presenter.closeLook(this.focus)), ...presenter.analyse(this.focus) };
    if (!told || analysis.progress === 1 || analysis.progress > told.progress + PROGRESS_STEP) {
      this.reply({ type: 'analysis', analysis: (this.analysis = analysis) });
    }
    return true;
  }

  private obey(request: Exclude<Request, { type: 'open' }>): void {
    const { presenter } = this;
    switch (request.type) {
      case 'assemble':
        // Keys that are pressed before the page hears of a load all ask for it.
        if (request.then && request.source.text === textOf(this.loaded)) return this.move(request.then);
        if (!this.load(request)) return;
        for (const line of request.breakpointLines) this.setBreakpointAtLine(line, true);
        return request.then && this.move(request.then);
      case 'check':
        return void this.assemble(request.source);
      case 'configure':
        this.settings = request.settings;
        return this.reload(this.offered);
      case 'focus':
        return void (this.focus = request.focus);
      case 'move':
        return this.move(request.motion);
      case 'breakpoint':
        return presenter?.session.toggleBreakpoint(request.address);
      case 'breakpoint-line':
        return this.setBreakpointAtLine(request.line);
      case 'show':
        return presenter?.show(request.view, request.place);
      case 'refresh':
        return;
      case 'input':
        return presenter?.session.type(request.text);
      case 'strike':
        return presenter?.session.strike(`${request.site}:${request.bit}`);
    }
  }

  private async open(file: File): Promise<void> {
    const { name } = file;
    checkLimit('programBytes', file.size, { file: name });
    const contents = await file.arrayBuffer().catch(() => {
      throw new InputError('cannot read it', { file: name, hint: 'is it a folder?' });
    });
    const bytes = new Uint8Array(contents);
    if (!isAssemblySource(bytes, name)) return void this.load({ program: readProgram(bytes, { name }) });
    this.reply({ type: 'source', source: { name, text: decodeText(bytes, name) } });
  }

  private move(motion: Motion): void {
    if (motion === 'restart') this.reload(this.loaded);
    else this.presenter?.session.move(motion);
  }

  /** Breakpoints stay, if the code is the same. */
  private reload(origin: Origin | undefined): void {
    const { presenter } = this;
    if (!origin || !this.load(origin)) return;
    const before = presenter?.session;
    const after = this.presenter?.session;
    const isSameCode = before?.program.name === after?.program.name && before?.program.entry === after?.program.entry;
    if (isSameCode) for (const address of before?.breakpoints.keys() ?? []) after?.toggleBreakpoint(address);
  }

  /** A line without an instruction stands for the next that has one. Without `isOn`, it toggles. */
  private setBreakpointAtLine(wanted: number, isOn?: true): void {
    if (!this.presenter) return;
    const { session, lines } = this.presenter;
    const later = [...lines].filter(([, line]) => line >= wanted).sort(([, a], [, b]) => a - b);
    const addresses = later.filter(([, line]) => line === later[0][1]).map(([address]) => address);
    const set = addresses.filter((address) => session.breakpoints.has(address));
    const toggled = set.length === 0 ? addresses.slice(0, 1) : isOn ? [] : set;
    for (const address of toggled) session.toggleBreakpoint(address);
  }

  /** Tells the editor of the source's problems, or that it has none. */
  private assemble(source: Source): { program: ReturnType<typeof assemble>; chip: ChipName } | undefined {
    const chip = this.settings.chip ?? chipNamedIn(source.text) ?? 'ut699';
    try {
      const program = assemble(source.text, { origin: ramStartOf(chip), name: source.name });
      this.reply({ type: 'checked', source, problems: [] });
      return { program, chip };
    } catch (error) {
      if (!(error instanceof AssemblyError)) throw error;
      this.reply({ type: 'checked', source, problems: error.problems });
      return undefined;
    }
  }

  /** The program that was there stays if the new one is refused. */
  private load(origin: Origin): boolean {
    const { chip, timing } = this.settings;
    this.offered = origin;
    if ('program' in origin) {
      const { program } = origin;
      return this.present(new Presenter(new Session(program, { chip: chip ?? chipFor(program), timing })), origin);
    }
    const assembled = this.assemble(origin.source);
    if (!assembled) return false;
    const session = new Session(assembled.program, { chip: assembled.chip, timing });
    const start = session.program.symbols.named(origin.startAt ?? '');
    if (start) session.runTo(start.address);
    return this.present(new Presenter(session, assembled.program.lines), origin);
  }

  private present(presenter: Presenter, origin: Origin): true {
    const { program, machine } = presenter.session;
    const symbols = program.symbols.places.slice(0, MOST_SUGGESTED_SYMBOLS).map(({ name }) => printable(name));
    this.presenter = presenter;
    this.loaded = origin;
    const source = textOf(origin);
    this.reply({ type: 'loaded', program: { name: program.name, chip: machine.options.chip, source, symbols } });
    return true;
  }
}
