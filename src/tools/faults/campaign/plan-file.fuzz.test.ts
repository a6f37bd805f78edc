import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fuzz } from '../../../../test/support/fuzz.js';
import { machineWith } from '../../../../test/support/machine.js';
import { workload } from '../../../../test/support/upsets.js';
import { decodeText } from '../../../text/decoding.js';
import { readPlan } from './plan-file.js';
import { DEFAULT_PLAN } from './plan.js';
import { checkPlan } from './population.js';

test('damaged plans are refused, or make sense', async () => {
  const machine = machineWith(workload('erc32'));
  const yaml = readFileSync(new URL('../../../../test/samples/campaign/plan.yaml', import.meta.url));
  const json = '{"runs": 5, "sites": ["f4", {"table+4": 2}], "times": [{"from": 5, "to": "1ms"}], "time-limit": "2s"}';
  const read = (bytes: Uint8Array) => {
    const { settings, locator } = readPlan(decodeText(bytes), 'plan');
    checkPlan(machine, { ...DEFAULT_PLAN, ...settings }, locator);
  };
  expect((await fuzz([yaml, json], read, 500)).refused).toBeGreaterThan(0);
});
