import { printable } from './printable.js';

/**
 * Rows of text in columns, for a terminal. `alignment` has a letter for each column, `l` or `r`, as in `'lrr'`;
 * a column without one is on the left.
 */
export function formatTable(rows: readonly (readonly string[])[], alignment = '', indent = ''): string {
  const cells = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of cells) row.forEach((cell, column) => (widths[column] = Math.max(widths[column] ?? 0, cell.length)));
  const pad = (cell: string, column: number): string =>
    alignment[column] === 'r' ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return cells.map((row) => (indent + row.map(pad).join('  ')).trimEnd()).join('\n');
}
