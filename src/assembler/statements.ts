import { checkLimit } from '../text/limits.js';

/** One label, directive or instruction, without comments, and the line that it began on. */
export interface Statement {
  readonly text: string;
  readonly line: number;
}

/** A character constant, a comment, a line end, a run of ordinary characters, or one other. */
const PIECE = /'(?:\\.|.)?'?|\/\*|(?:!(?!=)|\/\/).*|\r\n?|[^"'/!;:\r\n]+|[^]/y;
const LABEL = /^\s*[\w.$]+\s*$/;
const REST_OF_LINE = /[^\r\n]*/y;

/** Splits at line ends, at `;` and after labels. `!`, `//`, and `#` at the start of a statement begin comments. */
export function splitStatements(source: string): Statement[] {
  const statements: Statement[] = [];
  let text = '';
  let blank = true;
  let mayBeLabel = true;
  let line = 1;
  let startLine = 1;
  let at = 0;

  const finish = (): void => {
    if (!blank) statements.push({ text: text.trim(), line: startLine });
    checkLimit('assemblyStatements', statements.length, { line });
    checkLimit('lineLength', text.length, { line });
    text = '';
    blank = mayBeLabel = true;
  };
  const take = (pattern: RegExp, from: number): string => {
    pattern.lastIndex = from;
    const piece = pattern.exec(source)?.[0] ?? '';
    at = from + piece.length;
    return piece;
  };
  const takeString = (): string => {
    const start = at;
    const close = closingQuote(source, start);
    at = source[close] === '"' ? close + 1 : close;
    return source.slice(start, at);
  };

  while (at < source.length) {
    const start = at;
    const piece = source[at] === '"' ? takeString() : take(PIECE, at);
    if (piece[0] === '\n' || piece[0] === '\r') {
      finish();
      line++;
    } else if (piece === ';') {
      finish();
    } else if (piece === '/*') {
      const close = source.indexOf('*/', at);
      if (close < 0) {
        finish();
        return [...statements, { text: piece, line }];
      }
      line += source.slice(at, close).match(/\r\n?|\n/g)?.length ?? 0;
      at = close + 2;
      text += ' ';
    } else if (blank && piece.trimStart()[0] === '#') {
      take(REST_OF_LINE, start);
    } else if (!/^(!|\/\/)/.test(piece) || source.startsWith('!=', start)) {
      const isLabel = piece === ':' && mayBeLabel && LABEL.test(text);
      if (piece === ':') mayBeLabel = false;
      if (blank) startLine = line;
      blank &&= piece.trim() === '';
      text += piece;
      if (isLabel) finish();
    }
  }
  finish();
  return statements;
}

/** The index of the quote that closes the string that opens at `start`, or of the line's end if none does. */
export function closingQuote(text: string, start: number): number {
  for (let at = start + 1; at < text.length; at++) {
    if (text[at] === '"' || text[at] === '\n' || text[at] === '\r') return at;
    if (text[at] === '\\' && !/[\r\n]/.test(text[at + 1] ?? '\n')) at++;
  }
  return text.length;
}
