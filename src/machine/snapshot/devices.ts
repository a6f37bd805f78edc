/** Devices in a snapshot. A device's state is stored as it is, and on the way in it must meet the device's schema. */
import type { Device } from '../../devices/device.js';
import type { SerialLine } from '../../devices/serial-line.js';
import type { Field } from '../../formats/json-field.js';
import * as is from '../../state/schema.js';
import type { SnapshotReader, SnapshotWriter } from './container.js';

/** `device` is in its power-on state, which it keeps if it is newer than the file. */
export function readDeviceState(saved: Field, { state, schema = is.plainData }: Device, now: number): unknown {
  return saved.value === undefined ? state : schema(saved, now, state);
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

/** Refuses a snapshot whose devices do not fit together. Call it once they have their state. */
export function checkConsistency(saved: Field, devices: readonly Device[]): void {
  for (const device of devices) {
    const problem = device.inconsistency?.();
    if (problem !== undefined) saved.at(device.name).refuse(problem);
  }
}
