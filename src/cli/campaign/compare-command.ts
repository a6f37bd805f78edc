import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { InputError } from '../../text/input-error.js';
import { formatComparison } from '../../tools/faults/campaign/comparison-text.js';
import { compareSummaries } from '../../tools/faults/campaign/comparison.js';
import type { NamedSummary } from '../../tools/faults/campaign/comparison.js';
import { attempt, jsonText, protectFile, readText, writeFileAtomically } from '../files.js';
import { addExamples, flag } from '../flags.js';
import { print, printAside } from '../terminal.js';
import { FILES } from './folder.js';

function summaryPathOf(name: string): string {
  if (!attempt('read it', name, () => statSync(name)).isDirectory()) return name;
  if (existsSync(join(name, FILES.summary))) return join(name, FILES.summary);
  if (!existsSync(join(name, FILES.identity))) {
    throw new InputError('it holds no campaign', { file: name, hint: 'name the --out folder of radsparc campaign' });
  }
  throw new InputError('its campaign is not finished', {
    file: name,
    hint: 'give the same command again to finish it',
  });
}

function readSummary(name: string): NamedSummary {
  const path = summaryPathOf(name);
  protectFile(path);
  const text = readText(path);
  try {
    return { name, summary: JSON.parse(text) };
  } catch {
    throw new InputError('it is not JSON', { file: path, hint: `name a campaign's folder, or its ${FILES.summary}` });
  }
}

function compare(before: string, after: string, { report }: { readonly report?: string }): void {
  const comparison = compareSummaries(readSummary(before), readSummary(after));
  if (report !== undefined) writeFileAtomically(report, jsonText(comparison));
  (report === '-' ? printAside : print)(formatComparison(comparison));
}

export function define(command: Command): void {
  command
    .description('Compare two campaigns, and say whether one fails less often by more than chance.')
    .argument('<before>', `a campaign's folder, or its ${FILES.summary}`)
    .argument('<after>', 'the same for the campaign to judge')
    .addOption(flag('--report <file>', 'write the verdict and its figures as JSON'))
    .action(compare);
  addExamples(command, 'radsparc compare plain hardened');
}
