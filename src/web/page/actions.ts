/** What the user can do. */
import { batch, effect } from '@preact/signals';
import { DEFAULT_SETTINGS } from '../protocol.js';
import type { Focus, Motion, Source } from '../protocol.js';
import { BLANK, EXAMPLES, exampleNamed } from './examples.js';
import { connect, send } from './link.js';
import { keysAfter, recall, remember } from './storage.js';
import {
  breakpointLines,
  editing,
  focus,
  isRunning,
  problems,
  refusal,
  settings,
  source,
  sourceIsLoaded,
} from './store.js';

/** Each source has a draft of its own, so that picking another loses nothing. */
const DRAFT = 'draft.';
const CHECK_DELAY_MS = 300;

let pendingCheck: ReturnType<typeof setTimeout> | undefined;

export function start(): void {
  connect(adopt);
  effect(() => send({ type: 'configure', settings: settings.value }));
  effect(() => send({ type: 'focus', focus: focus.value }));
  pick(recall('source') ?? EXAMPLES[0].name);
}

/** The names of the sources that are not examples. */
export function ownSources(): string[] {
  return [...new Set([BLANK.name, ...keysAfter(DRAFT)])].filter((name) => !exampleNamed(name));
}

export function pick(name: string): void {
  const example = exampleNamed(name);
  remember('source', name);
  batch(() => {
    source.value = { name, text: recall(DRAFT + name) ?? (example ?? BLANK).text };
    breakpointLines.value = problems.value = [];
    editing.value = true;
    // An example needs its own chip, and its caches or pins.
    if (example && (settings.value.chip || settings.value.timing !== 'accurate')) settings.value = DEFAULT_SETTINGS;
    if (example) look({ panel: example.panel, cache: 'dcache' });
  });
  assemble();
}

function saveDraft({ name, text }: Source): void {
  if (!remember(DRAFT + name, text)) refusal.value = 'the browser will not store this text: copy it before you reload';
}

/** A file gets a new name sooner than replace another text. */
function adopt({ name, text }: Source): void {
  const isFree = (candidate: string): boolean =>
    (recall(DRAFT + candidate) ?? exampleNamed(candidate)?.text ?? text) === text;
  let free = name;
  for (let copy = 2; !isFree(free); copy++) free = name.replace(/(\.s)?$/i, `-${copy}$1`);
  saveDraft({ name: free, text });
  pick(free);
}

export function edit(text: string): void {
  source.value = { name: source.value.name, text };
  saveDraft(source.value);
  clearTimeout(pendingCheck);
  pendingCheck = setTimeout(() => send({ type: 'check', source: source.value }), CHECK_DELAY_MS);
}

export function assemble(then?: Motion): void {
  const startAt = exampleNamed(source.value.name)?.startAt;
  send({ type: 'assemble', source: source.value, breakpointLines: breakpointLines.value, startAt, then });
}

/** Going forward from an edited source assembles it first. */
export function move(motion: Motion): void {
  refusal.value = undefined;
  const goesBack = motion === 'step-back' || motion === 'run-back';
  if (!editing.value || sourceIsLoaded.value || goesBack || motion === 'pause') send({ type: 'move', motion });
  else assemble(motion === 'restart' ? undefined : motion);
}

export function runOrPause(): void {
  move(isRunning.value ? 'pause' : 'run');
}

export function toggleBreakpointLine(line: number): void {
  const lines = breakpointLines.value;
  if (sourceIsLoaded.value) send({ type: 'breakpoint-line', line });
  else breakpointLines.value = lines.includes(line) ? lines.filter((other) => other !== line) : [...lines, line];
}

export function look(change: Partial<Focus>): void {
  focus.value = { ...focus.value, ...change };
}

export function chooseFile(): void {
  const input = Object.assign(document.createElement('input'), { type: 'file' });
  input.onchange = () => open(input.files);
  input.click();
}

export function open(files: FileList | null | undefined): void {
  if (files?.length === 1) send({ type: 'open', file: files[0] });
  else if (files?.length) refusal.value = 'the workbench takes one file at a time';
}
