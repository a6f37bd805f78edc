import { expect, test } from 'vitest';
import { fuzz } from '../../../test/support/fuzz.js';
import { programFor } from '../../../test/support/upsets.js';
import { Campaign } from '../../tools/faults/campaign/campaign.js';
import { DEFAULT_PLAN } from '../../tools/faults/campaign/plan.js';
import { campaignOf, jobOf } from './job.js';
import { checkRows, decodeJob, encodeJob } from './queue-format.js';

const program = programFor('erc32', 'start: wr %g0, 0xf80, %psr\n nop\n ta 0');
const campaign = new Campaign(
  program,
  { chip: 'erc32', ramSize: 2 ** 18 },
  { ...DEFAULT_PLAN, runs: 2, timeLimit: 0.001 },
);

test('a damaged job is refused, or can be run', async () => {
  const run = (bytes: Uint8Array) => campaignOf(decodeJob(Buffer.from(bytes).toString()), []).run(0);
  expect((await fuzz([encodeJob(jobOf(campaign, program))], run, 300)).refused).toBeGreaterThan(0);
});

test("a worker's answer must be the rows that it was asked for", () => {
  const rows = [campaign.run(0), campaign.run(1)];
  expect(checkRows(rows, { first: 0, count: 2 })).toEqual(rows);
  expect(() => checkRows([rows[0], rows[0]], { first: 0, count: 2 })).toThrow('other runs');
  expect(() => checkRows([{ ...rows[0], outcome: '=1+1' }], { first: 0, count: 1 })).toThrow('not valid, in 0.outcome');
});
