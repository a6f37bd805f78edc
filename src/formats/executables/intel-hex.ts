/** Intel HEX: `:`, then a length, a 16-bit offset, a type, data and a checksum in hex. */
import { quote } from '../../text/input-error.js';
import type { Program } from './program.js';
import { RecordFile, bigEndian } from './record-file.js';

enum Type {
  Data = 0,
  EndOfFile = 1,
  ExtendedSegmentAddress = 2,
  StartSegmentAddress = 3,
  ExtendedLinearAddress = 4,
  StartLinearAddress = 5,
}

/** By type; a data record has any length. */
const DATA_BYTES = [undefined, 0, 2, 4, 2, 4];
const FRAME_BYTES = 5;
const SEGMENT_BYTES = 0x10000;

export function isIntelHex(line: string): boolean {
  return /^:[\da-f]{6}/i.test(line);
}

export function readIntelHex(bytes: Uint8Array, name: string): Program {
  const file = new RecordFile(bytes, name);
  let base = 0;
  let segmented = false;
  let closed = false;
  for (const line of file.lines()) {
    if (line[0] !== ':') file.refuse(`${quote(line)} is not an Intel HEX record`);
    const record = file.decode(line.slice(1), FRAME_BYTES, 0);
    const offset = bigEndian(record.subarray(1, 3));
    const type: Type = record[3];
    const data = record.subarray(4, -1);
    if (type >= DATA_BYTES.length) file.refuse(`unknown record type ${type}`);
    if (data.length !== (DATA_BYTES[type] ?? data.length)) {
      file.refuse(`a record of type ${type} has ${DATA_BYTES[type]} bytes of data, not ${data.length}`);
    }

    switch (type) {
      case Type.Data: {
        // An offset wraps around inside an 8086 segment.
        const room = segmented ? SEGMENT_BYTES - offset : data.length;
        file.store(base + offset, data.subarray(0, room));
        file.store(base, data.subarray(room));
        break;
      }
      case Type.ExtendedSegmentAddress:
      case Type.ExtendedLinearAddress:
      case Type.EndOfFile:
        segmented = type === Type.ExtendedSegmentAddress;
        base = bigEndian(data) * (segmented ? 16 : SEGMENT_BYTES);
        break;
      case Type.StartSegmentAddress:
        file.entry ||= bigEndian(data.subarray(0, 2)) * 16 + bigEndian(data.subarray(2));
        break;
      case Type.StartLinearAddress:
        file.entry ||= bigEndian(data);
    }
    closed = type === Type.EndOfFile;
  }
  if (!closed) file.refuse('the file is cut short: it has no closing :00000001FF record', 'copy or build it again');
  return file.toProgram();
}
