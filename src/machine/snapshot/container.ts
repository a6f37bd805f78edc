/**
 * The outside of a snapshot file. Numbers are big-endian.
 *
 *     16 bytes  signature
 *      4        version
 *      4        length of the description
 *               the description: JSON in UTF-8
 *               the data, to which the description points
 *      4        CRC-32 of all that comes before
 */
import crc32 from 'crc-32';
import { BinaryFile } from '../../formats/binary-file.js';
import { LIMITS, checkLimit } from '../../text/limits.js';
import { Field } from '../../formats/json-field.js';
import { migrate, SNAPSHOT_VERSION } from './migrations.js';

/** As in PNG, the first and last bytes show up a transfer as text. */
const SIGNATURE = Uint8Array.from('\x89radsparc snap\r\n', (character) => character.charCodeAt(0));
const VERSION_AT = SIGNATURE.length;
const LENGTH_AT = VERSION_AT + 4;
const HEADER_BYTES = LENGTH_AT + 4;
const CHECKSUM_BYTES = 4;

/** Where some bytes lie in the data. */
export interface DataPlace {
  readonly offset: number;
  readonly length: number;
}

export class SnapshotWriter {
  private readonly parts: (Uint8Array | Int32Array)[] = [];
  private length = 0;

  add(data: Uint8Array | Int32Array): DataPlace {
    this.parts.push(data);
    this.length += data.byteLength;
    return { offset: this.length - data.byteLength, length: data.byteLength };
  }

  /** Throws InputError if the file could not be read back. */
  finish(description: object): Uint8Array {
    const json = new TextEncoder().encode(JSON.stringify(description));
    checkDescription(json, undefined);
    const size = HEADER_BYTES + json.length + this.length + CHECKSUM_BYTES;
    checkLimit('snapshotBytes', size);

    const bytes = new Uint8Array(size);
    const view = new DataView(bytes.buffer);
    bytes.set(SIGNATURE);
    view.setUint32(VERSION_AT, SNAPSHOT_VERSION);
    view.setUint32(LENGTH_AT, json.length);
    bytes.set(json, HEADER_BYTES);
    let at = HEADER_BYTES + json.length;
    for (const part of this.parts) {
      if (part instanceof Uint8Array) bytes.set(part, at);
      else for (let word = 0; word < part.length; word++) view.setInt32(at + 4 * word, part[word]);
      at += part.byteLength;
    }
    view.setInt32(at, crc32.buf(bytes.subarray(0, at)));
    return bytes;
  }
}

function checkDescription(json: Uint8Array, file: string | undefined): void {
  checkLimit('snapshotDescriptionBytes', json.length, { file });
  let depth = 0;
  for (let at = 0, inString = false; at < json.length && depth <= LIMITS.snapshotNesting.max; at++) {
    const character = String.fromCharCode(json[at]);
    if (character === '\\') at++;
    else if (character === '"') inString = !inString;
    else if (!inString && '[{'.includes(character)) depth++;
    else if (!inString && ']}'.includes(character)) depth--;
  }
  checkLimit('snapshotNesting', depth, { file });
}

export class SnapshotReader {
  readonly description: Field;
  private readonly data: Uint8Array;
  private unread: number;

  /** Throws InputError for a file that is no snapshot, is damaged, or is of a later version. */
  constructor(bytes: Uint8Array, name: string) {
    const file = new BinaryFile(bytes, name);
    const damaged = (problem: string): never =>
      file.refuse(`the snapshot is damaged: ${problem}`, 'copy or save it again');
    checkLimit('snapshotBytes', bytes.length, { file: name });
    if (!SIGNATURE.every((byte, at) => byte === bytes[at]))
      file.refuse('it is not a radsparc snapshot', 'make one with --save');
    if (bytes.length < HEADER_BYTES + CHECKSUM_BYTES) damaged('it is cut short');

    const view = file.view('the file', 0, bytes.length);
    const end = bytes.length - CHECKSUM_BYTES;
    const version = view.getUint32(VERSION_AT);
    if (version > SNAPSHOT_VERSION) {
      const problem = `the snapshot is of version ${version}, and this radsparc reads up to version ${SNAPSHOT_VERSION}`;
      file.refuse(problem, 'use the newer radsparc that saved it');
    }
    if (crc32.buf(bytes.subarray(0, end)) !== view.getInt32(end)) damaged('its checksum is wrong');
    const dataAt = HEADER_BYTES + view.getUint32(LENGTH_AT);
    if (version === 0 || dataAt > end) damaged('its header makes no sense');

    const json = bytes.subarray(HEADER_BYTES, dataAt);
    checkDescription(json, name);
    let description: unknown;
    try {
      description = JSON.parse(new TextDecoder().decode(json));
    } catch {
      damaged('its description is not JSON');
    }
    this.description = new Field(description, '', damaged);
    migrate(this.description, version);
    this.data = bytes.subarray(dataAt, end);
    this.unread = this.data.length;
  }

  /** The bytes at a `DataPlace`. All of these together are no more than the file holds. */
  bytes(place: Field): Uint8Array {
    const offset = place.at('offset').integer(0, this.data.length);
    const length = place.at('length').integer(1, Math.min(this.data.length - offset, this.unread));
    this.unread -= length;
    return this.data.subarray(offset, offset + length);
  }
}
