import type { Command } from 'commander';
import { SourceCoverage } from '../../tools/analysis/coverage/lcov.js';
import type { SourcePaths } from '../../tools/analysis/coverage/source-paths.js';
import { coverageTable } from '../../tools/analysis/coverage/tables.js';
import { tablesAsText } from '../../tools/analysis/table.js';
import { readChunks, writeFileAtomically } from '../files.js';
import { addExamples, flag } from '../flags.js';
import { printAside, warn } from '../terminal.js';
import { sourcePathFlags } from './source-path-flags.js';

const EXAMPLE = 'radsparc coverage merge runs/*.info --out all.info';

function merge(paths: readonly string[], { out = '-', ...sources }: SourcePaths & { readonly out?: string }): void {
  const sum = new SourceCoverage();
  for (const path of paths) sum.addLcov(readChunks(path), path);
  const coverage = sum.select(sources);
  writeFileAtomically(out, coverage.toLcov());
  for (const warning of coverage.warnings)
    warn(sum.warnings.includes(warning) ? `in one or more of the runs, ${warning}` : warning);
  printAside(tablesAsText([coverageTable(coverage.totals())]));
}

export function define(command: Command): void {
  command.description('Work with the files of radsparc run --coverage.');
  addExamples(command, EXAMPLE);

  const merging = command
    .command('merge')
    .summary('add up LCOV files')
    .description('Add up the coverage of many runs, of one executable or of several.')
    .argument('<file...>', 'LCOV files')
    .addOption(flag('--out <file>', 'where to write the sum, which may be one of the files (default: standard output)'))
    .action(merge);
  for (const option of sourcePathFlags('--')) merging.addOption(option);
  addExamples(merging, EXAMPLE);
}
