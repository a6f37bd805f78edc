/** report.html: one page, with no scripts. */
import { markup } from '../../../text/markup.js';
import type { Content, Markup } from '../../../text/markup.js';
import { drawFigures, drawWarnings, htmlPage } from '../../analysis/html/page.js';
import { TABLE_CSS, drawTable } from '../../analysis/html/table.js';
import { counted, duration, grouped, percent } from '../../../text/numbers.js';
import { printable } from '../../../text/printable.js';
import { OUTCOME_NAMES } from '../outcome.js';
import { PLOT_CSS, drawInterval, drawLegend, drawShares } from './plots.js';
import type { Summary, Totals } from './summary.js';
import {
  dailyTable,
  formatInterval,
  formatShare,
  isSampled,
  outcomeTables,
  significant,
  variantsOf,
} from './tables.js';
import type { Counts, Result, Slice } from './outcome-counts.js';

const MOST_ROWS = 20;

const REPORT_CSS = `
.slices table { width: 100%; }
.slices td:first-child { overflow-wrap: anywhere; min-width: 9em; }
.slices .bar { width: 30%; }
.slices .whisker { width: 20%; }
.slices .first td:not([rowspan]) { border-bottom: none; padding-bottom: 0; }
.slices .second td { padding-top: 0; }
`;

function drawSlices(heading: string, slices: readonly Slice[], summary: Summary): Markup {
  if (slices.length === 0) return markup`<p class="muted">No run of this campaign has one.</p>`;
  const shown = slices.slice(0, MOST_ROWS);
  const labels = isSampled(summary)
    ? ['on, all runs', 'on, sample', 'off, sample']
    : variantsOf(summary).map(([name]) => name.replace('protection ', ''));
  const resultsOf = (slice: Slice): Result[] => {
    const pair = slice.compared && slice.unprotected ? [slice.compared, slice.unprotected] : [];
    return isSampled(summary) || pair.length === 0 ? [slice, ...pair] : pair;
  };
  const most = Math.ceil(10 * Math.max(...shown.flatMap(resultsOf).map(({ failures }) => failures.high))) / 10;
  const rows = shown.map((slice) =>
    resultsOf(slice).map(({ runs, outcomes, failures }, index, results) => {
      const span = results.length;
      const name = markup`<td rowspan="${span}">${printable(slice.name)}</td>`;
      return markup`<tr class="${span === 1 ? 'only' : index === 0 ? 'first' : index < span - 1 ? 'first second' : 'second'}">${index === 0 && name}
<td class="muted">${labels[index]}</td><td class="number">${grouped(runs)}</td><td class="bar">${drawShares(outcomes, runs)}</td>
<td class="number">${formatShare(failures)}</td><td class="number">${formatInterval(failures)}</td>
<td class="whisker">${drawInterval(failures, most)}</td></tr>\n`;
    }),
  );
  const more = slices.length - shown.length;
  return markup`${drawLegend()}<div class="findings slices"><table><thead><tr><th>${heading}</th><th>protection</th>
<th class="number">runs</th><th>outcomes</th><th class="number">failures</th><th class="number">95% interval</th>
<th>0 to ${percent(most, 1, 0)}</th></tr></thead><tbody>${rows}</tbody></table>
${more > 0 && markup`<p>And ${grouped(more)} more in summary.json.</p>`}</div>`;
}

function overall(summary: Summary): Slice {
  const resultOf = ({ runs, outcomes, failures }: Totals): Result => ({
    runs,
    outcomes: Object.fromEntries(OUTCOME_NAMES.map((name) => [name, outcomes[name].count])) as Counts,
    failures,
  });
  const { compared, unprotected } = summary;
  return {
    name: 'all sites',
    ...resultOf(summary),
    compared: compared && resultOf(compared),
    unprotected: unprotected && resultOf(unprotected),
  };
}

function drawPopulation({ population, plan }: Summary): Markup {
  const total = population.reduce((sum, { weighedBits }) => sum + weighedBits, 0);
  const bursts = plan.bursts.map(({ bits, weight }) => `${counted(bits, 'bit')} (weight ${weight})`);
  const during = plan.during ? ` Upsets come only during: ${plan.during.join(', ')}.` : '';
  return drawTable({
    title: 'Bits that were drawn from',
    columns: ['group', 'bits, with check bits', 'share of the upsets'],
    alignment: 'lrr',
    rows: population.map(({ group, bits, weighedBits }) => [group, grouped(bits), percent(weighedBits, total, 2)]),
    note: `Each upset flips ${bursts.join(' or ')}. The result is ${plan.result.join(', ')}. The seed is ${plan.seed}.${during}`,
  });
}

export function drawReport(summary: Summary): string {
  const { program, machine, cleanRun, runs } = summary;
  const variants = variantsOf(summary);
  const sample = isSampled(summary) ? `, in a sample of ${grouped(variants[0][1].runs)}` : '';
  const slices = (heading: string, note: string, found: readonly Slice[]): Content => [
    markup`<p class="muted">${note}</p>`,
    drawSlices(heading, found, summary),
  ];
  const sections: [title: string, content: Content][] = [
    [
      'Outcomes',
      [
        drawSlices('', [overall(summary)], summary),
        outcomeTables(summary).map(drawTable),
        drawTable(dailyTable(summary)),
      ],
    ],
    ['By site', slices('group', 'The kind of storage that was struck.', summary.byGroup)],
    [
      'By register',
      slices('register', 'Registers and latches. Outs and locals of all windows count together.', summary.byRegister),
    ],
    [
      'By function',
      slices(
        'function',
        'What was running when the upset came. Time in power-down counts as (asleep).',
        summary.byFunction,
      ),
    ],
    [
      'By variable',
      slices('variable or code', 'What the struck word of memory, or its copy in a cache, held.', summary.byVariable),
    ],
    ['What caught it', slices('mechanism', 'The runs in which the hardware found the upset.', summary.byCatcher)],
    [
      'What is modelled',
      markup`${drawPopulation(summary)}<h3>Latches and effects that are not modelled</h3>
<ul>${summary.notModelled.map((text) => markup`<li>${text}</li>`)}</ul><p>Nothing here was checked against silicon.</p>`,
    ],
  ];
  const figures: [string, string][] = [
    ['upsets', grouped(runs)],
    ...(sample ? [['failures, protection on', formatShare(summary.failures)] as [string, string]] : []),
    ...variants.map(([name, { failures }]): [string, string] => [`failures, ${name}${sample}`, formatShare(failures)]),
    [`silent wrong results, ${variants[0][0]}`, formatShare(summary.outcomes['wrong-result'])],
  ];
  if (summary.failuresPerDay) figures.push(['failures a day', significant(summary.failuresPerDay.estimate)]);

  const title = `Upsets in ${printable(program)}`;
  const body = markup`<h1>${title}</h1>
${drawWarnings(summary.warnings)}<p class="muted">${machine.chip}; the clean run takes ${counted(cleanRun.cycles, 'cycle')}, ${duration(cleanRun.seconds)}.</p>
<nav>${sections.map(([name], index) => markup`<a href="#part${index}">${name}</a>`)}</nav>
${drawFigures(figures)}
${sections.map(([name, content], index) => markup`<h2 id="part${index}">${name}</h2>\n${content}\n`)}`;
  return htmlPage(title, body, TABLE_CSS + PLOT_CSS + REPORT_CSS);
}
