/** The page's state, and what the worker's replies do to it. */
import { batch, computed, signal } from '@preact/signals';
import type { AssemblyProblem } from '../../index.js';
import { DEFAULT_FOCUS, DEFAULT_SETTINGS } from '../protocol.js';
import type { AnalysisView, MachineView, ProgramView, Reply, Source, Word } from '../protocol.js';
import { BLANK } from './examples.js';

export const source = signal<Source>(BLANK);
export const problems = signal<readonly AssemblyProblem[]>([]);
/** The editor keeps these in step with its edits. */
export const breakpointLines = signal<readonly number[]>([]);
/** False while the controls belong to an executable that was opened, and the editor is folded away. */
export const editing = signal(true);
export const settings = signal(DEFAULT_SETTINGS);
export const focus = signal(DEFAULT_FOCUS);
export const program = signal<ProgramView | undefined>(undefined);
export const view = signal<MachineView | undefined>(undefined);
export const analysis = signal<AnalysisView | undefined>(undefined);
export const refusal = signal<string | undefined>(undefined);
/** The word whose bits are on show, and where. */
export const target = signal<{ site: string; anchor: DOMRect } | undefined>(undefined);

/** Whether the machine holds the program that the editor shows. */
export const sourceIsLoaded = computed(() => program.value?.source === source.value.text);
export const isRunning = computed(() => view.value?.activity === 'running');

function wordsOf(shown: MachineView | undefined): Map<string, Word> {
  if (!shown) return new Map();
  const { registers, control, fpu, cache, memory } = shown;
  const all = [
    ...registers,
    ...Object.values(control),
    ...(fpu ? [fpu.fsr, ...fpu.registers] : []),
    ...(cache?.lines.flatMap(({ ways }) => ways.flatMap(({ tag, words }) => [tag, ...words])) ?? []),
    ...(memory?.rows.flatMap(({ words }) => words.filter((word) => word !== undefined)) ?? []),
  ];
  return new Map(all.map((word) => [word.site, word]));
}

export const words = computed(() => wordsOf(view.value));
let earlierWords = new Map<string, Word>();

/** The bits that the last step or run changed. */
export function changedBits({ site, value }: Word): number {
  return (earlierWords.get(site)?.value ?? value) ^ value;
}

function show(next: MachineView): void {
  const last = view.value;
  if (!last || next.activity === 'running') earlierWords = new Map();
  else if (next.moment !== last.moment) earlierWords = words.value;
  view.value = next;
  if (sourceIsLoaded.value && String(next.breakpointLines) !== String(breakpointLines.value)) {
    breakpointLines.value = next.breakpointLines;
  }
}

export function receive(reply: Exclude<Reply, { type: 'source' }>): void {
  batch(() => {
    switch (reply.type) {
      case 'loaded':
        program.value = reply.program;
        editing.value = reply.program.source !== undefined;
        view.value = analysis.value = refusal.value = target.value = undefined;
        break;
      case 'view':
        show(reply.view);
        break;
      case 'analysis':
        // The last drawings stay up, dimmed, while new ones are made.
        analysis.value =
          reply.analysis.progress < 1 ? { ...analysis.value, access: undefined, ...reply.analysis } : reply.analysis;
        break;
      case 'checked':
        if (reply.source.text === source.value.text) problems.value = reply.problems;
        break;
      case 'refused':
        refusal.value = reply.message;
    }
  });
}
