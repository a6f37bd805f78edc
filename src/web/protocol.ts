/** What the page and the worker say to each other. Everything here is plain data. */
import type { CacheName } from '../core/cache/control.js';
import type { AssemblyProblem, ChipName } from '../index.js';

export type { CacheName };
export type PanelName = 'caches' | 'fpu' | 'memory' | 'profile';

export interface Settings {
  /** Undefined leaves the choice to the program. */
  readonly chip: ChipName | undefined;
  readonly timing: 'accurate' | 'fast';
}

export const DEFAULT_SETTINGS: Settings = { chip: undefined, timing: 'accurate' };

/** What is on the screen, so that the worker gathers no more than that. */
export interface Focus {
  readonly panel: PanelName;
  readonly cache: CacheName;
}

export const DEFAULT_FOCUS: Focus = { panel: 'caches', cache: 'dcache' };

export interface Source {
  readonly name: string;
  readonly text: string;
}

export type Motion = 'run' | 'pause' | 'step' | 'step-over' | 'step-back' | 'run-back' | 'restart';

export type Request =
  | { type: 'assemble'; source: Source; breakpointLines: readonly number[]; startAt?: string; then?: Motion }
  | { type: 'check'; source: Source }
  | { type: 'open'; file: File }
  | { type: 'configure'; settings: Settings }
  | { type: 'focus'; focus: Focus }
  | { type: 'move'; motion: Motion }
  | { type: 'breakpoint'; address: number }
  | { type: 'breakpoint-line'; line: number }
  /** `place` is an address, a symbol or a register. */
  | { type: 'show'; view: 'code' | 'memory'; place: string }
  /** The page would like to see how far a running machine has come. It asks at the pace that it can draw. */
  | { type: 'refresh' }
  | { type: 'input'; text: string }
  | { type: 'strike'; site: string; bit: number };

export type Reply =
  | { type: 'loaded'; program: ProgramView }
  | { type: 'view'; view: MachineView }
  | { type: 'analysis'; analysis: AnalysisView }
  | { type: 'checked'; source: Source; problems: readonly AssemblyProblem[] }
  /** The file that was opened is assembly source, for the editor. */
  | { type: 'source'; source: Source }
  | { type: 'refused'; message: string };

export interface ProgramView {
  readonly name: string;
  readonly chip: ChipName;
  /** The text that it was assembled from. */
  readonly source: string | undefined;
  readonly symbols: readonly string[];
}

/** A word that can be struck. */
export interface Word {
  /** As `--inject` names it. */
  readonly site: string;
  readonly label: string;
  /** Unsigned. */
  readonly value: number;
}

export interface MachineView {
  /** Changes whenever the machine does. */
  readonly moment: number;
  readonly activity: 'paused' | 'running' | 'ended';
  readonly status: string;
  readonly cycles: number;
  readonly instructions: number;
  readonly seconds: number;
  readonly pc: number;
  readonly npc: number;
  readonly line: number | undefined;
  readonly breakpointLines: readonly number[];
  readonly code: readonly CodeLine[];
  /** r0 to r31. */
  readonly registers: readonly Word[];
  readonly control: Readonly<Record<'pc' | 'npc' | 'psr' | 'wim' | 'tbr' | 'y', Word>>;
  /** The current window, then those of its callers. */
  readonly frames: readonly { window: number; place: string }[];
  readonly console: string;
  readonly notes: readonly Note[];
  /** Only that of the panel in focus. */
  readonly cache?: CacheView;
  readonly fpu?: FpuView;
  readonly memory?: MemoryView;
}

export interface CodeLine {
  readonly address: number;
  readonly word: number | undefined;
  readonly text: string;
  readonly label: string | undefined;
  readonly breakpoint: boolean;
}

export interface Note {
  readonly kind: 'strike' | 'story' | 'warning' | 'exit' | 'crash';
  readonly cycle: number;
  readonly text: string;
}

export interface CacheWay {
  readonly tag: Word;
  readonly words: readonly Word[];
}

export interface CacheView {
  readonly name: CacheName;
  readonly mode: string;
  readonly hits: number;
  readonly misses: number;
  readonly lines: readonly { lru: number; ways: readonly CacheWay[] }[];
}

export interface FpuView {
  readonly registers: readonly Word[];
  readonly fsr: Word;
  readonly mode: string;
  readonly queue: readonly { place: string; text: string }[];
}

export interface MemoryView {
  readonly address: number;
  readonly rows: readonly { address: number; label: string; words: readonly (Word | undefined)[] }[];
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

/** What takes a second look at the run to find out. It follows a `MachineView`, when the machine is at rest. */
export interface AnalysisView {
  readonly moment: number;
  /** From 0 to 1. The drawings are there only at 1. */
  readonly progress: number;
  readonly access?: CacheAccess;
  readonly pins?: Waveform;
  /** Markup from the drawing code of the HTML report. */
  readonly heatMap?: string;
  readonly flameGraph?: string;
  readonly conflicts?: string;
}
