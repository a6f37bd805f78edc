/** Checks of the arguments of a machine's methods. */
import { HOOK_NAMES, INTERNAL_HOOK_NAMES } from '../core/observers/hooks.js';
import type { Observer } from '../core/observers/observer.js';
import * as check from '../text/arguments.js';
import type { Check } from '../text/arguments.js';
import { InputError, quote } from '../text/input-error.js';
import { hex } from '../text/numbers.js';
import type { Checkpoint } from './checkpoint.js';
import type { Machine } from './machine.js';
import type { RunLimits, Stop } from './stop.js';

export const checkMachine = check.having<Machine>('a Machine', 'cpu', 'board', 'observe');

const checkLimits = check.options<RunLimits>({
  untilCycle: check.number,
  untilInstruction: check.number,
  untilSeconds: check.number,
  untilAsleep: check.boolean,
});

/** Gives every limit, with the time turned into cycles. */
export function checkRunLimits(value: unknown, hertz: number): Required<Omit<RunLimits, 'untilSeconds'>> {
  const limits = checkLimits(value, "run's limits");
  const { untilCycle = Infinity, untilInstruction = Infinity, untilSeconds = Infinity, untilAsleep = false } = limits;
  return {
    untilCycle: Math.min(untilCycle, Math.round(untilSeconds * hertz)),
    untilInstruction: Math.ceil(untilInstruction),
    untilAsleep,
  };
}

export const checkStop = check.having<Stop>('what run returned', 'reason');

export function checkInstructionAddress(address: number, name: string): number {
  if (address % 4 === 0) return address;
  throw new InputError(`${name} is ${hex(address)}, where no instruction can start`, { hint: 'use a multiple of 4' });
}

/** An observer may have members of its own beside its hooks, so only those that look like a slip are refused. */
export const checkObserver: Check<Observer> = (value, name) => {
  const hint = `the hooks are ${HOOK_NAMES.join(', ')}`;
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    check.refuse(value, name, 'an object with hooks', hint);
  }
  const members = value as Record<string, unknown>;
  const hooks: readonly string[] = [...HOOK_NAMES, ...INTERNAL_HOOK_NAMES, 'cacheEvents'];
  const given = hooks.filter((hook) => check.optional(check.callback)(members[hook], `${hook} in ${name}`));
  const plain = (key: string): string => key.toLowerCase().replace(/^on|s$|_/g, '');
  const isSlip = (key: string): boolean =>
    given.length === 0 || hooks.some((hook) => plain(hook) === plain(key) && !given.includes(hook));
  const slip = Object.keys(members).find(
    (key) => typeof members[key] === 'function' && !hooks.includes(key) && isSlip(key),
  );
  if (slip !== undefined) throw new InputError(`there is no hook ${quote(slip)}`, { hint });
  return members;
};

const hasCheckpointMembers = check.having<Checkpoint>('what capture returned', 'slots', 'banks', 'alarms', 'devices');

/** What a checkpoint's contents depend on. The engine is not among it. */
export function layoutOf({ chip, clock, bus, options }: Machine): string {
  const memories = bus.banks.map(({ name, start, size }) => `${name} of ${hex(size)} bytes at ${hex(start)}`);
  return [chip.name, `${clock.hertz} Hz`, `${options.timing ?? 'accurate'} timing`, ...memories].join(', ');
}

export function checkCheckpoint(value: unknown, layout: string): Checkpoint {
  const name = "restore's checkpoint";
  const checkpoint = hasCheckpointMembers(value, name);
  if (!ArrayBuffer.isView(checkpoint.slots)) {
    check.refuse(value, name, 'what capture returned', 'JSON cannot hold one, but saveSnapshot gives bytes');
  }
  if (checkpoint.layout === undefined || checkpoint.layout === layout) return checkpoint;
  throw new InputError(`the checkpoint is of another kind of machine (${checkpoint.layout})`, {
    hint: 'restore it on one with the same options',
  });
}
