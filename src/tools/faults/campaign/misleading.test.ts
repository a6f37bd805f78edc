/** The ways in which a campaign's summary and report could mislead. */
import { expect, test } from 'vitest';
import { EXIT, programFor, withTraps, workload } from '../../../../test/support/upsets.js';
import { Campaign } from './campaign.js';
import { OutcomeCounts } from './outcome-counts.js';
import { DEFAULT_PLAN } from './plan.js';
import { drawReport } from './report.js';
import { summarise } from './summary.js';
import { outcomeTables } from './tables.js';
import { variableAt } from './variable.js';

const campaignOf = (source: string, plan = {}) =>
  new Campaign(programFor('erc32', source), { chip: 'erc32' }, { ...DEFAULT_PLAN, ...plan });

function summaryOf(campaign: Campaign, rows: object[]) {
  const counts = new OutcomeCounts();
  const place = { site: 'f0', group: 'fp-registers', function: 'f', variable: '', caughtBy: '' };
  rows.forEach((row, run) => counts.add({ run, ...place, ...row }));
  return summarise(campaign, counts);
}

test('a clean run that only takes traps is the first thing in the summary and the report', () => {
  const campaign = campaignOf(withTraps('bad: unimp 0', 'jmp %l1; rett %l2'), { timeLimit: 0.001 });
  const summary = summaryOf(campaign, [{ outcome: 'no-effect' }]);
  expect(JSON.stringify(summary)).toMatch(/^{"warnings":\["the clean run is faulting: .*illegal.instruction.* <bad>/);
  expect(summary.warnings[1]).toMatch(/prints nothing and does not end/);
  expect(drawReport(summary)).toMatch(/<\/h1>\n<p class="warning".*the clean run is faulting/);
});

test('a clean run that exits with a failure gets a warning, and a healthy one gets none', () => {
  expect(campaignOf(`mov 3, %g3\n${EXIT}`).warnings).toEqual([expect.stringContaining('exits with status 3')]);
  expect(campaignOf(`clr %g3\n${EXIT}`).warnings).toEqual([]);
});

test('protection on and off stand side by side only over the same upsets', () => {
  const rows = [
    { outcome: 'crash', unprotectedOutcome: 'crash' },
    { outcome: 'corrected', unprotectedOutcome: 'hang' },
    ...Array(4).fill({ outcome: 'crash' }),
  ];
  const summary = summaryOf(campaignOf(workload('erc32')), rows);
  const failures = outcomeTables(summary).map(({ rows }) => rows.at(-1).filter((_, column) => column % 3 === 1));
  expect(failures).toEqual([['5'], ['1', '2']]);
  expect(summary.byGroup[0]).toMatchObject({ runs: 6, compared: { runs: 2 }, unprotected: { runs: 2 } });
});

test.each([
  ['has sizes', '.size table, 8'],
  ['has none', ''],
])('in a program that %s, a stack after the last label is the stack', (_, size) => {
  const { machine } = campaignOf(`set _bss_end + 0x400, %sp; clr %g3\n${EXIT}
        .bss
table:  .skip 8
        ${size}
_bss_end: .skip 0x800`);
  const table = machine.program.symbols.named('table').address;
  expect([4, 0x3f0].map((offset) => variableAt(machine, table + offset))).toEqual(['table', '(stack)']);
});
