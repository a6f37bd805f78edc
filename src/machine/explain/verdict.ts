/**
 * Whether a run ended well, and with what status. Every runtime ends in error mode by `ta 0`, whether it exits, gives
 * up or meets a trap that it has no handler for; the registers and the code before the `ta` tell which.
 */
import { Tbr } from '../../core/iu/psr.js';
import { Reg, isTransfer } from '../../isa/decode.js';
import { Op } from '../../isa/instructions.js';
import { Trap, isInterrupt } from '../../isa/traps.js';
import { Slot } from '../../state/state.js';
import type { Fault, Halt, Machine, Stop } from '../machine.js';
import { Context } from './context.js';
import { isRtems } from './image.js';

export enum RunStatus {
  /** The runtime gave up, or a non-zero status would read as 0 in eight bits. */
  Failure = 1,
  Crash = 70,
  /** The program exited with status 0, but a check found something. */
  Findings = 71,
  /** Something took longer than `--budget` allows. */
  OverBudget = 72,
  Limit = 124,
  Interrupted = 130,
}

export interface Verdict {
  /** `interrupted`: the user or a debugger ended a run that could have gone on. */
  readonly reason: 'exit' | 'crash' | 'limit' | 'interrupted';
  /** The command's exit status, 0 to 255. */
  readonly exitCode: number;
}

/** A trap, with the registers of the code that took it. */
export interface TakenTrap extends Pick<Fault, 'fpQueue' | 'busError' | 'storePc'> {
  /** @internal */
  readonly refusal?: Fault['refusal'];
  readonly tt: number;
  readonly context: Context;
}

export type Ending =
  | { readonly kind: 'exit'; readonly status: number; readonly context: Context }
  | { readonly kind: 'fatal'; readonly source: number; readonly code: number; readonly context: Context }
  /** `then` is a trap that the handler of the first one took. */
  | { readonly kind: 'trap'; readonly first: TakenTrap; readonly handled: boolean; readonly then?: TakenTrap };

/** In %g1, for `ta 0`. */
const SYS_EXIT = 1;
/** In %g2, with the status in %g3. */
const RTEMS_FATAL_SOURCE_EXIT = 5;
/** RTEMS 6 has 15 sources. This leaves room for more. */
const LAST_FATAL_SOURCE = 31;
/** BCC 2 leaves by `ta 1` when the status is not 0, just before the `mov 1, %g1; ta 0` that it would use otherwise. */
const BCC_FAILURE_TRAP = Trap.Software + 1;
const EXIT_SEQUENCE = [0x82102001, 0x91d02000];
/** RTEMS up to 4.10 reports an unexpected trap in this function, and exits from it. */
const RTEMS_UNEXPECTED_TRAP_HANDLER = 'bsp_spurious_handler';

const VECTOR_BYTES = 16;
const SET_UP_INSTRUCTIONS = 8;

/** The instruction that raises each trap that is no fault, and the windows by which its handler may have moved. */
const RAISERS: Readonly<Record<number, readonly [Op, number[]]>> = {
  [Trap.WindowOverflow]: [Op.Save, [0, 1]],
  [Trap.WindowUnderflow]: [Op.Restore, [0, -1, -2]],
  [Trap.Software]: [Op.Ticc, [0]],
};

export function lastFault(machine: Machine): TakenTrap | undefined {
  const { lastFault: fault } = machine;
  return fault && { ...fault, context: new Context(machine, fault.slots) };
}

/** A trap that has only just been taken, so that the machine's latest bus error is its own. */
function recentTrap(tt: number, context: Context): TakenTrap {
  const { fpu, board, cpu } = context.machine;
  return { tt, context, fpQueue: fpu.queue, busError: board.lastBusError, storePc: cpu.failedStorePc };
}

function isInVector(now: Context, tt: number): boolean {
  return (now.pc - (now.slots[Slot.Tbr] & Tbr.TBA) - tt * VECTOR_BYTES) >>> 0 < VECTOR_BYTES;
}

/** The latest trap, if its handler is still running. The TBR also remembers traps that are long over. */
function runningHandler(now: Context, tt: number): TakenTrap | undefined {
  const { machine, cwp } = now;
  const from = (window: number): TakenTrap => recentTrap(tt, now.beforeTrapInto(window));
  const fault = lastFault(machine);
  if (tt === Trap.None) return undefined;
  if (fault?.tt === tt) {
    const { context } = from(cwp);
    return context.pc === fault.context.pc && context.cwp === fault.context.cwp ? fault : undefined;
  }
  if (isInVector(now, tt) || (isInterrupt(tt) && now.register(Reg.L2) === now.register(Reg.L1) + 4)) return from(cwp);

  const [op, moves] = RAISERS[Math.min(tt, Trap.Software)] ?? [undefined, []];
  const move = moves.find((move) => now.instructionAt(now.register(Reg.L1, cwp + move))?.op === op);
  return move === undefined ? undefined : from(cwp + move);
}

/** How many instructions before the PC the register was last written, if that was in the straight run that ends there. */
function setUpOrder(context: Context, register: number): number | undefined {
  for (let back = 1; back <= SET_UP_INSTRUCTIONS; back++) {
    const instruction = context.instructionAt(context.pc - 4 * back);
    const before = context.instructionAt(context.pc - 4 * back - 4);
    if (!instruction || isTransfer(instruction) || (before && isTransfer(before))) break;
    if (instruction.writes & (1 << register)) return back;
  }
  return undefined;
}

/**
 * RTEMS since 4.11 sets %g1, and then a source and a code in %g2 and %g3. BCC, GNAT and older RTEMS leave the status
 * in %o0, and whatever they like in %g2 and %g3.
 */
function exitFrom(context: Context): Ending {
  if (context.register(Reg.G1) !== SYS_EXIT) return { kind: 'exit', status: 0, context };
  const [source, code] = [context.register(Reg.G2), context.register(Reg.G3)];
  const [g1, g2, g3, o0] = [Reg.G1, Reg.G2, Reg.G3, Reg.O0].map((n) => setUpOrder(context, n) ?? Infinity);
  const plain = { kind: 'exit', status: context.register(Reg.O0) | 0, context } as const;
  if (o0 < Math.min(g2, g3)) return plain;
  if (source === RTEMS_FATAL_SOURCE_EXIT && (Math.min(g2, g3) < Infinity || !endsWithPlainCall(context))) {
    return { kind: 'exit', status: code | 0, context };
  }
  const hasRtemsOrder = Math.max(g2, g3) < g1 && o0 === Infinity && source <= LAST_FATAL_SOURCE;
  const isFatal = Math.max(g2, g3) < Infinity && (hasRtemsOrder || isRtems(context.machine.program));
  return isFatal ? { kind: 'fatal', source, code, context } : plain;
}

function isExitSequence(context: Context, address: number): boolean {
  return EXIT_SEQUENCE.every((word, index) => context.wordAt(address + 4 * index) === word);
}

function endsWithPlainCall(context: Context): boolean {
  return isExitSequence(context, context.pc - 4);
}

export function endingOf(machine: Machine, { tt, previousTt }: Extract<Halt, { reason: 'error-mode' }>): Ending {
  const now = new Context(machine);
  // A restore may have brought back another run's end than the one that the MMU remembers.
  const refusal = machine.mmu?.lastRefusal;
  const last = { ...recentTrap(tt, now), refusal: refusal?.pc === now.pc ? refusal : undefined };
  const first = runningHandler(now, previousTt);
  // The table's entry is `ta 0`, or there is no table.
  const hasNoHandler = first !== undefined && isInVector(now, first.tt);

  if (first?.tt === BCC_FAILURE_TRAP && isExitSequence(now, first.context.pc + 4)) {
    return { kind: 'exit', status: first.context.register(Reg.O0) | 0, context: first.context };
  }
  if (tt !== Trap.Software && !(hasNoHandler && first.tt === Trap.Software)) {
    return { kind: 'trap', first: first ?? last, handled: !hasNoHandler, then: first && last };
  }

  const asksToExit = !hasNoHandler && now.register(Reg.G1) === SYS_EXIT && setUpOrder(now, Reg.G1) !== undefined;
  if (first && !asksToExit && first.tt !== Trap.Software) return { kind: 'trap', first, handled: false, then: last };

  const context = first && !asksToExit ? first.context : now;
  const fault = lastFault(machine);
  if (fault && machine.program?.symbols.at(context.pc)?.name === RTEMS_UNEXPECTED_TRAP_HANDLER) {
    return { kind: 'trap', first: fault, handled: false, then: last };
  }
  return exitFrom(context);
}

export function verdictOf(machine: Machine, stop: Stop): Verdict {
  switch (stop.reason) {
    case 'limit':
      return { reason: 'limit', exitCode: RunStatus.Limit };
    case 'breakpoint':
    case 'requested':
      return { reason: 'interrupted', exitCode: RunStatus.Interrupted };
    case 'halted':
    case 'asleep':
      return { reason: 'crash', exitCode: RunStatus.Crash };
    case 'error-mode': {
      const ending = endingOf(machine, stop);
      if (ending.kind === 'trap') return { reason: 'crash', exitCode: RunStatus.Crash };
      if (ending.kind === 'fatal') return { reason: 'exit', exitCode: RunStatus.Failure };
      return { reason: 'exit', exitCode: ending.status === 0 ? 0 : ending.status & 0xff || RunStatus.Failure };
    }
  }
}
