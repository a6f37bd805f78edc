/** Editing, making, renaming, deleting and downloading sources, in step with the workbench's other tabs. */
import { batch } from '@preact/signals';
import { quote } from '../../text/input-error.js';
import { DEFAULT_SETTINGS } from '../protocol.js';
import { breakpointsKey, moveBreakpointsTo, recallBreakpoints, saveBreakpoints } from './breakpoints.js';
import { freeName, saveDraft, textOf } from './drafts.js';
import { BLANK, EXAMPLES } from './examples.js';
import { rememberLoaded, select, settingsKey } from './programs.js';
import { recall, recallInTab, remember, rememberInTab } from './storage.js';
import { banner, clearError, editorText, loaded, showError, sourceName } from './store.js';
import { send } from './worker-client.js';

const CHECK_DELAY_MS = 300;
/** The key of the name of the source that was last typed into in this tab. */
const TYPED = 'typed';

let pendingCheck: ReturnType<typeof setTimeout> | undefined;

/** Selects the source that this tab showed last, or else the one that any tab did. */
export function selectLastSource(): void {
  const name = [recallInTab('source'), recall('source')].find((name) => name && textOf(name) !== undefined);
  select({ kind: 'source', name: name ?? EXAMPLES[0].name });
}

function setText(text: string): void {
  batch(() => {
    moveBreakpointsTo(text);
    editorText.value = text;
  });
  clearTimeout(pendingCheck);
  pendingCheck = setTimeout(() => {
    const { kind, name, settings } = loaded.value;
    if (kind === 'source') send({ type: 'check', source: { name, text: editorText.value }, settings });
  }, CHECK_DELAY_MS);
}

/** Stores the editor's source under another name, and goes on with that. The machine is not disturbed. */
function continueAs(name: string): void {
  saveDraft(name, editorText.value);
  loaded.value = { ...loaded.value, name };
  rememberInTab(TYPED, name);
  rememberLoaded();
  saveBreakpoints();
}

function keepOwnVersion(name: string): void {
  const copy = freeName(name);
  continueAs(copy);
  banner.value = { kind: 'notice', text: `Another tab changed ${name}. What you typed here is kept as ${copy}.` };
}

export function edit(text: string): void {
  const { name } = loaded.value;
  // A tab that the browser had put to sleep may not have heard of another's change yet.
  const hasConflict = textOf(name) !== editorText.value;
  clearError();
  setText(text);
  if (hasConflict) return keepOwnVersion(name);
  rememberInTab(TYPED, name);
  saveDraft(name, text);
  saveBreakpoints();
}

/** A tab in which the source was only read takes the other tab's text. One in which it was typed keeps its own. */
export function followOtherTab(key: string | undefined): void {
  const name = sourceName.value;
  const stored = name && textOf(name);
  if (name && stored !== editorText.value) {
    if (recallInTab(TYPED) === name) return keepOwnVersion(name);
    if (stored === undefined) return selectLastSource();
    setText(stored);
  }
  if (key === breakpointsKey(loaded.value)) recallBreakpoints();
}

export function newSource(): void {
  const name = freeName('untitled.s');
  saveDraft(name, BLANK.text);
  select({ kind: 'source', name }, DEFAULT_SETTINGS);
}

function forget(name: string): void {
  saveDraft(name, undefined);
  remember(settingsKey(name), undefined);
  remember(breakpointsKey({ kind: 'source', name }), undefined);
}

/** An example or scratch.s goes back to its original text, and the user's version gets the new name. */
export function renameSource(typed: string): void {
  const old = loaded.value.name;
  const stem = typed.trim();
  const name = /\.(s|asm)$/i.test(stem) ? stem : `${stem}.s`;
  clearError();
  if (stem === '' || name === old) return;
  if (/[/\\]/.test(name)) return showError(`${quote(name)} is no file name; leave out the slashes`);
  if (textOf(name) !== undefined) return showError(`there is a source ${quote(name)} already; choose another name`);
  // The old text goes first, to make room in a storage that is nearly full.
  forget(old);
  continueAs(name);
}

export function deleteSource(): void {
  const { name } = loaded.value;
  if (!confirm(`Delete ${name}? This cannot be undone.`)) return;
  forget(name);
  selectLastSource();
}

export function downloadSource(): void {
  const href = URL.createObjectURL(new Blob([editorText.value], { type: 'application/octet-stream' }));
  Object.assign(document.createElement('a'), { href, download: loaded.value.name }).click();
  URL.revokeObjectURL(href);
}
