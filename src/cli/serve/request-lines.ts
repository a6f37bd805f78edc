import { LIMITS } from '../../text/limits.js';

const NEWLINE = 0x0a;

/** Splits input into lines. A line that is over the limit is not kept, and comes as undefined. */
export function* requestLines(
  chunks: Iterable<Uint8Array>,
  mostBytes: number = LIMITS.requestBytes.max,
): Generator<string | undefined> {
  const decoder = new TextDecoder();
  let parts: Uint8Array[] = [];
  let length = 0;
  const add = (part: Uint8Array): void => {
    length += part.length;
    if (length > mostBytes) parts = [];
    else parts.push(part);
  };
  const finish = (): string | undefined => {
    const line = length > mostBytes ? undefined : decoder.decode(Buffer.concat(parts));
    [parts, length] = [[], 0];
    return line;
  };
  for (const chunk of chunks) {
    let start = 0;
    for (let end; (end = chunk.indexOf(NEWLINE, start)) >= 0; start = end + 1) {
      add(chunk.subarray(start, end));
      yield finish();
    }
    add(chunk.subarray(start));
  }
  if (length > 0) yield finish();
}
