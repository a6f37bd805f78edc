/** `--trace` and the flags that choose its range. */
import { TraceFormatter } from '../../tools/trace/format.js';
import { trace } from '../../tools/trace/trace.js';
import type { TraceEvent } from '../../tools/trace/trace.js';
import { InputError, quote } from '../../text/input-error.js';
import { parseAddress } from '../../text/quantity.js';
import type { Machine } from '../../machine/machine.js';
import { AtomicFile } from '../files.js';
import type { RunSession, RunTool } from '../run/extension.js';
import { warn } from '../terminal.js';
import type { TraceFlags } from './flags.js';
import { Diary, parseWhen, symbolNamed } from './when.js';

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

export function attach(session: RunSession, flags: TraceFlags): RunTool {
  const { machine } = session;
  const { trace: path, traceFrom, traceTo, traceIn, traceFormat = 'text', gdb } = flags;
  const hasGdb = gdb !== undefined;
  const from = traceFrom === undefined ? { cycle: 0 } : parseWhen(machine, traceFrom, '--trace-from', hasGdb);
  const to = traceTo === undefined ? undefined : parseWhen(machine, traceTo, '--trace-to', hasGdb);
  if (to && 'cycle' in from && 'cycle' in to && to.cycle <= from.cycle) {
    throw new InputError(`${traceTo} is not after the start of the trace`, { file: '--trace-to' });
  }
  const code = traceIn?.map((text) => parseCode(machine, text));
  const includes = code && ((pc: number) => code.some((holds) => holds(pc)));

  const file = new AtomicFile(path);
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
