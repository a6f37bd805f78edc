/** The library's functions for the TSC692E's pins, with the checks of their arguments. */
import { CHOICES } from '../machine/options.js';
import * as check from '../text/arguments.js';
import * as replay from '../tsc692e/captures/replay.js';
import { checkInputs } from '../tsc692e/chip/arguments.js';
import * as signals from '../tsc692e/chip/signals.js';
import { checked } from './checked.js';

function byPin<T>(each: check.Check<T>): check.Check<Record<string, T>> {
  return (value, name) => {
    const entries = value instanceof Map ? [...value] : Object.entries(check.having<object>('an object')(value, name));
    return Object.fromEntries(entries.map(([pin, given]) => [pin, each(given, `${pin} in ${name}`)]));
  };
}

export const setParity = checked(signals.setParity, ['inputs', checkInputs]);

const options = check.options<replay.ReplayOptions>({
  name: check.text,
  cycles: check.oneOf(CHOICES.fpuCycles),
  timing: check.boolean,
  onFinding: check.callback,
  write: check.callback,
  map: byPin(check.text),
  tie: byPin(check.word),
});

export const replayCapture = checked(replay.replayCapture, ['source', check.contents], ['options', options]);
