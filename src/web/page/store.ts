/** The page's state. The worker loads this file with the panels, so it must not touch the DOM. */
import { computed, signal } from '@preact/signals';
import type { AssemblyProblem } from '../../index.js';
import { DEFAULT_FOCUS, DEFAULT_SETTINGS } from '../protocol.js';
import type { AnalysisView, Focus, MachineView, ProgramView, Settings, Word } from '../protocol.js';

export interface ProgramName {
  readonly kind: 'source' | 'executable';
  readonly name: string;
}

export interface Loaded extends ProgramName {
  readonly settings: Settings;
  /** Undefined while there is no machine: the program is on its way, or it is a source that has never assembled. */
  readonly program?: ProgramView;
}

/** The one record of what is loaded. The menus, the editor's header, the notes and the breakpoints all read it. */
export const loaded = signal<Loaded>({ kind: 'source', name: '', settings: DEFAULT_SETTINGS });
export const program = computed(() => loaded.value.program);
/** Undefined while an executable is loaded. */
export const sourceName = computed(() => (loaded.value.kind === 'source' ? loaded.value.name : undefined));
export const editorText = signal('');
export const assembledText = computed(() => {
  const content = program.value?.content;
  return content && 'text' in content && typeof content.text === 'string' ? content.text : undefined;
});
/** Whether the editor shows a text that the machine does not hold. */
export const isEdited = computed(() => sourceName.value !== undefined && assembledText.value !== editorText.value);
export const problems = signal<readonly AssemblyProblem[]>([]);

export const focus = signal(DEFAULT_FOCUS);
export const view = signal<MachineView | undefined>(undefined);
export const analysis = signal<AnalysisView | undefined>(undefined);
export const isRunning = computed(() => view.value?.activity === 'running');
/** The message under the toolbar. An `error` goes with the user's next action, and the others when dismissed. */
export const banner = signal<{ kind: 'error' | 'notice' | 'fatal'; text: string } | undefined>(undefined);
/** The word whose bits the strike box shows, and where it is on the screen. */
export const target = signal<{ site: string; anchor: DOMRect } | undefined>(undefined);

export function showError(text: string): void {
  banner.value = { kind: 'error', text };
}

export function clearError(): void {
  if (banner.peek()?.kind === 'error') banner.value = undefined;
}

export function look(change: Partial<Focus>): void {
  clearError();
  focus.value = { ...focus.value, ...change };
}

/** Whether the analysis on show is that of the machine on show. */
export function analysisIsFresh(): boolean {
  return analysis.value?.revision === view.value?.revision;
}

/** Finds the words anywhere in a view, so that a panel need not list its own. */
function wordsIn(data: unknown, found = new Map<string, Word>()): Map<string, Word> {
  if (typeof data !== 'object' || data === null) return found;
  if ('site' in data && 'value' in data) return found.set((data as Word).site, data as Word);
  for (const part of Object.values(data)) wordsIn(part, found);
  return found;
}

export const words = computed(() => wordsIn(view.value));
let earlierWords = new Map<string, Word>();

/** The bits that the last step or run changed. */
export function changedBits({ site, value }: Word): number {
  return (earlierWords.get(site)?.value ?? value) ^ value;
}

export function showView(next: MachineView): void {
  const last = view.value;
  if (!last || next.activity === 'running') earlierWords = new Map();
  else if (next.revision !== last.revision) earlierWords = words.value;
  view.value = next;
}

export function showAnalysis(next: AnalysisView): void {
  const last = analysis.value;
  // The last drawings stay up, dimmed, while new ones are made.
  analysis.value = next.progress < 1 && last?.panel === next.panel ? { ...next, findings: last.findings } : next;
}
