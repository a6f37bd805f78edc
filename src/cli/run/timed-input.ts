/** `radsparc run --timed-input`. */
import { sendTimedInput } from '../../machine/timed-input.js';
import { protectFile, readText } from '../files.js';
import type { RunSession } from './extension.js';
import type { TimedInputFlags } from './timed-input-flags.js';

export function attach({ machine }: RunSession, { timedInput: path }: TimedInputFlags): void {
  protectFile(path);
  sendTimedInput(machine, readText(path), path);
}
