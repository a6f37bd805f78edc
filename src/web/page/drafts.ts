/** The texts of the sources. Each is stored under its name; an example has a draft only once it has been edited. */
import { BLANK, exampleNamed } from './examples.js';
import { keysAfter, recall, remember, unsaved } from './storage.js';

const DRAFT = 'draft.';

/** The text that a source has before any edit. Only the examples and scratch.s have one. */
export function originalOf(name: string): string | undefined {
  return name === BLANK.name ? BLANK.text : exampleNamed(name)?.text;
}

/** Undefined if there is no such source. */
export function textOf(name: string): string | undefined {
  return recall(DRAFT + name) ?? originalOf(name);
}

/** Undefined deletes the draft. */
export function saveDraft(name: string, text: string | undefined): void {
  remember(DRAFT + name, text === originalOf(name) ? undefined : text);
}

/** The names of the sources that are not examples. */
export function ownSources(): string[] {
  return [...new Set([BLANK.name, ...keysAfter(DRAFT).sort()])].filter((name) => !exampleNamed(name));
}

/** The names of the sources whose latest text the browser would not store. */
export function unsavedSources(): string[] {
  return [...unsaved.value.keys()].filter((key) => key.startsWith(DRAFT)).map((key) => key.slice(DRAFT.length));
}

/** `name`, or else `name-2`, `name-3` and so on: the first that no source has, or whose source has just this `text`. */
export function freeName(name: string, text?: string): string {
  let free = name;
  for (let copy = 2; (textOf(free) ?? text) !== text; copy++) free = name.replace(/(\.\w+)?$/, `-${copy}$1`);
  return free;
}
