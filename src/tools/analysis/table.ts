import { grouped } from '../../text/numbers.js';
import { printable } from '../../text/printable.js';
import { formatTable } from '../../text/table.js';

/** A table of findings, worded once for both the terminal and the HTML report. */
export interface Table {
  readonly title: string;
  readonly columns: readonly string[];
  /** A letter for each column, `l` or `r`. */
  readonly alignment: string;
  readonly rows: readonly (readonly string[])[];
  /** Sentences below the rows, or in their place if there are none. */
  readonly note?: string;
}

/** The rows for the first `top` items, and a note of how many were left out. */
export function topRows<Item>(
  items: readonly Item[],
  top: number,
  row: (item: Item, rank: number) => string[],
): Pick<Table, 'rows' | 'note'> {
  const note = items.length > top ? `And ${grouped(items.length - top)} more.` : undefined;
  return { rows: items.slice(0, top).map(row), note };
}

export function tablesAsText(tables: readonly Table[]): string {
  const texts = tables.map(({ title, columns, alignment, rows, note }) => [
    printable(title),
    ...(rows.length > 0 ? [formatTable([columns, ...rows], alignment, '  ')] : []),
    ...(note === undefined ? [] : [`  ${printable(note)}`]),
  ]);
  return texts.map((lines) => lines.join('\n')).join('\n\n');
}
