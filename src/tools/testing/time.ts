import * as check from '../../text/arguments.js';
import { parseDuration, parseInteger } from '../../text/quantity.js';

/** A length of simulated time: a number of milliseconds, or text with a unit, such as `'50us'` or `'200 cycles'`. */
export type Duration = number | string;

/** @internal */
export const checkDuration: check.Check<Duration> = (value, name) =>
  typeof value === 'string' || (typeof value === 'number' && value >= 0 && value < Infinity)
    ? value
    : check.refuse(value, name, 'a length of time', "give milliseconds, or text such as '2s' or '200 cycles'");

/** @internal */
export function cyclesIn(time: Duration, hertz: number): number {
  if (typeof time === 'number') return Math.round((time / 1000) * hertz);
  const [, cycles] = /^(.*?)\s*cycles?\s*$/i.exec(time) ?? [];
  return cycles === undefined ? Math.round(parseDuration(time) * hertz) : parseInteger(cycles);
}
