/** Why the machine stopped, in GDB's terms. */
import { hexDigits } from '../../text/numbers.js';
import { Trap } from '../../isa/traps.js';
import type { Machine, Stop } from '../../machine/machine.js';
import type { WatchKind, WatchpointStop } from '../../machine/history/stop-points.js';
import { explainWithSource } from '../explain-with-source.js';

/** GDB's own numbers, which are the same on every host. */
export enum Signal {
  INT = 2,
  ILL = 4,
  TRAP = 5,
  ABRT = 6,
  FPE = 8,
  BUS = 10,
  SEGV = 11,
  STOP = 17,
  XCPU = 24,
}

export interface StopReport {
  /** A stop reply packet. */
  readonly reply: string;
  /** For GDB's console. */
  readonly message?: string;
}

const SIGNAL_OF_TRAP: Readonly<Record<number, Signal>> = {
  [Trap.InstructionAccess]: Signal.SEGV,
  [Trap.DataAccess]: Signal.SEGV,
  [Trap.StoreError]: Signal.SEGV,
  [Trap.Misaligned]: Signal.BUS,
  [Trap.IllegalInstruction]: Signal.ILL,
  [Trap.PrivilegedInstruction]: Signal.ILL,
  [Trap.FpDisabled]: Signal.ILL,
  [Trap.CoprocessorDisabled]: Signal.ILL,
  [Trap.FpException]: Signal.FPE,
  [Trap.DivisionByZero]: Signal.FPE,
};

const WATCH_FIELDS: Readonly<Record<WatchKind, string>> = { write: 'watch', read: 'rwatch', access: 'awatch' };

export function signalled(signal: Signal, field = ''): StopReport {
  return { reply: `T${hexDigits(signal, 2)}${field}` };
}

export const AT_BREAKPOINT = signalled(Signal.TRAP, 'swbreak:;');
export const AT_HARDWARE_BREAKPOINT = signalled(Signal.TRAP, 'hwbreak:;');
export const AT_START = signalled(Signal.TRAP, 'replaylog:begin;');

export function atWatchpoint({ kind, address }: WatchpointStop): StopReport {
  return signalled(Signal.TRAP, `${WATCH_FIELDS[kind]}:${hexDigits(address)};`);
}

/**
 * For a stop after which the machine cannot go on. All but an exit are first a signal, which leaves the user free to
 * look around and to go back; if the user goes on all the same, `isFinal`, the signal ends the program.
 */
export function atEnd(machine: Machine, stop: Stop, isFinal: boolean): StopReport {
  const { reason, exitCode, trap, backtrace, text } = explainWithSource(machine, stop);
  if (reason === 'exit' && backtrace.length === 0) return { reply: `W${hexDigits(exitCode, 2)}` };
  let signal = (trap && SIGNAL_OF_TRAP[trap.type]) ?? Signal.ABRT;
  if (stop.reason === 'limit') signal = Signal.XCPU;
  if (stop.reason === 'asleep') signal = Signal.STOP;
  return isFinal ? { reply: `X${hexDigits(signal, 2)}` } : { ...signalled(signal), message: text };
}
