import { flag } from '../flags.js';
import type { RunExtension } from './extension.js';

export interface TimedInputFlags {
  readonly timedInput: string;
}

export const TIMED_INPUT_FLAG = flag(
  '--timed-input <file>',
  'send input to the console and the links at set times, from lines such as: 10ms console "go\\n"',
).conflicts('input');

export const TIMED_INPUT: RunExtension<TimedInputFlags> = {
  heading: 'Consoles',
  flags: [TIMED_INPUT_FLAG],
  load: () => import('./timed-input.js'),
};
