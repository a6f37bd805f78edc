import { printable } from '../../../text/printable.js';
import type { Table } from '../table.js';
import { markup } from '../../../text/markup.js';
import type { Markup } from '../../../text/markup.js';

export const TABLE_CSS = `
.findings { overflow-x: auto; }
.findings table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
.findings th, .findings td { padding: 3px 20px 3px 0; border-bottom: 1px solid var(--rule, #8884); text-align: left;
  vertical-align: top; }
.findings th { color: var(--muted, inherit); font-weight: 600; white-space: nowrap; }
.findings .number { text-align: right; white-space: nowrap; }
.findings p { color: var(--muted, inherit); font-size: 14px; }
`;

export function drawTable({ title, columns, alignment, rows, note }: Table): Markup {
  const kind = (column: number): Markup | false => alignment[column] === 'r' && markup` class="number"`;
  const head = columns.map((text, column) => markup`<th${kind(column)}>${text}</th>`);
  const body = rows.map(
    (row) => markup`<tr>${row.map((text, column) => markup`<td${kind(column)}>${printable(text)}</td>`)}</tr>\n`,
  );
  const table = rows.length > 0 && markup`<table><thead><tr>${head}</tr></thead><tbody>\n${body}</tbody></table>`;
  return markup`<h3>${title}</h3>\n<div class="findings">${table}${note !== undefined && markup`<p>${note}</p>`}</div>\n`;
}
