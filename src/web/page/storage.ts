/** What outlives a reload. A browser may refuse storage, or run out of it; the page then keeps things in memory. */
import { signal } from '@preact/signals';

const PREFIX = 'radsparc.1.';

/** The values that the browser would not store, by key. */
export const unsaved = signal<ReadonlyMap<string, string>>(new Map());
/** Changes whenever this tab or another changes the storage, so that a component that read it is drawn again. */
const version = signal(0);

function orElse<T>(attempt: () => T, fallback: T): T {
  try {
    return attempt();
  } catch {
    return fallback;
  }
}

export function recall(key: string): string | undefined {
  return unsaved.peek().get(key) ?? orElse(() => localStorage.getItem(PREFIX + key), null) ?? undefined;
}

/** Undefined also if the stored text is damaged. */
export function recallJson(key: string): unknown {
  return orElse((): unknown => JSON.parse(recall(key) ?? ''), undefined);
}

/** Undefined removes the key. */
export function remember(key: string, value: string | undefined): void {
  const rest = new Map(unsaved.peek());
  rest.delete(key);
  try {
    if (value === undefined) localStorage.removeItem(PREFIX + key);
    else localStorage.setItem(PREFIX + key, value);
  } catch {
    if (value !== undefined) rest.set(key, value);
  }
  unsaved.value = rest;
  version.value = version.peek() + 1;
}

/** The rest of each key that begins with `start`. */
export function keysAfter(start: string): string[] {
  void version.value;
  const saved = orElse(() => Object.keys(localStorage), []).filter((key) => key.startsWith(PREFIX));
  const keys = new Set([...saved.map((key) => key.slice(PREFIX.length)), ...unsaved.peek().keys()]);
  return [...keys].filter((key) => key.startsWith(start)).map((key) => key.slice(start.length));
}

/** These two keep a value for this tab alone. */
export function recallInTab(key: string): string | undefined {
  return orElse(() => sessionStorage.getItem(PREFIX + key), null) ?? undefined;
}

export function rememberInTab(key: string, value: string): void {
  orElse(() => sessionStorage.setItem(PREFIX + key, value), undefined);
}

/** The key is undefined if the whole storage was cleared. */
export function onChangeInOtherTab(listener: (key: string | undefined) => void): void {
  addEventListener('storage', ({ key }) => {
    version.value++;
    if (key === null || key.startsWith(PREFIX)) listener(key?.slice(PREFIX.length));
  });
}
