/**
 * The coverage of one source file, and its records for LCOV. LCOV 2 refuses records that it takes to contradict each
 * other, as those of optimised code can seem to. They are brought into line here, without calling anything covered that
 * is not.
 */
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

export function inOrder(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

interface NamedFunction {
  readonly name: string;
  readonly line: number;
  readonly calls: number;
}

/**
 * LCOV 2 wants a taken branch on each line that ran and has branches, but a line can run without reaching any of them.
 * Such a line gets this one. Its `e` makes LCOV 2 count it as an exception's branch, and LCOV 1 pass over it.
 */
export const MARKER_BRANCH = 'e0,0';

const STAND_IN = '(code outside functions at line ';

/** LCOV 2 takes a function to reach to the next one. A stand-in ends one that did not run before other code that did. */
export function isStandIn(name: string): boolean {
  return name.startsWith(STAND_IN);
}

/** Adding a record that is there already adds up the counts. */
export class FileCoverage {
  readonly lines = new Map<number, number>();
  private readonly functions = new Map<string, { line: number | undefined; calls: number }>();
  private readonly branches = new Map<string, Branch>();

  addAll(other: FileCoverage): void {
    for (const [line, count] of other.lines) this.addLine(line, count);
    for (const [name, { line, calls }] of other.functions) this.addFunction(name, line, calls);
    for (const { line, name, taken } of other.branches.values()) this.addBranch(line, name, taken);
  }

  get size(): number {
    return this.lines.size + this.functions.size + this.branches.size;
  }

  addLine(line: number, count: number): void {
    this.lines.set(line, (this.lines.get(line) ?? 0) + count);
  }

  addFunction(fullName: string, line: number | undefined, calls: number): void {
    // A comma would end the name.
    const name = fullName.replaceAll(',', ';');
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
      functions: ratioOf(this.functionRecords().map(({ calls }) => calls)),
      branches: ratioOf([...this.branches.values()].map(({ taken }) => taken)),
    };
  }

  records(): string[] {
    const { lines, functions, branches } = this.totals();
    const named = this.functionRecords();
    const all = [...this.branches.values()];
    const reached = new Set(all.filter(({ taken }) => taken).map(({ line }) => line));
    const unreached = new Set(all.map(({ line }) => line).filter((line) => this.lines.get(line) && !reached.has(line)));
    const markers = [...unreached].map((line) => ({ line, name: MARKER_BRANCH, taken: 1 }));
    const byPlace = (a: { line: number; name: string }, b: typeof a): number =>
      a.line - b.line || inOrder(a.name, b.name);
    return [
      named.sort(byPlace).map(({ line, name }) => `FN:${line},${name}`),
      named.map(({ calls, name }) => `FNDA:${calls},${name}`),
      [`FNF:${functions.found}`, `FNH:${functions.hit}`],
      [...all, ...markers].sort(byPlace).map(({ line, name, taken }) => `BRDA:${line},${name},${taken ?? '-'}`),
      [`BRF:${branches.found}`, `BRH:${branches.hit}`],
      [...this.lines].sort(([a], [b]) => a - b).map(([line, count]) => `DA:${line},${count}`),
      [`LF:${lines.found}`, `LH:${lines.hit}`],
    ].flat();
  }

  /** A run that ends in a function's first instructions may have run only lines that were inlined there. */
  forgetCallsWithoutLines(): void {
    for (const { functions, firstRun } of this.spans()) {
      if (firstRun === undefined) for (const { name, line } of functions) this.functions.set(name, { line, calls: 0 });
    }
  }

  private functionRecords(): NamedFunction[] {
    return this.spans().flatMap(({ functions, firstRun }) => {
      if (firstRun === undefined || functions.some(({ calls }) => calls > 0)) return functions;
      const [line, calls] = firstRun;
      return [...functions, { name: `${STAND_IN}${line})`, line, calls }];
    });
  }

  /** The functions that start at one line, and the first line that ran from there up to the next function. */
  private spans(): { functions: NamedFunction[]; firstRun: [line: number, count: number] | undefined }[] {
    const byLine = new Map<number, NamedFunction[]>();
    for (const [name, { line = 1, calls }] of this.functions) {
      const functions = byLine.get(line) ?? [];
      functions.push({ name, line, calls });
      byLine.set(line, functions);
    }
    const ran = [...this.lines].filter(([, count]) => count > 0).sort(([a], [b]) => b - a);
    let next = 0;
    return [...byLine]
      .sort(([a], [b]) => b - a)
      .map(([start, functions]) => {
        const before = next;
        while (next < ran.length && ran[next][0] >= start) next++;
        return { functions, firstRun: next > before ? ran[next - 1] : undefined };
      });
  }
}
