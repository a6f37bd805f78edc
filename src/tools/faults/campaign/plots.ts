/** The report's plots: small SVG drawings that sit in the cells of its tables. */
import { markup } from '../../../text/markup.js';
import type { Markup } from '../../../text/markup.js';
import { counted, percent } from '../../../text/numbers.js';
import { OUTCOMES, OUTCOME_NAMES } from '../outcome.js';
import type { Outcome } from '../outcome.js';
import type { Counts, Rate } from './outcome-counts.js';

/** Cool for the harmless and warm for failures, told apart by lightness too. */
const COLOURS: Readonly<Record<Outcome, string>> = {
  'no-effect': '#8c96a566',
  latent: '#9cc7e8',
  corrected: '#2f7fc1',
  'detected-recovered': '#1b9e77',
  'detected-stopped': '#f2c14e',
  crash: '#ee8434',
  hang: '#9467bd',
  'wrong-result': '#c62839',
};

export const PLOT_CSS = `
.legend { display: flex; flex-wrap: wrap; gap: 2px 16px; margin: 8px 0; font-size: 13px; }
.legend svg { margin-right: 5px; vertical-align: -1px; }
.plot { display: block; width: 100%; min-width: 110px; height: 14px; margin: 4px 0; overflow: visible; }
`;

const along = (share: number): string => `${(100 * share).toFixed(2)}%`;

export function drawLegend(): Markup {
  const keys = OUTCOME_NAMES.map(
    (outcome) =>
      markup`<span><svg width="11" height="11"><rect width="11" height="11" fill="${COLOURS[outcome]}"/></svg>${OUTCOMES[outcome]}</span>`,
  );
  return markup`<div class="legend">${keys}</div>`;
}

/** One bar, split by outcome. */
export function drawShares(counts: Counts, runs: number): Markup {
  let before = 0;
  const pieces = OUTCOME_NAMES.filter((outcome) => counts[outcome] > 0).map((outcome) => {
    const count = counts[outcome];
    const title = `${OUTCOMES[outcome]}: ${counted(count, 'run')}, ${percent(count, runs)}`;
    const x = along(before / runs);
    before += count;
    return markup`<rect x="${x}" width="${along(count / runs)}" height="100%" fill="${COLOURS[outcome]}"><title>${title}</title></rect>`;
  });
  return markup`<svg class="plot" role="img" aria-label="shares of the outcomes">${pieces}</svg>`;
}

/** A share as a dot on its confidence interval, on an axis from 0 to `most`. */
export function drawInterval({ share, low, high }: Rate, most: number): Markup {
  return markup`<svg class="plot" role="img" aria-label="confidence interval">
<line x2="100%" y1="50%" y2="50%" stroke="var(--rule)"/>
<line x1="${along(low / most)}" x2="${along(high / most)}" y1="50%" y2="50%" stroke="var(--accent)" stroke-width="3"/>
<circle cx="${along(share / most)}" cy="50%" r="4" fill="var(--text)"/></svg>`;
}
