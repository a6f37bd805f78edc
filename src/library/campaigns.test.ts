import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { radsparc, scratchFolder } from '../../test/support/cli.js';
import { workload } from '../../test/support/upsets.js';
import { assemble } from '../assembler/assemble.js';
import { runCampaign } from './campaigns.js';

const source = workload('erc32');
const program = assemble(source, { origin: 0x02000000, name: 'app.s' });

test('the library finds what the command does', () => {
  const cwd = scratchFolder({ 'app.s': source });
  const flags = '--runs 30 --seed 4 --sites registers --bursts 1=2,2 --protection off --rate 1e-6';
  radsparc(`campaign app.s --chip erc32 ${flags} --jobs 1 --out .`.split(' '), { cwd });
  const read = (name: string) => readFileSync(join(cwd, name), 'utf8');
  const heard = [];
  const plan = { runs: 30, seed: 4, sites: 'registers', bursts: ['1=2', '2'], protection: 'off', rate: 1e-6 };
  const { rows, summary, html } = runCampaign(program, {}, plan, (row) => heard.push(row));
  expect(JSON.parse(JSON.stringify(summary))).toEqual(JSON.parse(read('summary.json')));
  expect(html).toBe(read('report.html'));
  expect(heard).toEqual(rows);
  expect(read('results.csv').split('\n')[30]).toContain(`29,${rows[29].cycle},${rows[29].site},`);
});

test.each([
  [{ runs: 0 }, /^runs in runCampaign's plan: '0' is not/],
  [{ timeLimit: 5 }, /^timeLimit in runCampaign's plan: '5' is not a time/],
  [{ sites: ['nowhere'] }, /^sites in runCampaign's plan: .*'nowhere'/],
  [{ times: [] }, /times in runCampaign's plan/],
  [{ jobs: 2 }, /cannot have 'jobs'/],
])('the plan %o is refused', (plan, message) => {
  expect(() => runCampaign(program, {}, plan)).toThrow(message);
});
