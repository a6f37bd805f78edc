import { InputError } from '../../text/input-error.js';
import type { InputErrorDetails } from '../../text/input-error.js';

/** Gives an InputError from `action` the flag, or the file and line, that its input came from. */
export function locate<T>(place: InputErrorDetails, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw error instanceof InputError ? new InputError(error.problem, { hint: error.hint, ...place }) : error;
  }
}
