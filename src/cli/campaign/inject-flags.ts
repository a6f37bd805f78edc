import { flag, repeatedFlag } from '../flags.js';
import type { RunExtension } from '../run/extension.js';

export interface InjectFlags {
  readonly inject: readonly string[];
  readonly unprotected?: boolean;
  readonly result?: readonly string[];
  readonly timeLimit?: number;
  readonly gdb?: unknown;
}

/** A comma between brackets belongs to a name, as in `mix(int, int)`. */
export function parseList(text: string): string[] {
  return text.split(/,(?![^(<]*[)>])/).map((item) => item.trim());
}

export const RESULT_FLAG = flag(
  '--result <list>',
  'what counts as the result: output, exit-status, variables (default: output,exit-status)',
  parseList,
);

export const INJECT: RunExtension<InjectFlags> = {
  heading: 'Upsets',
  flags: [
    repeatedFlag('--inject <site:bits@when>', 'flip bits, as in f4:2,3@50000, l0:31@2ms or counter:7@main'),
    flag('--unprotected', 'flip them as if the chip had no parity, EDAC or checker'),
    RESULT_FLAG,
  ],
  needs: { '--unprotected': ['--inject'], '--result': ['--inject'] },
  load: () => import('./inject.js'),
};
