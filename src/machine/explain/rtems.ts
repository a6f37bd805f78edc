/** The fatal sources and codes of RTEMS 4.11 and later, as its <rtems/score/interr.h> numbers them. */
import { hex } from '../../text/numbers.js';
import { Trap, trapName } from '../../isa/traps.js';
import { backtrace } from './backtrace.js';
import type { Context } from './context.js';
import { lastFault } from './verdict.js';
import type { TakenTrap } from './verdict.js';

// prettier-ignore
export enum FatalSource { Core = 0, Assert = 7, StackChecker = 8, Exception = 9 }

const SOURCES = [
  'INTERNAL_ERROR_CORE',
  'INTERNAL_ERROR_RTEMS_API',
  'INTERNAL_ERROR_POSIX_API',
  ...'BDBUF APPLICATION EXIT BSP ASSERT STACK_CHECKER EXCEPTION SMP PANIC INVALID_HEAP_FREE HEAP SPURIOUS_INTERRUPT'
    .split(' ')
    .map((name) => `RTEMS_FATAL_SOURCE_${name}`),
];

/** The core's errors that an application most often brings about. */
const CORE_ERRORS: Readonly<Record<number, string>> = {
  2: 'the workspace is too small for the configuration; try a larger --ram-size',
  5: 'a task returned from its entry function; end it with rtems_task_exit() or exit()',
  23: 'no memory is left for the heap; try a larger --ram-size',
  28: 'tasks are in a deadlock',
  30: 'a call that may block was made in an interrupt handler, or while thread dispatching was disabled',
  31: 'a call that may block was made with interrupts disabled',
  32: 'the initialisation task could not be created; check CONFIGURE_MAXIMUM_TASKS and the stack sizes',
};
const BAD_DISPATCH_DISABLE_LEVEL = 30;
const ILLEGAL_USE_OF_FPU = 38;

const MOST_TEXT_BYTES = 200;

export function describeFatal(source: number, code: number): string {
  return `source ${source}${source in SOURCES ? ` (${SOURCES[source]})` : ''}, code ${code < 0x10000 ? code : hex(code)}`;
}

function textOf(bytes: Uint8Array): string {
  return new TextDecoder().decode(bytes).split('\0')[0];
}

/** Who was running, by the backtrace. Undefined without the symbols that would tell. */
function runningParty(context: Context): 'task' | 'handler' | undefined {
  const symbols = context.machine.program?.symbols;
  const start = symbols?.named('_ISR_Handler')?.address;
  if (!symbols || start === undefined) return undefined;
  // It is assembly source, with no size and with labels of its own.
  const end = symbols.places.find(({ address, global }) => global && address > start)?.address ?? Infinity;
  const frames = backtrace(context);
  const names = frames.map((address) => symbols.at(address)?.name ?? '');
  const entry = frames.findIndex((address) => address >= start && address < end);
  // On its way out it dispatches, which is the interrupted task's work.
  if (entry >= 0) return names[entry - 1]?.startsWith('_Thread_') ? 'task' : 'handler';
  return names.includes('_Thread_Handler') ? 'task' : undefined;
}

function illegalUseOfFpu(context: Context): string {
  const task = 'a task without RTEMS_FLOATING_POINT used the FPU';
  const party = runningParty(context);
  if (party === 'handler') return 'an interrupt handler used the FPU, which RTEMS does not allow';
  return party === 'task' ? task : `${task}, or an interrupt handler did`;
}

/**
 * The trap type in a CPU_Exception_frame, if it looks like one. Up to RTEMS 5 that is the first word, before a pointer.
 * In RTEMS 6 it follows the PSR, the PC and the nPC.
 */
function trapInFrame(context: Context, frame: number): number | undefined {
  const [first = 0, second = 0, , fourth = 0] = [0, 4, 8, 12].map((offset) => context.wordAt(frame + offset));
  // RTEMS adds 0x100 to the type of a synchronous trap.
  const type = first < 0x200 ? first : fourth;
  return type > 0 && type < 0x200 && second !== 0 && context.wordAt(second) !== undefined ? type & 0xff : undefined;
}

/** The trap that a fatal error is about, if the machine has a record of it. */
export function fatalTrap(context: Context, source: number, code: number): TakenTrap | undefined {
  const fault = lastFault(context.machine);
  if (source === FatalSource.Exception)
    return (trapInFrame(context, code) ?? fault?.tt) === fault?.tt ? fault : undefined;
  const isAboutFpu = source === FatalSource.Core && code === ILLEGAL_USE_OF_FPU;
  return isAboutFpu && fault?.tt === Trap.FpDisabled ? fault : undefined;
}

/** `context` is that of the `fatalTrap`, if there is one. */
export function fatalCause(context: Context, source: number, code: number): string | undefined {
  const { memory } = context.machine;
  if (source === FatalSource.Core) {
    if (code === ILLEGAL_USE_OF_FPU) return illegalUseOfFpu(context);
    const isInHandler = code === BAD_DISPATCH_DISABLE_LEVEL && runningParty(context) === 'handler';
    return isInHandler ? 'an interrupt handler made a call that may block' : CORE_ERRORS[code];
  }
  if (source === FatalSource.Exception) {
    const tt = trapInFrame(context, code);
    return tt === undefined ? undefined : `the program has no handler for trap ${hex(tt, 2)} (${trapName(tt)})`;
  }
  if (source === FatalSource.StackChecker) {
    const name = Uint8Array.of(code >>> 24, code >>> 16, code >>> 8, code);
    return `the task '${textOf(name)}' overflowed its stack`;
  }
  if (source !== FatalSource.Assert || !memory.holds(code, 16)) return undefined;
  // The code points to an rtems_assert_context.
  const [file, line, , expression] = [0, 4, 8, 12].map((offset) => memory.readWord(code + offset) ?? 0);
  const text = (address: number): string => textOf(memory.read(address, MOST_TEXT_BYTES));
  return `the assertion "${text(expression)}" failed at ${text(file)}:${line}`;
}
