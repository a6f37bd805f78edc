/** Motorola S-records: `S`, a type digit, then a length, an address, data and a checksum in hex. */
import { quote } from '../../text/input-error.js';
import type { Program } from './program.js';
import { RecordFile, bigEndian } from './record-file.js';

const TYPES: Readonly<Record<string, { role: 'header' | 'data' | 'count' | 'end'; addressBytes: number }>> = {
  S0: { role: 'header', addressBytes: 2 },
  S1: { role: 'data', addressBytes: 2 },
  S2: { role: 'data', addressBytes: 3 },
  S3: { role: 'data', addressBytes: 4 },
  S5: { role: 'count', addressBytes: 2 },
  S6: { role: 'count', addressBytes: 3 },
  S7: { role: 'end', addressBytes: 4 },
  S8: { role: 'end', addressBytes: 3 },
  S9: { role: 'end', addressBytes: 2 },
};

export function isSRecord(line: string): boolean {
  return /^s\d[\da-f]{4}/i.test(line);
}

export function readSRecords(bytes: Uint8Array, name: string): Program {
  const file: RecordFile = new RecordFile(bytes, name);
  let dataRecords = 0;
  let closed = false;
  for (const line of file.lines()) {
    const type = TYPES[line.slice(0, 2).toUpperCase()];
    if (!type) file.refuse(`${quote(line)} is not an S-record`);
    const record = file.decode(line.slice(2), 1, 0xff);
    const dataStart = 1 + type.addressBytes;
    if (record.length <= dataStart) file.refuse('the record is too short for its address');
    const address = bigEndian(record.subarray(1, dataStart));

    if (type.role === 'data') {
      file.store(address, record.subarray(dataStart, -1));
      dataRecords++;
    } else if (type.role === 'count' && address !== dataRecords % 256 ** type.addressBytes) {
      file.refuse(`the file counts ${address} data records, but ${dataRecords} came before this line`);
    } else if (type.role === 'end') {
      file.entry ||= address;
    }
    // Joined files count their records separately.
    if (type.role === 'header' || type.role === 'end') dataRecords = 0;
    closed = type.role === 'count' || type.role === 'end';
  }
  if (!closed) file.refuse('the file is cut short: it has no closing S7, S8 or S9 record', 'copy or build it again');
  return file.toProgram();
}
