/** Which of the board's options a chip can have, and with what values. */
import { InputError, quote } from '../text/input-error.js';
import { BOARD_SETTINGS } from './options.js';
import type { BoardOptionKey, BoardOptions, Value } from './options.js';

/** The values that one chip allows for an option: a list, or whole numbers in a range. */
export type Allowed = readonly Value[] | { readonly min: number; readonly max: number; readonly step?: number };

/** An option that is left out does not apply to the chip. */
export type OptionRules = Readonly<Partial<Record<BoardOptionKey, Allowed>>>;

export const ON_OR_OFF: Allowed = [true, false];

/** Throws InputError for an option that the chip cannot have. Keys that are not the board's are passed over. */
export function checkOptions(chip: string, options: BoardOptions, rules: OptionRules): void {
  for (const [key, value] of Object.entries(options) as [string, Value | undefined][]) {
    const setting = BOARD_SETTINGS.find((other) => other.key === key);
    if (setting === undefined || value === undefined) continue;
    const { name, show } = setting;
    const allowed = rules[setting.key];
    if (allowed === undefined) throw new InputError(`${name} does not apply to the ${chip}`, { hint: 'leave it out' });
    if (isAllowed(value, allowed)) continue;
    const choices =
      'min' in allowed
        ? `${show(allowed.min)} to ${show(allowed.max)}${allowed.step ? ` in steps of ${show(allowed.step)}` : ''}`
        : allowed.map(show).join(', ');
    const sample = 'min' in allowed ? allowed.min : allowed[0];
    const given = typeof value === typeof sample ? show(value) : quote(String(value));
    throw new InputError(`the ${chip} cannot have a ${name} of ${given}`, { hint: `use ${choices}` });
  }
}

function isAllowed(value: Value, allowed: Allowed): boolean {
  if (!('min' in allowed)) return allowed.includes(value);
  return typeof value === 'number' && value >= allowed.min && value <= allowed.max && value % (allowed.step ?? 1) === 0;
}
