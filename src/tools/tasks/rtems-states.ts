/**
 * The bits of a task's `current_state`. They are macros, which debug information leaves out. RTEMS 5 numbered them
 * anew at the time when it gave threads their long names, so the layout tells which numbering a program has.
 */
import { hex } from '../../text/numbers.js';
import type { RtemsLayout } from './rtems-layout.js';

const WAITING_FOR_MUTEX = 'waiting for a mutex';
const BEING_CHANGED = 'being changed';

// prettier-ignore
const STATES: readonly (readonly [words: string, before5: number, since5: number])[] = [
  ['not started',                      0x1,       0x80000000],
  ['ended',                            0x200000,  0x40000000],
  ['suspended',                        0x2,       0x8000],
  ['stopped by a debugger',            0,         0x8000000],
  ['delayed',                          0x18,      0x100],
  ['waiting for its period',           0x4000,    0x200],
  [WAITING_FOR_MUTEX,                  0x400,     0x1],
  ['waiting for a semaphore',          0x200,     0x2],
  ['waiting for an event',             0x100,     0x4],
  ['waiting for a system event',       0x40000,   0x8],
  ['waiting for a message',            0x80,      0x10],
  ['waiting for a condition variable', 0x800,     0x20],
  ['waiting for a futex',              0,         0x40],
  ['waiting for a wakeup',             0x80000,   0x80],
  ['waiting for a signal',             0x8000,    0x400],
  ['waiting at a barrier',             0x10000,   0x800],
  ['waiting for a read-write lock',    0x20000,   0x1000],
  ['waiting to be joined',             0x1000,    0x2000],
  ['waiting for a task to end',        0x1100000, 0x4000],
  ['waiting for memory',               0x60,      0x10000],
  ['waiting for a reply',              0x2000,    0x20000000],
  [BEING_CHANGED,                      0xc00004,  0x20000],
];

export function isRtems5OrLater({ thread }: RtemsLayout): boolean {
  return thread.longName !== undefined;
}

/**
 * Whether a task has work to do. One that waits for a mutex is only held up in its work. Before RTEMS 5, a binary
 * semaphore that wakes a task shows as a mutex too, so there such a task counts as blocked.
 */
export function phaseOf(layout: RtemsLayout, bits: number): 'ready' | 'held up' | 'blocked' {
  if (bits === 0) return 'ready';
  const isNew = isRtems5OrLater(layout);
  const isBlocked = STATES.some(([words, before5, since5]) => {
    const holdsUp = words === BEING_CHANGED || (isNew && words === WAITING_FOR_MUTEX);
    return !holdsUp && (bits & (isNew ? since5 : before5)) !== 0;
  });
  return isBlocked ? 'blocked' : 'held up';
}

export function stateInWords(layout: RtemsLayout, bits: number): string {
  if (bits === 0) return 'ready';
  const states = STATES.filter(([, before5, since5]) => bits & (isRtems5OrLater(layout) ? since5 : before5));
  return states.map(([words]) => words).join(' and ') || `blocked (${hex(bits)})`;
}
