/** `--trace` and the flags that choose its range. */
import { TraceFormatter } from '../../debug/trace/format.js';
import { trace } from '../../debug/trace/trace.js';
import type { TraceEvent } from '../../debug/trace/trace.js';
import { InputError, quote } from '../../formats/input-error.js';
import { parseAddress } from '../../formats/quantity.js';
import type { Machine } from '../../machine/machine.js';
import { AtomicFile } from '../files.js';
import type { RunSession, RunTool } from '../run/extension.js';
import { Stream, warn, writeTo } from '../terminal.js';
import type { TraceFlags } from './flags.js';
import { Diary, parseWhen, symbolNamed } from './when.js';

const CHUNK_CHARACTERS = 1 << 14;
/** As a shell reports a process that SIGPIPE ended. */
const CLOSED_PIPE_STATUS = 141;

export function takesStdio({ trace }: TraceFlags): boolean {
  return trace === '-';
}

/** Whether an address is in a function, or in `START-END` with both ends. */
function parseCode(machine: Machine, text: string): (pc: number) => boolean {
  const flag = '--trace-in';
  if (!/^\d/.test(text)) {
    const { address, size } = symbolNamed(machine, text, flag);
    if (size > 0) return (pc) => pc >= address && pc < address + size;
    // A label reaches to the next one.
    const next = machine.program?.symbols.places.find((place) => place.address > address)?.address ?? Infinity;
    return (pc) => pc >= address && pc < next;
  }
  const [start, end = start, ...more] = text.split('-').map((part) => parseAddress(part, flag));
  if (end < start || more.length > 0) throw new InputError(`${quote(text)} is not START-END`, { file: flag });
  return (pc) => pc >= start && pc <= end;
}

/** A reader that leaves early, as `head` does, ends the run without a word. */
function standardOutput(): Pick<AtomicFile, 'flush' | 'commit'> & { write(text: string): void } {
  let waiting = '';
  const flush = (): void => {
    if (!writeTo(Stream.Output, waiting)) process.exit(CLOSED_PIPE_STATUS);
    waiting = '';
  };
  return { write: (text) => void ((waiting += text).length >= CHUNK_CHARACTERS && flush()), flush, commit: flush };
}

export function attach(session: RunSession, flags: TraceFlags): RunTool {
  const { machine } = session;
  const { trace: path, traceFrom, traceTo, traceIn, traceFormat = 'text', gdb } = flags;
  if (path === undefined)
    throw new InputError('the flags that shape a trace need --trace', { hint: 'add --trace FILE' });
  if (path === '-' && gdb === '-')
    throw new InputError('GDB has standard output', { file: '--trace', hint: 'name a file' });
  const hasGdb = gdb !== undefined;
  const from = traceFrom === undefined ? { cycle: 0 } : parseWhen(machine, traceFrom, '--trace-from', hasGdb);
  const to = traceTo === undefined ? undefined : parseWhen(machine, traceTo, '--trace-to', hasGdb);
  if (to && 'cycle' in from && 'cycle' in to && to.cycle <= from.cycle) {
    throw new InputError(`${traceTo} is not after the start of the trace`, { file: '--trace-to' });
  }
  const code = traceIn?.map((text) => parseCode(machine, text));
  const includes = code && ((pc: number) => code.some((holds) => holds(pc)));

  const file = path === '-' ? standardOutput() : new AtomicFile(path);
  const formatter = new TraceFormatter(traceFormat, machine.program?.symbols);
  let isEmpty = true;
  const write = (event: TraceEvent): void => {
    isEmpty = false;
    file.write(formatter.line(event));
  };

  const diary = Diary.of(session);
  diary.at(from, () => {
    const stopTracing = trace(machine, write, { includes });
    const stop = (): void => (stopTracing(), file.flush());
    if (to) diary.at(to, stop, false);
  });
  return diary.tool(hasGdb, () => {
    file.commit();
    if (isEmpty) warn('the trace is empty: nothing ran in its range');
  });
}
