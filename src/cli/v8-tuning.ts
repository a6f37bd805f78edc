import { createRequire } from 'node:module';

/** Later versions may have dropped these flags, and V8 complains of one that it does not know. */
const LAST_KNOWN_V8 = 13;

/** Each with the value that we want, which is not its default. */
const FLAGS = {
  // Moves the code for exits and cache misses out of the way of the common path.
  'experimental-wasm-branch-hinting': true,
  // Compiled code limits its own depth and returns at every deadline.
  'wasm-stack-checks': false,
};

let isTuned = false;

/**
 * Sets up V8 for the JIT's code. The flags hold for the whole process, so the library leaves them alone. They also void
 * V8's caches of bytecode, so call this only once a run has proved long, and before any of it is compiled.
 */
export function tuneV8(): void {
  if (isTuned || parseInt(process.versions.v8) > LAST_KNOWN_V8) return;
  isTuned = true;
  const { setFlagsFromString } = createRequire(import.meta.url)('node:v8') as typeof import('node:v8');
  const setAll = (tuned: boolean): void => {
    for (const [name, value] of Object.entries(FLAGS)) setFlagsFromString(`--${value === tuned ? '' : 'no-'}${name}`);
  };
  setAll(true);
  // The launcher saves its bytecode at exit, for processes that start with the defaults.
  process.prependOnceListener('exit', () => setAll(false));
}
