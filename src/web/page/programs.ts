/** Choosing, loading and running programs. */
import { batch, signal } from '@preact/signals';
import { CHIP_TITLES, DEFAULT_SETTINGS } from '../protocol.js';
import type { LoadOutcome, Motion, Settings, Source } from '../protocol.js';
import { breakpointAddresses, recallBreakpoints } from './breakpoints.js';
import { freeName, saveDraft, textOf } from './drafts.js';
import { exampleNamed } from './examples.js';
import { addSourceFiles, isSourceFile } from './source-files.js';
import { recallJson, remember, rememberInTab } from './storage.js';
import * as store from './store.js';
import { clearError, editorText, isEdited, isRunning, loaded, problems, program, showError } from './store.js';
import type { Loaded, ProgramName } from './store.js';
import { requestLoad, send } from './worker-client.js';

/** The executables that were opened since the page was loaded, each with the settings that it last ran with. */
export const executables = signal<ReadonlyMap<string, { file: File; settings: Settings }>>(new Map());

let queue: Promise<unknown> = Promise.resolve();
/** Counts the changes of program, so that what was asked of one program is never done to the next. */
let selections = 0;

/** Runs the user's commands one after another, since a load takes time and a key may be pressed meanwhile. */
function enqueue(task: (isCurrent: () => boolean) => void | Promise<void>): Promise<unknown> {
  const selection = selections;
  const isCurrent = (): boolean => selection === selections;
  clearError();
  queue = queue.then(() => isCurrent() && task(isCurrent)).catch((error) => showError(`internal error: ${error}`));
  return queue;
}

export function settingsKey(sourceName: string): string {
  return `settings.${sourceName}`;
}

function storedSettings(sourceName: string): Settings {
  const { chip, timing, ramSize, sdramSize, links }: Partial<Settings> = recallJson(settingsKey(sourceName)) ?? {};
  const isValid = (chip === undefined || chip in CHIP_TITLES) && (timing === 'fast' || timing === 'accurate');
  return isValid ? { chip, timing, ramSize, sdramSize, links } : DEFAULT_SETTINGS;
}

/** Records the loaded program's name and settings, for a reload and for the user's return to it. */
export function rememberLoaded(): void {
  const { kind, name, settings, program } = loaded.value;
  if (kind === 'source') {
    remember('source', name);
    rememberInTab('source', name);
    const json = JSON.stringify(settings);
    remember(settingsKey(name), json === JSON.stringify(DEFAULT_SETTINGS) ? undefined : json);
  } else if (program?.content instanceof File) {
    executables.value = new Map(executables.value).set(name, { file: program.content, settings });
  }
}

function setLoaded(next: Loaded): void {
  batch(() => {
    const isAnother = next.kind !== loaded.value.kind || next.name !== loaded.value.name;
    loaded.value = next;
    store.view.value = store.analysis.value = store.target.value = undefined;
    if (isAnother) {
      editorText.value = (next.kind === 'source' && textOf(next.name)) || '';
      problems.value = [];
      recallBreakpoints();
    }
    rememberLoaded();
  });
}

function start(name: ProgramName, { program, settings }: LoadOutcome & { kind: 'loaded' }, then?: Motion): void {
  setLoaded({ kind: name.kind, name: name.name, settings, program });
  const startAt = exampleNamed(store.sourceName.value)?.startAt;
  send({ type: 'start', breakpoints: breakpointAddresses.value, startAt, then });
}

/** Loads the current program afresh, a source as the editor has it. */
async function reload(isCurrent: () => boolean, settings: Settings, then?: Motion): Promise<void> {
  const before = loaded.value;
  const { kind, name } = before;
  const content = kind === 'source' ? { name, text: editorText.value } : executables.value.get(name)!.file;
  let outcome = await requestLoad(content, settings);
  if (!isCurrent()) return;
  if (outcome.kind !== 'refused') problems.value = outcome.kind === 'problems' ? outcome.problems : [];

  // A new setting takes effect in spite of errors in the editor, on the text that was last assembled.
  if (outcome.kind === 'problems' && settings !== before.settings) {
    if (!before.program) return setLoaded({ ...loaded.value, settings });
    outcome = await requestLoad(before.program.content, settings);
    if (!isCurrent()) return;
  }
  if (outcome.kind === 'loaded') start(loaded.value, outcome, then);
  else if (outcome.kind === 'refused') showError(outcome.message);
}

/** Makes a source or an executable the loaded program. It runs with the settings that it last had, by default. */
export function select({ kind, name }: ProgramName, settings?: Settings): void {
  selections++;
  send({ type: 'unload' });
  settings ??= kind === 'source' ? storedSettings(name) : executables.value.get(name)!.settings;
  setLoaded({ kind, name, settings });
  const example = exampleNamed(store.sourceName.value);
  if (example) store.look({ panel: example.panel, cache: 'dcache' });
  enqueue((isCurrent) => {
    // A load that was under way at the first unload has ended by now.
    send({ type: 'unload' });
    return reload(isCurrent, loaded.value.settings);
  });
}

/** A choice from the Program menu. An example needs its own chip, and accurate timing for its caches or pins. */
export function pick(choice: ProgramName): void {
  select(choice, choice.kind === 'source' && exampleNamed(choice.name) ? DEFAULT_SETTINGS : undefined);
}

/** Settles once the change has been made or refused. */
export function changeSettings(change: Partial<Settings>): Promise<unknown> {
  return enqueue((isCurrent) => reload(isCurrent, { ...loaded.value.settings, ...change }));
}

export function restart(): void {
  enqueue((isCurrent) => reload(isCurrent, loaded.value.settings));
}

/** Going forward in an edited source assembles it first. */
export function move(motion: Motion): void {
  const goesForward = motion !== 'pause' && !motion.endsWith('-back');
  enqueue((isCurrent) => {
    if (goesForward && (isEdited.value || !program.value)) return reload(isCurrent, loaded.value.settings, motion);
    return send({ type: 'move', motion });
  });
}

export function runOrPause(): void {
  move(isRunning.value ? 'pause' : 'run');
}

/** Keeps an opened source. It gets a new name rather than replace another text. */
function addSource({ name, text }: Source): void {
  const free = freeName(name, text);
  saveDraft(free, text);
  select({ kind: 'source', name: free });
}

/** A file that is refused changes nothing, and is forgotten. */
function openFile(file: File): void {
  enqueue(async (isCurrent) => {
    const { settings } = loaded.value;
    let outcome = await requestLoad(file, settings);
    // The chip and the sizes were chosen for another program, so the file gets a second try without them.
    if (outcome.kind === 'refused' && (settings.chip ?? settings.ramSize ?? settings.sdramSize)) {
      const second = await requestLoad(file, { timing: settings.timing });
      if (second.kind === 'loaded') outcome = second;
    }
    if (!isCurrent()) return;
    if (outcome.kind === 'loaded') start({ kind: 'executable', name: file.name }, outcome);
    else if (outcome.kind === 'source') addSource(outcome.source);
    else if (outcome.kind === 'refused') showError(outcome.message);
  });
}

export function open(files: FileList | null | undefined): void {
  const all = [...(files ?? [])];
  const programs = all.filter((file) => !isSourceFile(file, all.length === 1));
  const sources = all.filter((file) => !programs.includes(file));
  if (programs.length > 1) return showError('the workbench takes one program at a time, with any of its source files');
  if (programs.length === 1) openFile(programs[0]);
  else if (sources.length > 0 && loaded.value.kind !== 'executable') {
    return showError(`the workbench compiles nothing; open the executable together with ${sources[0].name}`);
  }
  void addSourceFiles(sources);
}

export function chooseFile(): void {
  const input = Object.assign(document.createElement('input'), { type: 'file', multiple: true });
  input.onchange = () => open(input.files);
  input.click();
}

/** Takes an executable off the Program menu. */
export function forgetExecutable(name: string): void {
  executables.value = new Map([...executables.value].filter(([other]) => other !== name));
}
