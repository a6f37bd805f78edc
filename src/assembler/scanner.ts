import { quote } from '../text/input-error.js';
import { fail } from './problems.js';
import { closingQuote } from './statements.js';

const NAME = /[A-Za-z_.$][\w.$]*/y;
const ESCAPES: Readonly<Record<string, number>> = { b: 8, t: 9, n: 10, v: 11, f: 12, r: 13 };

/** Source that is pasted from a web page or a manual has no-break spaces. */
function isSpace(code: number): boolean {
  return code <= 0x20 || code === 0xa0;
}

/** The bytes that the inside of a string or character constant stands for. */
export function unescape(text: string): Uint8Array {
  if (text.includes('\ufffd')) fail('the text is not UTF-8: save the file as that, or write its bytes as in \\xe9');
  const encoder = new TextEncoder();
  const bytes: number[] = [];
  for (const [all, octal, hex, escaped] of text.matchAll(/\\(?:([0-7]{1,3})|[xX]([\da-fA-F]+)|(.))|[^\\]+/gu)) {
    if (octal) bytes.push(parseInt(octal, 8));
    else if (hex) bytes.push(parseInt(hex.slice(-2), 16));
    else if (escaped in ESCAPES) bytes.push(ESCAPES[escaped]);
    else for (const byte of encoder.encode(escaped ?? all)) bytes.push(byte);
  }
  return Uint8Array.from(bytes);
}

/** A cursor over one statement. It skips white space before everything that it reads. */
export class Scanner {
  private at = 0;

  constructor(private readonly text: string) {}

  get done(): boolean {
    this.skipSpace();
    return this.at >= this.text.length;
  }

  /** What a sticky pattern matches here, without moving on. */
  peek(pattern: RegExp): string | undefined {
    this.skipSpace();
    pattern.lastIndex = this.at;
    return pattern.exec(this.text)?.[0];
  }

  match(pattern: RegExp): string | undefined {
    const found = this.peek(pattern);
    this.at += found?.length ?? 0;
    return found;
  }

  accept(literal: string): boolean {
    this.skipSpace();
    if (!this.text.startsWith(literal, this.at)) return false;
    this.at += literal.length;
    return true;
  }

  expect(literal: string): void {
    if (!this.accept(literal)) this.expected(quote(literal));
  }

  expectEnd(): void {
    if (!this.done) this.expected('the end of the statement');
  }

  expected(what: string): never {
    return fail(`expected ${what}${this.done ? '' : `, not ${quote(this.rest())}`}`);
  }

  optionalName(): string | undefined {
    return this.match(NAME);
  }

  name(): string {
    return this.optionalName() ?? this.expected('a name');
  }

  string(): Uint8Array {
    if (!this.accept('"')) this.expected('a string in double quotes');
    const start = this.at;
    this.at = closingQuote(this.text, start - 1) + 1;
    if (this.text[this.at - 1] !== '"') fail('the string has no closing quote');
    return unescape(this.text.slice(start, this.at - 1));
  }

  /** Reads items with commas between them, up to the end of the statement. */
  list<T>(item: () => T): T[] {
    const items: T[] = [];
    if (this.done) return items;
    do items.push(item());
    while (this.accept(','));
    this.expectEnd();
    return items;
  }

  rest(): string {
    this.skipSpace();
    const rest = this.text.slice(this.at);
    this.at = this.text.length;
    return rest;
  }

  private skipSpace(): void {
    while (isSpace(this.text.charCodeAt(this.at))) this.at++;
  }
}
