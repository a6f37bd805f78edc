import { ANALYSIS } from '../analysis/flags.js';
import { INJECT } from '../campaign/inject-flags.js';
import { CHECKS } from '../checks/flags.js';
import { GDB, SNAPSHOTS, TRACE } from '../debug/flags.js';
import { VCD } from '../fpu/vcd-flags.js';
import type { RunExtension } from './extension.js';
import { TIMED_INPUT } from './timed-input-flags.js';
import { LINKS } from '../links/flags.js';

/** In the order of `--help`, which is also the order in which they attach and finish. */
export const EXTENSIONS: readonly RunExtension[] = [
  LINKS,
  TIMED_INPUT,
  INJECT,
  SNAPSHOTS,
  GDB,
  TRACE,
  VCD,
  ANALYSIS,
  CHECKS,
];
