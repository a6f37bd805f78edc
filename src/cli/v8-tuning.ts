import { createRequire } from 'node:module';

/** Later versions may have dropped these flags, and V8 complains of one that it does not know. */
const LAST_KNOWN_V8 = 13;

/** Each flag as we want it, and as it is by default. */
const flags = (cores: number): [tuned: string, usual: string][] => [
  // Moves the code for exits and cache misses out of the way of the common path.
  ['--experimental-wasm-branch-hinting', '--no-experimental-wasm-branch-hinting'],
  // Compiled code limits its own depth and returns at every deadline.
  ['--no-wasm-stack-checks', '--wasm-stack-checks'],
  // The optimiser leaves a core to the simulation.
  [`--wasm-num-compilation-tasks=${Math.max(cores - 1, 1)}`, '--wasm-num-compilation-tasks=128'],
];

let isTuned = false;

/**
 * Sets up V8 for the JIT's code. The flags hold for the whole process, so the library leaves them alone. They also void
 * V8's caches of bytecode, so call this only once a run has proved long, and before any of it is compiled.
 */
export function tuneV8(): void {
  if (isTuned || parseInt(process.versions.v8) > LAST_KNOWN_V8) return;
  isTuned = true;
  const load = createRequire(import.meta.url);
  const settings = flags((load('node:os') as typeof import('node:os')).availableParallelism());
  const { setFlagsFromString } = load('node:v8') as typeof import('node:v8');
  for (const [tuned] of settings) setFlagsFromString(tuned);
  // The launcher saves its bytecode at exit, for processes that start with the defaults.
  process.prependOnceListener('exit', () => settings.forEach(([, usual]) => setFlagsFromString(usual)));
}
