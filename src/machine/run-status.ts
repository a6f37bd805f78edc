import type { Device } from '../devices/device.js';
import type { Field } from '../formats/json-field.js';
import * as is from '../state/schema.js';
import type { Halt } from './stop.js';

interface RunStatus {
  halt: Halt | null;
  resetPending: boolean;
}

const HIGHEST_TRAP = 0xff;

function readHalt(field: Field): Halt | null {
  if (!field.isPresent) return null;
  const reason = field.at('reason').oneOf(['error-mode', 'halted'] as const);
  if (reason === 'halted') return { reason, cause: field.at('cause').text() };
  const [tt, previousTt] = ['tt', 'previousTt'].map((key) => field.at(key).integer(0, HIGHEST_TRAP));
  return { reason, tt, previousTt };
}

/** What the run loop itself keeps in checkpoints and snapshots. */
export function newRunStatus(): Device<RunStatus> {
  return {
    name: 'machine',
    state: { halt: null, resetPending: false },
    schema: is.record({ halt: readHalt, resetPending: is.flag }),
  };
}
