import { InputError, quote } from '../../text/input-error.js';
import { CHECK_KINDS } from '../../tools/checks/finding.js';
import type { CheckKind } from '../../tools/checks/finding.js';
import { flag, repeatedFlag } from '../flags.js';
import type { RunExtension } from '../run/extension.js';

export interface CheckFlags {
  /** A list for each time that the flag was given. */
  readonly check: readonly (readonly CheckKind[])[];
  readonly accept?: string;
  /** Of `run` itself. */
  readonly quiet?: boolean;
}

function parseChecks(text: string, name: string): CheckKind[] {
  return text.split(',').flatMap((word) => {
    const wanted = word.trim().toLowerCase().replace('uninitialized', 'uninitialised');
    const kinds = CHECK_KINDS.filter((kind) => kind === wanted || wanted === 'all');
    if (kinds.length > 0) return kinds;
    throw new InputError(`${quote(word)} is no check`, { file: name, hint: `use ${CHECK_KINDS.join(', ')} or all` });
  });
}

export const CHECKS: RunExtension<CheckFlags> = {
  heading: 'Checks',
  flags: [
    repeatedFlag(
      '--check <list>',
      `look for faults in the program: any of ${CHECK_KINDS.join(',')}, or all`,
      parseChecks,
    ),
    flag('--accept <file>', 'leave out the findings that this file lists'),
  ],
  needs: { '--accept': ['--check'] },
  load: () => import('./tool.js'),
};
