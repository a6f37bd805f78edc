import type { Machine } from '../../index.js';
import { endingOf } from '../../machine/explain/verdict.js';

/** The status that the program gave, whole and not cut to a process's eight bits. Undefined unless it has exited. */
export function exitStatusOf(machine: Machine): number | undefined {
  const ending = machine.halt?.reason === 'error-mode' ? endingOf(machine, machine.halt) : undefined;
  return ending?.kind === 'exit' ? ending.status : undefined;
}
