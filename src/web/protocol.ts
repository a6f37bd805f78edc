/** The messages between the page and the worker. Everything here is plain data. */
import type { CacheName } from '../core/cache/control.js';
import { CHIP_NAMES, CHIPS } from '../boards/chips.js';
import type { LineRange } from '../formats/dwarf/source-lines.js';
import type { AssemblyProblem, ChipName } from '../index.js';

export type { CacheName };

/** The machine that the user asks for. What is left out is the program's choice or the chip's default. */
export interface Settings {
  readonly chip?: ChipName;
  readonly timing: 'accurate' | 'fast';
  readonly ramSize?: number;
  readonly sdramSize?: number;
  /** As `MachineOptions.links`. */
  readonly links?: string;
}

export const DEFAULT_SETTINGS: Settings = { timing: 'accurate' };
export const CHIP_TITLES = Object.fromEntries(CHIP_NAMES.map((name) => [name, CHIPS[name].title])) as Readonly<
  Record<ChipName, string>
>;

/** What is on the screen, so that the worker gathers no more than that. */
export interface Focus {
  /** The name of one of `PANELS`. */
  readonly panel: string;
  readonly cache: CacheName;
  readonly isConsoleInHex?: boolean;
}

export const DEFAULT_FOCUS: Focus = { panel: 'caches', cache: 'dcache' };

export interface Source {
  readonly name: string;
  readonly text: string;
}

export type Motion = 'run' | 'pause' | 'step' | 'step-over' | 'step-line' | 'next-line' | 'step-back' | 'run-back';

export type Request =
  /** Answered by `outcome`. Unless that is `loaded`, the machine is left as it was. */
  | { type: 'load'; content: Source | File; settings: Settings }
  /** Follows each successful load. It runs to the label `startAt`, if there is one, and then makes the move `then`. */
  | { type: 'start'; breakpoints: readonly number[]; startAt?: string; then?: Motion }
  | { type: 'unload' }
  | { type: 'check'; source: Source; settings: Settings }
  | { type: 'focus'; focus: Focus }
  | { type: 'move'; motion: Motion }
  /** To an earlier cycle of the run. */
  | { type: 'go-back'; cycle: number }
  /** The addresses of all the breakpoints. */
  | { type: 'breakpoints'; addresses: readonly number[] }
  /** `place` is what was typed in a "Go to" box. */
  | { type: 'show'; view: 'code' | 'memory'; place: string }
  /** Asks how far a running machine has come. The page asks only as often as it can draw. */
  | { type: 'refresh' }
  | { type: 'input'; text: string }
  | { type: 'strike'; site: string; bit: number };

export type LoadOutcome =
  /** `settings` has only those that apply to the chip. */
  | { kind: 'loaded'; program: ProgramView; settings: Settings }
  | { kind: 'problems'; problems: readonly AssemblyProblem[] }
  /** The file is assembly source, which the page is to keep and edit. */
  | { kind: 'source'; source: Source }
  | { kind: 'refused'; message: string };

export type Reply =
  | { type: 'outcome'; outcome: LoadOutcome }
  | { type: 'view'; view: MachineView }
  | { type: 'analysis'; analysis: AnalysisView }
  | { type: 'checked'; source: Source; problems: readonly AssemblyProblem[] }
  | { type: 'error'; message: string };

export interface ProgramView {
  readonly chip: ChipName;
  /** What it can be loaded from again: the source as it was assembled, or a copy of the executable. */
  readonly content: Source | File;
  /** The source line of each instruction, by address. Empty for an executable. */
  readonly lines: ReadonlyMap<number, number>;
  /** The source lines of an executable, in the order of their addresses. */
  readonly sourceLines: readonly LineRange[];
  /** The address of each symbol. */
  readonly symbols: ReadonlyMap<string, number>;
}

/** A word whose bits the user can flip. */
export interface Word {
  /** As `--inject` names it. */
  readonly site: string;
  readonly label: string;
  /** Unsigned. */
  readonly value: number;
}

export interface MachineView {
  /** Changes whenever the machine does. */
  readonly revision: number;
  readonly activity: 'paused' | 'running' | 'ended';
  readonly status: string;
  readonly cycles: number;
  readonly instructions: number;
  readonly seconds: number;
  readonly pc: number;
  readonly npc: number;
  readonly line: number | undefined;
  readonly code: readonly CodeLine[];
  /** Where "Go to" last sent the disassembly, until the machine moves. `count` tells one request from the next. */
  readonly codeTarget: { readonly address: number; readonly count: number } | undefined;
  /** r0 to r31. */
  readonly registers: readonly Word[];
  readonly control: Readonly<Record<'pc' | 'npc' | 'psr' | 'wim' | 'tbr' | 'y', Word>>;
  /** The current window, then those of its callers. */
  readonly frames: readonly { window: number; place: string }[];
  readonly console: string;
  readonly notes: readonly Note[];
  /** What `Panel.state` gave for the panel in focus. */
  readonly panel: { readonly name: string; readonly state: unknown };
}

export interface CodeLine {
  readonly address: number;
  readonly word: number | undefined;
  readonly text: string;
  readonly label: string | undefined;
}

export interface Note {
  /** `effect` is what became of a strike. `exit` is a good end, and `failure` any other that is no crash. */
  readonly kind: 'strike' | 'effect' | 'warning' | 'exit' | 'failure' | 'crash';
  readonly cycle: number;
  readonly text: string;
}

export interface CacheAccess {
  readonly kind: 'load' | 'store' | 'fetch';
  readonly address: number;
  readonly symbol: string | undefined;
  /** Where the instruction is. */
  readonly by: string;
  readonly hit: boolean;
  readonly evicted: string | undefined;
}

export interface Waveform {
  readonly firstCycle: number;
  readonly now: number;
  /** One value for each cycle; undefined while nothing drives the pins. */
  readonly signals: readonly { name: string; width: number; values: readonly (number | undefined)[] }[];
}

/** What a panel learns from repeating the run. It follows a `MachineView`, when the machine is at rest. */
export interface AnalysisView {
  readonly panel: string;
  readonly revision: number;
  /** From 0 to 1. The findings are there only at 1. */
  readonly progress: number;
  /** What `Panel.detail` gave. */
  readonly detail?: unknown;
  /** What the analyser of `Panel.analyse` gave. */
  readonly findings?: unknown;
}
