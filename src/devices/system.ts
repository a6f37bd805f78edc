import type { Clock } from '../clock/clock.js';
import type { Bus } from '../memory/bus.js';

/** The CPU's pins, and the registers that a loader sets. */
export interface Processor {
  /** `requests` has a bit for each level that is pending and not masked, for tools that measure latency. */
  setInterruptLevel(level: number, requests: number): void;
  /** From the end of the current instruction until an interrupt wakes it. */
  powerDown(): void;
  psr: number;
  wim: number;
  /** r[register] in the current window. */
  setRegister(register: number, value: number): void;
  /** As a store to ASI 2 would. No effect on a chip without caches. */
  setCacheControl(value: number): void;
  /** ERC32: the load that is under way gets its data with bad parity. */
  badDataParity?(): void;
}

/** What a board is wired to. */
export interface System {
  readonly clock: Clock;
  /** `wire` must set its `controller`. */
  readonly bus: Bus;
  readonly processor: Processor;
  /** Ends the run after the current instruction. `cause` is a clause for the user: "the watchdog expired". */
  halt(cause: string): void;
  /** Resets the CPU, FPU and caches after the current instruction. The board resets its own devices. */
  resetProcessor(): void;
  /** Tells the user something that does not end the run; each text is shown once. */
  warn(message: string): void;
}
