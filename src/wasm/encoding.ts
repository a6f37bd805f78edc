/**
 * The primitives of WebAssembly's binary format. Bytes are kept in strings, one to a character, because V8 joins
 * strings without copying them: an expression tree costs nothing to build and is flattened once.
 */
export type Bytes = string;

export const byte: (value: number) => Bytes = String.fromCharCode;

export function unsigned(value: number): Bytes {
  let bytes = '';
  let rest = value;
  for (; rest > 0x7f; rest >>>= 7) bytes += byte((rest & 0x7f) | 0x80);
  return bytes + byte(rest);
}

export function signed(value: number): Bytes {
  let bytes = '';
  let rest = value | 0;
  for (; rest < -0x40 || rest >= 0x40; rest >>= 7) bytes += byte((rest & 0x7f) | 0x80);
  return bytes + byte(rest & 0x7f);
}

export function signed64(value: bigint): Bytes {
  let bytes = '';
  let rest = BigInt.asIntN(64, value);
  for (; rest < -0x40n || rest >= 0x40n; rest >>= 7n) bytes += byte(Number(rest & 0x7fn) | 0x80);
  return bytes + byte(Number(rest & 0x7fn));
}

/** Also a name, if that is ASCII. */
export function sized(bytes: Bytes): Bytes {
  return unsigned(bytes.length) + bytes;
}

export function vector(items: readonly Bytes[]): Bytes {
  return unsigned(items.length) + items.join('');
}

export function toArray(bytes: Bytes): Uint8Array<ArrayBuffer> {
  const array = new Uint8Array(bytes.length);
  for (let at = 0; at < array.length; at++) array[at] = bytes.charCodeAt(at);
  return array;
}

/** The same bytes in one piece. */
export function flattened(bytes: Bytes): Bytes {
  return [bytes.slice(0, 1), bytes.slice(1)].join('');
}
