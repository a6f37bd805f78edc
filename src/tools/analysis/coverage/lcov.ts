/** Coverage by source file, and LCOV's tracefile format for it (geninfo(1), "Files"). */
import { InputError, quote } from '../../../text/input-error.js';
import { checkLimit } from '../../../text/limits.js';
import { printable } from '../../../text/printable.js';
import { textLines } from '../../../text/decoding.js';
import * as check from '../../../text/arguments.js';
import { FileCoverage, MARKER_BRANCH, inOrder, isStandIn } from './file-coverage.js';
import type { CoverageRatio, CoverageTotals } from './file-coverage.js';
import { pathChooser } from './source-paths.js';
import type { SourcePaths } from './source-paths.js';

export type { CoverageRatio, CoverageTotals };

const NUMBER = String.raw`\d{1,15}`;

/** By a record's name: the pattern of its fields, and what it adds. LCOV 2 may give a function's last line too. */
const RECORDS: ReadonlyMap<string, readonly [RegExp, (file: FileCoverage, fields: string[]) => void]> = new Map([
  ['DA', [new RegExp(`^(${NUMBER}),(${NUMBER})(?:,.*)?$`), (file, [line, count]) => file.addLine(+line, +count)]],
  [
    'FN',
    [
      new RegExp(`^(${NUMBER}),(?:\\d+,)?(.+)$`),
      (file, [line, name]) => isStandIn(name) || file.addFunction(name, +line, 0),
    ],
  ],
  [
    'FNDA',
    [
      new RegExp(`^(${NUMBER}),(.+)$`),
      (file, [calls, name]) => isStandIn(name) || file.addFunction(name, undefined, +calls),
    ],
  ],
  [
    'BRDA',
    [
      new RegExp(`^(${NUMBER}),(\\w+,.+),(${NUMBER}|-)$`),
      (file, [line, name, taken]) =>
        name === MARKER_BRANCH || file.addBranch(+line, name, taken === '-' ? undefined : +taken),
    ],
  ],
]);

/** Totals are worked out again, and test names are not kept. */
const IGNORED_RECORDS = new Set(['TN', 'VER', 'FNF', 'FNH', 'BRF', 'BRH', 'LF', 'LH']);

/** Every version of LCOV passes over a comment. */
const WARNING = '# warning: ';

const HINT = 'give files that radsparc run --coverage wrote';

/** A merge of many runs says enough with these. */
const MOST_WARNINGS = 20;

/** The coverage of one run, or the sum of many. */
export class SourceCoverage {
  private readonly files = new Map<string, FileCoverage>();
  private readonly heard = new Set<string>();
  private recordCount = 0;

  /** Why the figures could mislead: a run was cut short, say, or some code has no source lines. */
  get warnings(): string[] {
    return [...this.heard];
  }

  /** @internal */
  addWarnings(warnings: readonly string[]): void {
    for (const warning of warnings) if (this.heard.size < MOST_WARNINGS) this.heard.add(printable(warning));
  }

  /** @internal */
  file(path: string): FileCoverage {
    const file = this.files.get(path) ?? new FileCoverage();
    this.files.set(path, file);
    return file;
  }

  /** Adds the counts of an LCOV file, given whole or in chunks. If it throws InputError, some may have been added. */
  addLcov(source: Uint8Array | Iterable<Uint8Array>, name?: string): void {
    const contents = check.contents(source, "addLcov's source");
    check.optional(check.text)(name, "addLcov's name");
    let file: FileCoverage | undefined;
    let [line, sawFile] = [0, false];
    const refuse = (problem: string): never => {
      throw new InputError(problem, { file: name, line: line || undefined, hint: HINT });
    };

    for (const untrimmed of textLines(contents, name)) {
      line++;
      const text = untrimmed.trim();
      const [, record = '', rest = ''] = /^([A-Z]+):(.*)$/.exec(text) ?? [];
      if (text.startsWith(WARNING)) this.addWarnings([text.slice(WARNING.length)]);
      if (text === '' || text.startsWith('#') || IGNORED_RECORDS.has(record)) continue;
      if (text === 'end_of_record') {
        file = undefined;
      } else if (record === 'SF' && rest !== '') {
        if (file) refuse('end_of_record is missing before this line');
        [file, sawFile] = [this.file(rest), true];
        checkLimit('sourceFiles', this.files.size, { file: name, line });
      } else {
        const [pattern, add] = RECORDS.get(record) ?? refuse(`${quote(text)} is not an LCOV record`);
        const fields = pattern.exec(rest) ?? refuse(`${quote(text)} is not a well-formed ${record} record`);
        const target = file ?? refuse(`${quote(text)} belongs to no source file`);
        const before = target.size;
        add(target, fields.slice(1));
        checkLimit('coverageRecords', (this.recordCount += target.size - before), { file: name, line });
      }
    }
    if (file) refuse('the file is cut short: end_of_record is missing');
    line = 0;
    if (!sawFile) refuse('there is no coverage in it');
  }

  /** The coverage of some of the files, under their paths of today. Files that come to one path are added up. */
  select(paths: SourcePaths): SourceCoverage {
    const [choose, selected] = [pathChooser(paths), new SourceCoverage()];
    selected.addWarnings(this.warnings);
    for (const [path, file] of this.sorted()) {
      const now = choose(path);
      if (now !== undefined) selected.file(now).addAll(file);
    }
    const [example] = this.files.keys();
    if (example !== undefined && selected.files.size === 0) {
      selected.addWarnings([`no source file is among those that were chosen; their paths are like ${example}`]);
    }
    return selected;
  }

  /** In the order of their paths. */
  byFile(): (CoverageTotals & { readonly path: string })[] {
    return this.sorted().map(([path, file]) => ({ path, ...file.totals() }));
  }

  totals(): CoverageTotals {
    const files = this.byFile();
    const sum = (kind: keyof CoverageTotals): CoverageRatio => ({
      hit: files.reduce((count, file) => count + file[kind].hit, 0),
      found: files.reduce((count, file) => count + file[kind].found, 0),
    });
    return { lines: sum('lines'), functions: sum('functions'), branches: sum('branches') };
  }

  toLcov(): string {
    const sections = this.sorted().map(([path, file]) => ['TN:', `SF:${path}`, ...file.records(), 'end_of_record']);
    const comments = this.warnings.map((warning) => [WARNING + warning]);
    return [...comments, ...sections].map((lines) => `${lines.map(printable).join('\n')}\n`).join('');
  }

  private sorted(): [string, FileCoverage][] {
    return [...this.files].sort(([a], [b]) => inOrder(a, b));
  }
}
