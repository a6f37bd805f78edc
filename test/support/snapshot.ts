import crc32 from 'crc-32';

const HEADER_BYTES = 24;

export function descriptionOf(snapshot: Uint8Array) {
  const bytes = Buffer.from(snapshot);
  return JSON.parse(bytes.toString('utf8', HEADER_BYTES, HEADER_BYTES + bytes.readUInt32BE(20)));
}

/** The snapshot with another description, and a checksum that fits. */
export function withDescription(snapshot: Uint8Array, description: object | Uint8Array) {
  const old = Buffer.from(snapshot);
  const json = description instanceof Uint8Array ? description : Buffer.from(JSON.stringify(description));
  const bytes = Buffer.concat([old.subarray(0, HEADER_BYTES), json, old.subarray(HEADER_BYTES + old.readUInt32BE(20))]);
  bytes.writeUInt32BE(json.length, 20);
  bytes.writeInt32BE(crc32.buf(bytes.subarray(0, -4)), bytes.length - 4);
  return bytes;
}
