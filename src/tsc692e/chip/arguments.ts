/** Checks of what the library's callers give to the pin-level chips. */
import type { QueueEntry } from '../../core/fpu/core.js';
import { CHOICES } from '../../machine/options.js';
import * as check from '../../text/arguments.js';
import type { Check } from '../../text/arguments.js';
import { InputError, quote } from '../../text/input-error.js';
import type { ChipState } from './chip.js';
import { INPUT_NAMES, SIGNALS } from './signals.js';
import type { Inputs } from './signals.js';

const hasStateMembers = check.having<ChipState>("a chip's state", 'registers', 'fsr', 'queue', 'mode');

const checkState: Check<ChipState> = (value, name) => {
  const state = hasStateMembers(value, name);
  const registers = check.listOf(check.word)(state.registers, `${name}: registers`);
  if (registers.length > 32) check.refuse(registers, `${name}: registers`, 'f0 to f31');
  return {
    registers,
    fsr: check.word(state.fsr, `${name}: fsr`),
    queue: check.listOf(check.having<QueueEntry>('an entry', 'address', 'word'))(state.queue, `${name}: queue`),
    mode: check.oneOf(['execution', 'pending exception', 'exception'])(state.mode, `${name}: mode`),
  };
};

export const CHIP_OPTIONS = { state: checkState, cycles: check.oneOf(CHOICES.fpuCycles) };

const KNOWN = new Set(INPUT_NAMES);
const BUSES = new Set(SIGNALS.filter(({ width }) => width > 1).map(({ name }) => name));

/** Refuses a pin that the chip does not have, and a level that a pin cannot have. True and false become 1 and 0. */
export const checkInputs: Check<Inputs> = (value, name) => {
  const inputs = check.having<Inputs>("a chip's inputs", 'A', 'D')(value, name);
  for (const key in inputs) {
    const pin = key as keyof Inputs;
    const level: unknown = inputs[pin];
    if (!KNOWN.has(pin)) {
      throw new InputError(`the TSC692E has no input ${quote(pin)}`, { hint: `choose from ${INPUT_NAMES.join(', ')}` });
    }
    if (level === 0 || level === 1) continue;
    inputs[pin] = BUSES.has(pin) ? check.word(level, pin) : Number(check.boolean(level, pin));
  }
  return inputs;
};
