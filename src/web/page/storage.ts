/** What outlives a reload. A browser may refuse storage, or run out of it; the page then keeps things in memory. */
const PREFIX = 'radsparc.1.';
const unsaved = new Map<string, string>();

function orElse<T>(attempt: () => T, fallback: T): T {
  try {
    return attempt();
  } catch {
    return fallback;
  }
}

export function recall(key: string): string | undefined {
  return unsaved.get(key) ?? orElse(() => localStorage.getItem(PREFIX + key), null) ?? undefined;
}

/** False if the value will not outlive the page. */
export function remember(key: string, value: string): boolean {
  unsaved.set(key, value);
  return orElse(() => {
    localStorage.setItem(PREFIX + key, value);
    return unsaved.delete(key);
  }, false);
}

/** The rest of each key that begins with `start`. */
export function keysAfter(start: string): string[] {
  const saved = orElse(() => Object.keys(localStorage), []).filter((key) => key.startsWith(PREFIX));
  const keys = new Set([...saved.map((key) => key.slice(PREFIX.length)), ...unsaved.keys()]);
  return [...keys].filter((key) => key.startsWith(start)).map((key) => key.slice(start.length));
}
