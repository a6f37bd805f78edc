import { cacheMode } from '../../tools/register-text.js';
import { parseAddress } from '../../text/quantity.js';
import { quote } from '../../text/input-error.js';
import { InputError, explain } from '../../index.js';
import type { AnalysisView, Focus, MachineView, Note } from '../protocol.js';
import { ProfileRunner } from './profile-runner.js';
import { RecentDetail } from './recent-detail.js';
import type { Session } from './session.js';
import { UpsetTracker } from './upset-tracker.js';
import { CODE_LINES, cacheView, codeView, fpuView, memoryView, registerViews } from './views.js';

/** The disassembly moves when the PC gets this far from its middle. */
const CODE_SLACK = CODE_LINES;

/** Makes what the page shows of one session. */
export class Presenter {
  readonly upsetTracker: UpsetTracker;
  private profileRunner: ProfileRunner | undefined;
  private recentDetail: RecentDetail | undefined;
  private readonly addresses: Record<'code' | 'memory', number>;
  private shownMoment = -1;

  /** `lines` gives the source line of each address, for a program that was assembled here. */
  constructor(
    readonly session: Session,
    readonly lines: ReadonlyMap<number, number> = new Map(),
  ) {
    const { entry, sections } = session.program;
    this.upsetTracker = new UpsetTracker(session);
    this.addresses = { code: entry, memory: sections.get('.data')?.address ?? entry };
  }

  /** `place` is a register, a symbol or an address, perhaps with `+OFFSET`. */
  show(view: 'code' | 'memory', place: string): void {
    const { machine, program } = this.session;
    const [base, offset = '0'] = place.split(/\+(?=[^+]*$)/).map((part) => part.trim());
    const { registers, control } = registerViews(machine);
    const named = [...registers, ...Object.values(control)].find(({ label }) => label === base);
    const known = named?.value ?? program.symbols.named(base)?.address;
    if (known === undefined && !/^\d/.test(base)) {
      throw new InputError(`${quote(base)} is no symbol or register`, { hint: 'write as main, %sp or 0x40000000' });
    }
    // The panels write addresses without 0x.
    const address = known ?? parseAddress(/^[\da-f]{8}$/i.test(base) ? `0x${base}` : base);
    this.addresses[view] = (address + parseAddress(offset)) >>> 0;
  }

  view({ panel, cache }: Focus): MachineView {
    const { session, addresses, lines } = this;
    const { machine, moment, breakpoints } = session;
    const ending = machine.halt && explain(machine, machine.halt);
    // After a crash the instruction to show is the one that began the trouble.
    const { pc, npc } = ending?.reason === 'crash' ? { pc: ending.pc, npc: ending.pc + 4 } : machine.cpu;
    if (moment !== this.shownMoment && Math.abs(pc - addresses.code) > CODE_SLACK) addresses.code = pc;
    this.shownMoment = moment;
    const warnings = session.warnings.filter(({ cycle }) => cycle <= machine.cycles);
    const notes: Note[] = [
      ...this.upsetTracker.notes,
      ...warnings.map((note) => ({ ...note, kind: 'warning' as const })),
    ];
    notes.sort((a, b) => a.cycle - b.cycle);
    if (ending)
      notes.push({ kind: ending.reason === 'exit' ? 'exit' : 'crash', cycle: machine.cycles, text: ending.text });
    return {
      moment,
      activity: ending ? 'ended' : session.direction ? 'running' : 'paused',
      status: ending ? (ending.reason === 'exit' ? `Exited with status ${ending.exitCode}` : 'Crashed') : this.status,
      cycles: machine.cycles,
      instructions: machine.instructions,
      seconds: machine.seconds,
      pc,
      npc,
      line: lines.get(pc),
      breakpointLines: [...breakpoints.keys()].flatMap((address) => lines.get(address) ?? []).sort((a, b) => a - b),
      code: codeView(machine, addresses.code, breakpoints),
      ...registerViews(machine),
      console: session.transcript.text,
      notes,
      cache: panel === 'caches' ? cacheView(machine, cache) : undefined,
      fpu: panel === 'fpu' ? fpuView(machine) : undefined,
      memory: panel === 'memory' ? memoryView(machine, addresses.memory) : undefined,
    };
  }

  /** The quick part of the analysis. */
  closeLook({ panel, cache }: Focus): Pick<AnalysisView, 'access' | 'pins'> {
    const { machine } = this.session;
    const recentDetail = (): RecentDetail => (this.recentDetail ??= new RecentDetail(this.session));
    const { chip, timing } = machine.options;
    if (timing === 'fast') return {};
    if (chip === 'erc32') return panel === 'fpu' ? { pins: recentDetail().pins() } : {};
    const isOn = panel === 'caches' && machine.caches && cacheMode(machine.caches, cache) !== 'off';
    return isOn ? { access: recentDetail().lastAccess(cache) } : {};
  }

  /** One slice of the part that takes as long as the run did. */
  analyse(focus: Focus): AnalysisView {
    const { moment, machine } = this.session;
    const isWanted = focus.panel === 'profile' || (focus.panel === 'caches' && machine.caches?.holdsContents);
    if (!isWanted) return { moment, progress: 1 };
    this.profileRunner ??= new ProfileRunner(this.session);
    const drawings = this.profileRunner.catchUp(focus);
    return { moment, progress: drawings ? 1 : this.profileRunner.progress, ...drawings };
  }

  private get status(): string {
    const { direction, machine, breakpoints } = this.session;
    if (direction === 'back') return 'Running backwards';
    if (direction) return machine.isAsleep ? 'Powered down, waiting for input' : 'Running';
    const { pc } = machine.cpu;
    return `${breakpoints.has(pc) ? 'Breakpoint' : 'Paused'} at ${machine.describe(pc)}`;
  }
}
