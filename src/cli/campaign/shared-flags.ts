/** The flags that `campaign` and `worker` both have. */
import { availableParallelism } from 'node:os';
import type { Option } from 'commander';
import { parseInteger } from '../../text/quantity.js';
import { flag } from '../flags.js';

const MOST_THREADS = 1024;

export function jobsFlag(): Option {
  const parse = (text: string, where: string): number => parseInteger(text, where, 1, MOST_THREADS);
  return flag('--jobs <n>', 'how many threads', parse).default(availableParallelism(), 'one for each core');
}

/** It has no parser, so that no message can repeat a password. */
export function queueFlag(description: string): Option {
  return flag('--queue <url>', `${description}: redis://[:PASSWORD@]HOST[:PORT][/DB]`);
}
