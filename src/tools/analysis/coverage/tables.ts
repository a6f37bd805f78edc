import { grouped, percent } from '../../../text/numbers.js';
import { topRows } from '../table.js';
import type { Table } from '../table.js';
import type { CoverageRatio, CoverageTotals, SourceCoverage } from './lcov.js';

export interface CoverageSummary extends Partial<CoverageTotals> {
  readonly instructions?: CoverageRatio;
  /** Left out if there are none. */
  readonly warnings?: readonly string[];
}

type Unit = Exclude<keyof CoverageSummary, 'warnings'>;

const LABELS: Readonly<Record<Unit, string>> = {
  instructions: 'Instructions',
  lines: 'Lines',
  functions: 'Functions',
  branches: 'Branch directions',
};

/** Never rounded up to 100%: that figure is a claim. */
function share({ hit, found }: CoverageRatio): string {
  return found === 0 ? '-' : percent(Math.floor((1000 * hit) / found), 1000);
}

export function coverageTable(summary: CoverageSummary): Table {
  const rows = (Object.keys(LABELS) as Unit[]).flatMap((kind) => {
    const ratio = summary[kind];
    return ratio ? [[LABELS[kind], grouped(ratio.hit), grouped(ratio.found), share(ratio)]] : [];
  });
  return { title: 'Coverage', columns: ['', 'Covered', 'Of', '%'], alignment: 'lrrr', rows };
}

export function coverageByFileTable(coverage: SourceCoverage, top: number): Table {
  const missed = ({ lines }: CoverageTotals): number => lines.found - lines.hit;
  const files = coverage.byFile().sort((a, b) => missed(b) - missed(a));
  return {
    title: 'Files with the most lines left to cover',
    columns: ['Lines left', LABELS.lines, LABELS.functions, LABELS.branches, 'File'],
    alignment: 'rrrrl',
    ...topRows(files, top, (file) => [
      grouped(missed(file)),
      ...[file.lines, file.functions, file.branches].map(share),
      file.path,
    ]),
  };
}
