/** Rows of CSV as spreadsheets and instruments write them (RFC 4180, with other separators too). */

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

/** Text as a cell. What a spreadsheet would run as a formula gets an apostrophe, which keeps it text. */
export function csvCell(text: string): string {
  const isFormula = /^[=+\-@\t\r]/.test(text) && !/^[+-]?\d[\d.]*(e[+-]?\d+)?$/i.test(text);
  const safe = isFormula ? `'${text}` : text;
  return /[",\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}
