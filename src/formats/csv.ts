/** Rows of CSV as spreadsheets and instruments write them (RFC 4180, with other separators too). */
import { InputError } from '../text/input-error.js';
import type { InputErrorDetails } from '../text/input-error.js';
import { LIMITS } from '../text/limits.js';

export const SEPARATORS: readonly string[] = [',', ';', '\t', '|', ' '];

/** The cells of one line, trimmed and without their quotes. A space as separator stands for any run of blanks. */
export function splitCsvLine(line: string, separator: string): string[] {
  if (separator === ' ') return line.trim().split(/\s+/);
  if (!line.includes('"'))
    return /[ \t\u00a0]/.test(line) ? line.split(separator).map((cell) => cell.trim()) : line.split(separator);

  const cells: string[] = [];
  let cell = '';
  let quoted = false;
  for (let at = 0; at < line.length; at++) {
    const character = line[at];
    if (quoted && character === '"' && line[at + 1] === '"') cell += line[at++];
    else if (character === '"') quoted = !quoted;
    else if (quoted || character !== separator) cell += character;
    else {
      cells.push(cell.trim());
      cell = '';
    }
  }
  return [...cells, cell.trim()];
}

function hasOddQuotes(line: string): boolean {
  return line.split('"').length % 2 === 0;
}

/** Whether a quoted cell goes on past this line. A quote within a cell, as in `5" probe`, opens nothing. */
export function opensQuotedCell(line: string, separator: string): boolean {
  if (separator === ' ' || !line.includes('"') || !hasOddQuotes(line)) return false;
  const beforeQuote = line.slice(0, line.replaceAll('""', '  ').lastIndexOf('"'));
  const cell = beforeQuote.slice(beforeQuote.lastIndexOf(separator) + 1);
  return !/[^" ]/.test(cell);
}

/** `first`, which opens a quoted cell, and the lines that follow, up to the end of the row. */
export function restOfRow(first: string, lines: Iterator<string>, place: InputErrorDetails): string[] {
  const row = [first];
  for (let length = first.length; ;) {
    const { done, value } = lines.next();
    if (done || (length += value.length + 1) > LIMITS.lineLength.max) {
      throw new InputError('a quote is never closed', place);
    }
    row.push(value);
    if (hasOddQuotes(value)) return row;
  }
}

/** Text as a cell. What a spreadsheet would run as a formula gets an apostrophe, which keeps it text. */
export function csvCell(text: string): string {
  const isFormula = /^[=+\-@\t\r]/.test(text) && !/^[+-]?\d[\d.]*(e[+-]?\d+)?$/i.test(text);
  const safe = isFormula ? `'${text}` : text;
  return /[",\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}
