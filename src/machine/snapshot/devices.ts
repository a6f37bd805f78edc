/**
 * Devices in a snapshot. A device's state has named fields already, so it is stored as it is. On the way in it must
 * have the shape of the state at power-on; a field that an earlier release did not have keeps its power-on value.
 */
import type { Device } from '../../devices/device.js';
import type { SerialLine } from '../../devices/serial-line.js';
import type { Halt, Machine } from '../machine.js';
import { INTEGER_REGISTER_COUNT } from '../../state/state.js';
import type { SnapshotReader, SnapshotWriter } from './container.js';
import type { Field } from './field.js';

/** An alarm rings after the instruction in which it falls due, and a timer may be set to start a little ahead. */
export const MOST_CYCLES_ADRIFT = 2 ** 16;

const HIGHEST_WORD = 2 ** 32 - 1;
const HIGHEST_TRAP = 0xff;

function readHalt(field: Field): Halt | null {
  if (!field.isPresent) return null;
  const reason = field.at('reason').oneOf(['error-mode', 'halted'] as const);
  if (reason === 'halted') return { reason, cause: field.at('cause').text() };
  const [tt, previousTt] = ['tt', 'previousTt'].map((key) => field.at(key).integer(0, HIGHEST_TRAP));
  return { reason, tt, previousTt };
}

/** A table whose keys are numbers below `keyLimit`. */
function readTable(field: Field, keyLimit: number, read: (value: Field) => number): object {
  const isKey = (key: string): boolean => /^(0|[1-9]\d*)$/.test(key) && Number(key) < keyLimit;
  return Object.fromEntries(
    field.entries().map(([key, value]) => [key, isKey(key) ? read(value) : value.refuse('has no place')]),
  );
}

/** The fields that need more, or less, than their shape. Any other number is 32 bits. */
const RULES: readonly (readonly [path: RegExp, read: (field: Field, cycles: number) => unknown])[] = [
  [/^devices\.user\./, (field) => ({ own: field.at('own').anything(), asserted: field.at('asserted').flag() })],
  [/^devices\.machine\.halt$/, readHalt],
  [/^devices\.edac$/, (field) => readTable(field, HIGHEST_WORD, (value) => value.word())],
  [/^devices\.iu\.registers\./, (field) => readTable(field, INTEGER_REGISTER_COUNT, (value) => value.integer())],
  [/^devices\.iu\.control\.traps$/, (field) => field.integer()],
  [/\.since$/, (field, cycles) => field.number(0, cycles + MOST_CYCLES_ADRIFT)],
  [/\.stepCycles$/, (field) => field.number(1, Number.MAX_SAFE_INTEGER)],
  [/\.(scaler|counter|reload|scalerReload|counterReload|arrived)$/, (field) => field.integer(0, HIGHEST_WORD)],
];

export function readDeviceState(field: Field, powerOn: unknown, cycles: number): unknown {
  if (field.value === undefined) return powerOn;
  const rule = RULES.find(([path]) => path.test(field.path));
  if (rule) return rule[1](field, cycles);
  if (typeof powerOn === 'boolean') return field.flag();
  if (typeof powerOn === 'string') return field.text();
  if (typeof powerOn === 'number') return field.word();
  // What starts as null or empty is a latch, a FIFO or a table of numbers.
  if (typeof powerOn !== 'object' || powerOn === null) return field.isPresent ? field.word() : null;
  if (Array.isArray(powerOn)) {
    return field.list(powerOn.length).map((item, index) => readDeviceState(item, powerOn.at(index) ?? 0, cycles));
  }
  const parts = Object.entries(powerOn);
  if (parts.length === 0 || field.path.endsWith('.held')) {
    return Object.fromEntries(field.entries().map(([key, value]) => [key, value.word()]));
  }
  return Object.fromEntries(parts.map(([key, part]) => [key, readDeviceState(field.at(key), part, cycles)]));
}

/** Of its input, only what the program has yet to take. */
export function saveLine({ state, input }: SerialLine, writer: SnapshotWriter): object {
  const waiting = input.slice(state.chunk).map(({ cycle, bytes }, index) => ({
    cycle,
    ...writer.add(bytes.subarray(index === 0 ? state.offset : 0)),
  }));
  return { sent: state.sent, waiting, arrived: state.arrived - state.chunk };
}

/** Gives the line its input, and returns its state. */
export function restoreLine(saved: Field, line: SerialLine, reader: SnapshotReader): SerialLine['state'] {
  const waiting = saved.at('waiting').list();
  for (const chunk of waiting) {
    line.input.push({ cycle: chunk.at('cycle').integer(0), bytes: new Uint8Array(reader.bytes(chunk)) });
  }
  return {
    arrived: saved.at('arrived').integer(0, waiting.length),
    chunk: 0,
    offset: 0,
    sent: saved.at('sent').integer(),
  };
}

/** How many bytes of its line's input a UART counts as received, or on their way. */
function bytesClaimed({ name, state }: Device, alarms: Readonly<Record<string, number>>): number {
  const { ready, arrived } = state as { ready?: boolean; arrived?: number };
  return Number(ready ?? arrived) + (`${name}.receive` in alarms ? 1 : 0);
}

/** A UART leaves its input on the line until the program reads it, so the line must have that much. */
export function checkUarts(saved: Field, { board, clock }: Machine): void {
  for (const line of board.serialLines) {
    const uart = board.devices.find(({ name }) => name.endsWith(line.name) && !name.startsWith('user.'));
    const claimed = uart ? bytesClaimed(uart, clock.capture()) : 0;
    if (claimed > 0 && !line.hasMoreThan(claimed - 1))
      saved.at(line.name).refuse('lacks input that its UART has received');
  }
}
