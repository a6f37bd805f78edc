/** The fatal sources and codes of RTEMS 4.11 and later, as its <rtems/score/interr.h> numbers them. */
import { hex } from '../../text/numbers.js';
import type { Machine } from '../machine.js';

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
  30: 'a task blocked while thread dispatching was disabled',
  31: 'a task blocked with interrupts disabled',
  32: 'the initialisation task could not be created; check CONFIGURE_MAXIMUM_TASKS and the stack sizes',
  38: 'a task without RTEMS_FLOATING_POINT used the FPU',
};

const MOST_TEXT_BYTES = 200;

export function describeFatal(source: number, code: number): string {
  return `source ${source}${source in SOURCES ? ` (${SOURCES[source]})` : ''}, code ${code < 0x10000 ? code : hex(code)}`;
}

function textOf(bytes: Uint8Array): string {
  return new TextDecoder().decode(bytes).split('\0')[0];
}

export function fatalCause({ memory }: Machine, source: number, code: number): string | undefined {
  if (source === FatalSource.Core) return CORE_ERRORS[code];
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
