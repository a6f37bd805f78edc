/** The one place that knows where the reference data lies. See docs/internals/testing.md. */
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describe, test } from 'vitest';

const SETTING = 'RADSPARC_REFERENCE_DATA';

/**
 * Declares a suite that reads one folder of the reference data, whose path `suite` is given. Without the setting, the
 * suite is skipped and says why. With it, a missing folder is a failure.
 */
export function describeWithData(title: string, part: string, suite: (folder: string) => void): void {
  const root = process.env[SETTING];
  if (!root) {
    const reason = `it reads the folder ${part} of the reference data, and ${SETTING} is not set`;
    process.stderr.write(`Skipping "${title}": ${reason}.\n`);
    test(title, ({ skip }) => skip(reason));
    return;
  }
  const folder = join(resolve(root), part);
  if (!existsSync(folder)) throw new Error(`${folder} is missing. Set ${SETTING} to the folder that holds ${part}.`);
  describe(title, () => suite(folder));
}
