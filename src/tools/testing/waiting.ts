/** Lets a machine run for a test, and says where it was when the test fails. */
import type { Machine, Stop } from '../../machine/machine.js';
import { explainWithSource } from '../explain-with-source.js';
import { ExpectationError } from './expectation-error.js';

/** In cycles. The host moves hot WebAssembly to its better compiler only between calls, so no call is very long. */
const SHORTEST_SLICE = 2 ** 14;
const LONGEST_SLICE = 2 ** 24;

/**
 * Runs until `isDone`, which is asked at the start and at every stop, and returns undefined. Otherwise it returns why
 * the machine stopped: the deadline, or a halt. Breakpoints and requests to stop that are not the caller's are passed.
 */
export function runUntil(machine: Machine, deadline: number, isDone: () => boolean): Stop | undefined {
  for (let slice = SHORTEST_SLICE; !isDone(); slice = Math.min(2 * slice, LONGEST_SLICE)) {
    if (machine.halt) return machine.halt;
    if (machine.cycles >= deadline) return { reason: 'limit' };
    machine.run({ untilCycle: Math.min(machine.cycles + slice, deadline) });
  }
  return undefined;
}

/** As `runUntil`, until the CPU arrives at an address. Being there at the start does not count. */
export function runToAddress(machine: Machine, deadline: number, address: number): Stop | undefined {
  const start = machine.cycles;
  machine.addBreakpoint(address);
  try {
    return runUntil(machine, deadline, () => machine.cycles > start && machine.iu.pc === address && !machine.halt);
  } finally {
    machine.removeBreakpoint(address);
  }
}

export function failure(machine: Machine, stop: Stop, problem: string): ExpectationError {
  return new ExpectationError(problem, explainWithSource(machine, stop));
}
