/**
 * Text as editors, shells and spreadsheets save it: UTF-8 or UTF-16, with or without a byte-order mark, any line
 * ending, a closing Ctrl-Z. What comes out has `\n` line ends and none of those marks. A byte that is not UTF-8
 * becomes U+FFFD, which is harmless in a comment and matches no keyword or digit.
 */
import { InputError } from './input-error.js';
import { checkLimit } from './limits.js';

/** Enough to see a byte-order mark, or the zero bytes of UTF-16 without one. */
const SNIFF_BYTES = 4;
const CHUNK_BYTES = 1 << 16;

// eslint-disable-next-line no-control-regex -- Ctrl-Z, and the byte-order marks that joined files have inside
const FILE_MARKS = /[\x1a\ufeff]/g;

function encodingOf([a, b, c, d]: Uint8Array, file: string | undefined): string {
  if ((a === 0xff && b === 0xfe && c === 0 && d === 0) || (a === 0 && b === 0 && c === 0xfe && d === 0xff)) {
    throw new InputError('the text is in UTF-32', { file, hint: 'save it as UTF-8' });
  }
  if ((a === 0xff && b === 0xfe) || (a > 0 && b === 0 && c !== 0 && !d)) return 'utf-16le';
  if ((a === 0xfe && b === 0xff) || (a === 0 && b > 0 && !c && d !== 0)) return 'utf-16be';
  return 'utf-8';
}

/** Decodes a file that arrives in chunks, which may be cut anywhere. */
class TextStream {
  private decoder: TextDecoder | undefined;
  private head: Uint8Array = new Uint8Array(0);
  private afterCarriageReturn = false;

  constructor(private readonly file?: string) {}

  push(chunk: Uint8Array): string {
    if (this.decoder) return this.normalise(this.decoder.decode(chunk, { stream: true }));
    const head = new Uint8Array(this.head.length + chunk.length);
    head.set(this.head);
    head.set(chunk, this.head.length);
    this.head = head;
    if (head.length < SNIFF_BYTES) return '';
    this.decoder = new TextDecoder(encodingOf(head, this.file));
    this.head = new Uint8Array(0);
    return this.push(head);
  }

  end(): string {
    this.decoder ??= new TextDecoder(encodingOf(this.head, this.file));
    return this.normalise(this.decoder.decode(this.head));
  }

  private normalise(decoded: string): string {
    if (decoded === '') return '';
    const text = this.afterCarriageReturn && decoded[0] === '\n' ? decoded.slice(1) : decoded;
    this.afterCarriageReturn = decoded.endsWith('\r');
    return text.replace(/\r\n?/g, '\n').replace(FILE_MARKS, '');
  }
}

/** For a file that is read whole. `textLines` takes one of any size. */
export function decodeText(bytes: Uint8Array, file?: string): string {
  checkLimit('textBytes', bytes.length, { file });
  const stream = new TextStream(file);
  return stream.push(bytes) + stream.end();
}

function* chunksOf(bytes: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) yield bytes.subarray(at, at + CHUNK_BYTES);
}

/** Each line without its ending, empty ones too, so that a reader can count them. Holds one chunk at a time. */
export function* textLines(source: Uint8Array | Iterable<Uint8Array>, file?: string): Generator<string> {
  const stream = new TextStream(file);
  let unfinished = '';
  let line = 1;

  function* split(text: string): Generator<string> {
    const pieces = text.split('\n');
    pieces[0] = unfinished + pieces[0];
    unfinished = pieces.pop() ?? '';
    for (const piece of pieces) {
      checkLimit('lineLength', piece.length, { file, line: line++ });
      yield piece;
    }
    checkLimit('lineLength', unfinished.length, { file, line });
  }

  for (const chunk of source instanceof Uint8Array ? chunksOf(source) : source) yield* split(stream.push(chunk));
  yield* split(stream.end());
  if (unfinished !== '') yield unfinished;
}

/** Text that is pasted from a web page comes with no-break spaces, which YAML does not take for spaces. */
export function withPlainSpaces(text: string): string {
  return text.replaceAll('\u00a0', ' ');
}
