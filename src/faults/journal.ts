/** The upsets that a user has made by hand in each machine, for a debugger's console. */
import type { Machine } from '../machine/machine.js';
import { formatEvent, inject } from './strike.js';
import type { Strike } from './strike.js';

const journals = new WeakMap<Machine, Strike[]>();

export function injectAndTell(machine: Machine, target: string): string {
  const strike = inject(machine, target);
  journals.set(machine, [...(journals.get(machine) ?? []), strike]);
  return strike.events.map(formatEvent).join('\n');
}

export function storySoFar(machine: Machine): string {
  const events = (journals.get(machine) ?? []).flatMap((strike) => strike.events);
  return events.length === 0 ? 'No bit has been flipped so far' : events.map(formatEvent).join('\n');
}
