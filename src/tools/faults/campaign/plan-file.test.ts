import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { programFor, workload } from '../../../../test/support/upsets.js';
import { decodeText } from '../../../text/decoding.js';
import { Campaign } from './campaign.js';
import { readPlan } from './plan-file.js';
import { DEFAULT_PLAN } from './plan.js';

const SAMPLE = readFileSync(new URL('../../../../test/samples/campaign/plan.yaml', import.meta.url), 'utf8');
const SETTINGS = {
  runs: 200,
  seed: 7,
  sites: [
    { name: 'registers', weight: 1 },
    { name: 'table', weight: 0.5 },
  ],
  bursts: [
    { bits: 1, weight: 9 },
    { bits: 2, weight: 1 },
  ],
  times: [
    { to: '100us', weight: 2 },
    { from: '100us', weight: 1 },
  ],
  result: ['output', 'total'],
  protection: 'both',
  hangFactor: 3,
  rate: 1e-7,
};

test('a plan of version 1 still opens', () => {
  expect(readPlan(SAMPLE, 'plan.yaml').settings).toEqual(SETTINGS);
});

test.each(['utf8', 'utf16le'] as const)('a plan saved on Windows as %s reads the same', (encoding) => {
  const bytes = Buffer.from(`\ufeff${SAMPLE.replaceAll('\n', '\r\n')}`, encoding);
  expect(readPlan(decodeText(bytes), 'plan.yaml').settings).toEqual(SETTINGS);
});

test('JSON is read too, and lists may be lists, maps or one line', () => {
  const sites = [
    { name: 'f4', weight: 1 },
    { name: '0x02000000', weight: 2 },
  ];
  const json = JSON.stringify({ runs: 5, sites: ['f4', { '0x02000000': 2 }] }, undefined, '\t');
  expect(readPlan(json, 'plan.json').settings).toEqual({ runs: 5, sites });
  expect(readPlan('sites: f4, 0x02000000=2', 'plan.yaml').settings).toEqual({ sites });
});

test.each([
  ['runs: 5\nrun: 6', /^p:2: 'run' is no key of a plan; choose from version, runs, seed, sites/],
  ['seed: 1\n\nruns: -4', /^p:3: '-4' is not a whole number/],
  ['runs: 5\nruns: 6', /^p:2: map keys must be unique/],
  ['runs: [5]', /^p:1: a single value/],
  ['protection: maybe', /^p:1: .*choose from sample, both, on, off/],
  ['bursts:\n  1: 1\n  9: 1', /^p:3: '9' is not a whole number from 1 to 8/],
  ['sites:\n  - f0\n  - f99', /^p:3: 'f99' is no site of this machine; choose from registers, integer-registers/],
  ['sites:\n  - caches', /^p:2: 'caches' is no site/],
  ['sites:\n  f0: heavy', /^p:2: 'heavy' is not a weight/],
  ['sites:\n  f0: 0', /^p:2: all the weights of sites are 0/],
  ['sites: []', /^p:1: the list of sites is empty/],
  ['result:\n  - output\n  - nothing', /^p:3: 'nothing' is no result/],
  ['times:\n  - to: 5\n  - from: 1s', /^p:3: the stretch of time starts after/],
  ['times:\n  - until: 5', /^p:2: .*choose from from, to, weight/],
  ['version: 2', /^p:1: '2' is no version/],
  ['runs: &a 5\nseed: *a', /^p:2: a single value/],
  ['runs: 5\n---\nruns: 6', /more than one plan/],
  ['', /this is not a plan/],
  [`sites: ${'['.repeat(5000)}`, /^p:1: over the limit of 32 levels/],
  [`sites:\n${'- '.repeat(5000)}`, /^p:2: over the limit of 32 levels/],
])('%j is refused with its line', (text, message) => {
  expect(() => {
    const { settings, locator } = readPlan(text, 'p');
    return new Campaign(
      programFor('erc32', workload('erc32')),
      { chip: 'erc32' },
      { ...DEFAULT_PLAN, ...settings },
      locator,
    );
  }).toThrow(message);
});

test('a space that was pasted from a web page is a space', () => {
  expect(readPlan('runs:\u00a020', 'plan.yaml').settings).toEqual({ runs: 20 });
});
