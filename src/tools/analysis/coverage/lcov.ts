/** Coverage by source file, and LCOV's tracefile format for it (geninfo(1), "Files"). */
import { InputError, quote } from '../../../text/input-error.js';
import { checkLimit } from '../../../text/limits.js';
import { printable } from '../../../text/printable.js';
import { textLines } from '../../../text/decoding.js';
import * as check from '../../../text/arguments.js';

export interface CoverageRatio {
  readonly hit: number;
  readonly found: number;
}

export interface CoverageTotals {
  readonly lines: CoverageRatio;
  readonly functions: CoverageRatio;
  /** Each direction of a branch counts as one. */
  readonly branches: CoverageRatio;
}

interface Branch {
  readonly line: number;
  /** `block,branch`. */
  readonly name: string;
  /** Undefined while the branch instruction has never run. */
  taken: number | undefined;
}

function ratioOf(counts: Iterable<number | undefined>): CoverageRatio {
  const all = [...counts];
  return { hit: all.filter(Boolean).length, found: all.length };
}

function inOrder(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** Adding a record that is there already adds up the counts. */
export class FileCoverage {
  readonly lines = new Map<number, number>();
  private readonly functions = new Map<string, { line: number | undefined; calls: number }>();
  private readonly branches = new Map<string, Branch>();

  get size(): number {
    return this.lines.size + this.functions.size + this.branches.size;
  }

  addLine(line: number, count: number): void {
    this.lines.set(line, (this.lines.get(line) ?? 0) + count);
  }

  addFunction(name: string, line: number | undefined, calls: number): void {
    const known = this.functions.get(name);
    const first = Math.min(known?.line ?? Infinity, line ?? Infinity);
    this.functions.set(name, { line: first === Infinity ? undefined : first, calls: (known?.calls ?? 0) + calls });
  }

  addBranch(line: number, name: string, taken: number | undefined): void {
    const branch = this.branches.get(`${line},${name}`) ?? { line, name, taken: undefined };
    if (taken !== undefined) branch.taken = (branch.taken ?? 0) + taken;
    this.branches.set(`${line},${name}`, branch);
  }

  totals(): CoverageTotals {
    return {
      lines: ratioOf(this.lines.values()),
      functions: ratioOf([...this.functions.values()].map(({ calls }) => calls)),
      branches: ratioOf([...this.branches.values()].map(({ taken }) => taken)),
    };
  }

  records(): string[] {
    const { lines, functions, branches } = this.totals();
    const named = [...this.functions].map(([name, { line = 1, calls }]) => ({ name, line, calls }));
    const byPlace = (a: { line: number; name: string }, b: typeof a): number =>
      a.line - b.line || inOrder(a.name, b.name);
    return [
      named.sort(byPlace).map(({ line, name }) => `FN:${line},${name}`),
      named.map(({ calls, name }) => `FNDA:${calls},${name}`),
      [`FNF:${functions.found}`, `FNH:${functions.hit}`],
      [...this.branches.values()].sort(byPlace).map(({ line, name, taken }) => `BRDA:${line},${name},${taken ?? '-'}`),
      [`BRF:${branches.found}`, `BRH:${branches.hit}`],
      [...this.lines].sort(([a], [b]) => a - b).map(([line, count]) => `DA:${line},${count}`),
      [`LF:${lines.found}`, `LH:${lines.hit}`],
    ].flat();
  }
}

const NUMBER = String.raw`\d{1,15}`;

/** By a record's name: the pattern of its fields, and what it adds. LCOV 2 may give a function's last line too. */
const RECORDS: ReadonlyMap<string, readonly [RegExp, (file: FileCoverage, fields: string[]) => void]> = new Map([
  ['DA', [new RegExp(`^(${NUMBER}),(${NUMBER})(?:,.*)?$`), (file, [line, count]) => file.addLine(+line, +count)]],
  ['FN', [new RegExp(`^(${NUMBER}),(?:\\d+,)?(.+)$`), (file, [line, name]) => file.addFunction(name, +line, 0)]],
  ['FNDA', [new RegExp(`^(${NUMBER}),(.+)$`), (file, [calls, name]) => file.addFunction(name, undefined, +calls)]],
  [
    'BRDA',
    [
      new RegExp(`^(${NUMBER}),(\\w+,.+),(${NUMBER}|-)$`),
      (file, [line, name, taken]) => file.addBranch(+line, name, taken === '-' ? undefined : +taken),
    ],
  ],
]);

/** Totals are worked out again, and test names are not kept. */
const IGNORED_RECORDS = new Set(['TN', 'VER', 'FNF', 'FNH', 'BRF', 'BRH', 'LF', 'LH']);

const HINT = 'give files that radsparc run --coverage wrote';

/** The coverage of one run, or the sum of many. */
export class SourceCoverage {
  private readonly files = new Map<string, FileCoverage>();
  private recordCount = 0;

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
    return sections.map((lines) => `${lines.map(printable).join('\n')}\n`).join('');
  }

  private sorted(): [string, FileCoverage][] {
    return [...this.files].sort(([a], [b]) => inOrder(a, b));
  }
}
