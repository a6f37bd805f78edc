import { CACHES } from './caches.js';
import { FINDINGS } from './findings.js';
import { FPU } from './fpu.js';
import { MEMORY } from './memory.js';
import { PACKETS } from './packets.js';
import type { Panel } from './panel.js';
import { PROFILE } from './profile.js';
import { TASKS } from './tasks.js';
import { TLBS } from './tlbs.js';

/** The inspector's tabs, in order. A panel that is listed here gets its tab, its Alt key and its data. */
export const PANELS: readonly Panel[] = [CACHES, FPU, MEMORY, PROFILE, PACKETS, TLBS, TASKS, FINDINGS];
