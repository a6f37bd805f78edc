import type { Command } from 'commander';
import { SourceCoverage } from '../../tools/analysis/coverage/lcov.js';
import { coverageTable } from '../../tools/analysis/coverage/tables.js';
import { tablesAsText } from '../../tools/analysis/table.js';
import { readChunks, writeFileAtomically } from '../files.js';
import { addExamples, flag } from '../flags.js';
import { printAside, warn } from '../terminal.js';

const EXAMPLE = 'radsparc coverage merge runs/*.info --out all.info';

function merge(paths: readonly string[], { out = '-' }: { readonly out?: string }): void {
  const coverage = new SourceCoverage();
  for (const path of paths) coverage.addLcov(readChunks(path), path);
  writeFileAtomically(out, coverage.toLcov());
  for (const warning of coverage.warnings) warn(`in one or more of the runs, ${warning}`);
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
  addExamples(merging, EXAMPLE);
}
