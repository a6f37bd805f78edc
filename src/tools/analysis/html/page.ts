import { Markup, markup } from '../../../text/markup.js';
import type { Content } from '../../../text/markup.js';

/** The page runs no script and fetches nothing, whatever finds its way into it. */
const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

const PAGE_CSS = `
:root { color-scheme: light dark; --text: #1d2330; --muted: #5b6577; --page: #fff; --panel: #f3f5f8; --rule: #d9dee6;
  --accent: #1f63c6; }
@media (prefers-color-scheme: dark) {
  :root { --text: #e3e7ee; --muted: #9aa5b8; --page: #14171d; --panel: #1e232c; --rule: #333b49; --accent: #79b0ff; }
}
body { margin: 0 auto; padding: 24px; max-width: 1120px; background: var(--page); color: var(--text);
  font: 15px/1.5 system-ui, sans-serif; }
h1 { margin: 0; font-size: 26px; overflow-wrap: anywhere; }
h2 { margin: 40px 0 8px; padding-bottom: 4px; border-bottom: 1px solid var(--rule); font-size: 20px; }
h3 { margin: 24px 0 6px; font-size: 16px; }
p { margin: 6px 0; }
a { color: var(--accent); }
nav { display: flex; flex-wrap: wrap; gap: 4px 20px; margin: 8px 0; }
.warning { margin: 12px 0; padding: 8px 16px; border-left: 4px solid #d98a00; background: var(--panel); }
.muted { color: var(--muted); }
.figures { display: flex; flex-wrap: wrap; gap: 10px; margin: 16px 0; }
.figures div { padding: 8px 16px; border-radius: 6px; background: var(--panel); }
.figures dt { color: var(--muted); font-size: 13px; }
.figures dd { margin: 0; font-size: 20px; font-variant-numeric: tabular-nums; }
`;

/** A whole page in one file, light or dark as the reader prefers. `css` is the caller's own, never a user's text. */
export function htmlPage(title: string, body: Content, css = ''): string {
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${new Markup(PAGE_CSS + css)}</style>
</head>
<body>
${body}
</body>
</html>
`.source;
}

/** Each is a clause in lower case, as the terminal shows it. They belong at the top of a page. */
export function drawWarnings(warnings: readonly string[]): Markup {
  return markup`${warnings.map((text) => markup`<p class="warning" role="alert"><strong>Warning:</strong> ${text}.</p>\n`)}`;
}

/** A row of headline figures. */
export function drawFigures(figures: readonly (readonly [label: string, value: string])[]): Markup {
  const items = figures.map(([label, value]) => markup`<div><dt>${label}</dt><dd>${value}</dd></div>`);
  return markup`<dl class="figures">${items}</dl>`;
}
