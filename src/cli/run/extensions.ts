import { GDB } from '../debug/flags.js';
import type { RunExtension } from './extension.js';

/** In the order of `--help`, which is also the order in which they attach and finish. */
export const EXTENSIONS: readonly RunExtension[] = [
  // One to a line.
  GDB,
];
