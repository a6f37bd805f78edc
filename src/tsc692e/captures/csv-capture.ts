/** A capture as CSV: a header, then a row for each cycle with the levels just before the edge that ends it. */
import { SEPARATORS, csvCell, opensQuotedCell, restOfRow, splitCsvLine } from '../../formats/csv.js';
import { InputError, quote } from '../../text/input-error.js';
import type { InputErrorDetails } from '../../text/input-error.js';
import { checkLimit } from '../../text/limits.js';
import { CYCLE, Level, emptyRow, formatLevel } from './capture.js';
import type { Capture, Column, Row } from './capture.js';
import { overlap } from './pin-names.js';
import type { PinFinder, PinPart } from './pin-names.js';

/** A line with this many names of pins is the header. What comes before it is a title. */
const NAMES_IN_A_HEADER = 4;
/** How spreadsheets are told to keep a cell as text, then the marks of hexadecimal. */
const HEX = /^['=]?(?:0x|\$)?([\da-f][\da-f_]*)(?:h|[.,]0+)?$/;
const WORDS = new Map(Object.entries({ true: 1, false: 0, h: 1, l: 0 }));

interface Header {
  readonly separator: string;
  readonly titles: readonly string[];
  readonly parts: readonly (PinPart | undefined)[];
}

/** A spreadsheet's error, such as `#REF!` or `#N/A`, is no comment. */
function isComment(cell: string): boolean {
  return cell.startsWith('//') || (cell.startsWith('#') && !/^#([A-Z/0]+[!?]|N\/A|##+)$/.test(cell));
}

function headerIn(line: string, finder: PinFinder, place: InputErrorDetails): Header | undefined {
  for (const separator of SEPARATORS) {
    const titles = splitCsvLine(line.replace(/^\s*#\s*/, ''), separator);
    checkLimit('captureColumns', titles.length, place);
    const parts = titles.map((title) => finder.find(title));
    const known = parts.filter((part) => part !== undefined).length;
    // A sentence may happen to name a few pins.
    if (known >= NAMES_IN_A_HEADER && (separator !== ' ' || 2 * known > titles.length))
      return { separator, titles, parts };
  }
  return undefined;
}

/** NaN if the text is no level. */
function parseLevel(cell: string): number {
  if (cell === '0') return 0;
  if (cell === '1') return 1;
  const text = cell.toLowerCase();
  const digits = HEX.exec(text)?.[1];
  if (digits !== undefined) return parseInt(digits.replaceAll('_', ''), 16);
  if (/^(0x)?z+$/.test(text)) return Level.Undriven;
  if (/^(0x)?(x+|u+)$/.test(text)) return Level.Unknown;
  return text === '' ? Level.Absent : (WORDS.get(text) ?? NaN);
}

function parseCycle(cell: string): number {
  const cycle = cell === '' ? NaN : Number(cell.replace(/[,.'\s](?=\d{3}\b)/g, '').replace(',', '.'));
  return Number.isSafeInteger(cycle) && cycle >= 0 ? cycle : NaN;
}

/** The chip cannot be clocked without knowing its inputs, though the buses may hold anything while it ignores them. */
function fits(level: number, { column, bit }: PinPart): boolean {
  if (level >= 0) return level < 2 ** (bit === undefined ? column.width : 1);
  if (level === Level.Absent) return !column.input;
  if (level === Level.Unknown) return !column.input || column.width > 1 || column.name.endsWith('par');
  return level === Level.Undriven;
}

function badValue(cell: string, title: string, { column, bit }: PinPart, file: string, line: number): InputError {
  const width = bit === undefined ? column.width : 1;
  let hint = width === 1 ? 'write 0, 1 or z' : `write up to ${width} bits in hexadecimal, or z`;
  if (column === CYCLE) hint = 'write a whole number';
  else if (/^[\d.,]+e\+\d+$/i.test(cell)) hint = 'a spreadsheet took it for a number: import the column as text';
  const problem = cell === '' ? `${title} has no value` : `${quote(cell)} is no value for ${title}`;
  return new InputError(problem, { file, line, hint });
}

function* readRows(
  lines: Iterator<string>,
  { separator, titles, parts }: Header,
  file: string,
  line: number,
): Generator<Row> {
  const row = emptyRow();
  const { levels } = row;
  const width = titles.findLastIndex((title) => title !== '') + 1;
  const gathered = [...new Set(parts.flatMap((part) => (part?.bit === undefined ? [] : [part.column.index])))];

  for (let next = lines.next(); !next.done; next = lines.next()) {
    line++;
    let text = next.value;
    if (opensQuotedCell(text, separator) && !isComment(text)) {
      const pieces = restOfRow(text, lines, { file, line });
      line += pieces.length - 1;
      text = pieces.join('\n');
    }
    const cells = splitCsvLine(text, separator);
    const isBlank = cells[0] === '' && cells.every((cell) => cell === '');
    const isHeaderAgain = cells[0] === titles[0] && titles.every((title, cell) => cells[cell] === title);
    if (isBlank || isHeaderAgain || isComment(cells[0])) continue;
    if (cells.length < width) {
      const problem = `the row has ${cells.length} of ${titles.length} cells, so ${titles[cells.length]} has no value`;
      throw new InputError(problem, { file, line, hint: 'the file may have been cut short' });
    }
    if (cells.length > titles.length && cells.slice(titles.length).some((cell) => cell !== '')) {
      throw new InputError(`the row has ${cells.length} cells, but the header has ${titles.length}`, { file, line });
    }

    for (const index of gathered) levels[index] = 0;
    for (let cell = 0; cell < parts.length; cell++) {
      const part = parts[cell];
      if (part === undefined) continue;
      const { column, bit } = part;
      // Most pins stay as they were.
      if (bit === undefined && cells[cell] === row.cells[cell]) continue;
      const level = column === CYCLE ? parseCycle(cells[cell]) : parseLevel(cells[cell]);
      if (!fits(level, part)) throw badValue(cells[cell], titles[cell], part, file, line);
      if (bit === undefined || level < 0) levels[column.index] = level;
      else if (levels[column.index] >= 0) levels[column.index] += level * 2 ** bit;
    }
    row.cells = cells;
    yield row;
  }
}

export function readCsvCapture(lines: Iterator<string>, finder: PinFinder, file: string): Capture {
  let header: Header | undefined;
  let line = 0;
  while (!header) {
    const next = lines.next();
    const hint = 'it needs a row such as cycle,a,apar,d,dpar,inst,...; give other names with --map PIN=NAME';
    if (next.done && line === 0) throw new InputError('the file is empty', { file });
    if (next.done) throw new InputError('no row names the pins', { file, hint });
    checkLimit('captureTitleLines', line++, { file, hint });
    header = headerIn(next.value, finder, { file, line });
  }

  const { titles, parts } = header;
  const found: PinPart[] = [];
  const layout: Capture['layout'][number][] = [];
  parts.forEach((part, cell) => {
    if (part && found.some((other) => overlap(other, part))) {
      throw new InputError(`two columns stand for ${part.column.name}`, { file, line, hint: 'choose one with --map' });
    }
    if (part) found.push(part);
    if (part ? !layout.includes(part.column) : titles[cell] !== '')
      layout.push(part?.column ?? { title: titles[cell], cell });
  });
  finder.check(titles, found, { file, line });
  return { layout, rows: readRows(lines, header, file, line), notes: [] };
}

export function csvHeader(layout: Capture['layout']): string {
  return `${layout.map((each) => ('title' in each ? csvCell(each.title) : each.name)).join(',')}\n`;
}

export function csvRow(layout: Capture['layout'], { levels, cells }: Row): string {
  const format = (column: Column): string =>
    column === CYCLE ? String(levels[CYCLE.index]) : formatLevel(levels[column.index], column);
  return `${layout.map((each) => ('title' in each ? csvCell(cells[each.cell]) : format(each))).join(',')}\n`;
}
