/** Which source line each instruction came from, by DWARF 2 to 5. */
import { disjoint, rangeAt } from '../address-ranges.js';
import type { AddressRange } from '../address-ranges.js';
import { InputError } from '../../text/input-error.js';
import { checkLimit } from '../../text/limits.js';
import type { Section, SymbolTable } from '../executables/program.js';
import { readCompilationFolders } from './compile-units.js';
import { Cursor } from './cursor.js';
import { linkedAtZero, readUnitsAtZero } from './dropped-code.js';
import type { UnitAtZero } from './dropped-code.js';
import type { FormValue } from './forms.js';
import { pathOf, readLineHeader } from './line-header.js';
import type { LineHeader, PathEntry } from './line-header.js';
import { runLineProgram } from './line-program.js';
import { debugSections } from './sections.js';

export interface SourceLine {
  readonly file: string;
  readonly line: number;
}

export interface LineRange extends AddressRange, SourceLine {
  /** The file of the first of the rows at `start`. At a function's entry, later ones may be those of inlined code. */
  readonly openingFile: string;
}

export interface SourceLines {
  /** In order, and without overlaps. */
  readonly ranges: readonly LineRange[];
  /** The first damage that was met. The units that it touches are left out. */
  readonly problem?: string;
}

interface Sequence extends AddressRange {
  readonly ranges: readonly LineRange[];
  /** The offset of the line program that it is from. */
  readonly lineProgram: number;
}

class SequenceReader {
  private readonly paths = new Map<string, string>();
  private rangeCount = 0;
  private pathCharacters = 0;

  /** Of several rows at one address, the last counts. Line 0 is code that belongs to no line. */
  read(program: Cursor, header: LineHeader, lineProgram: number): Sequence[] {
    const sequences: Sequence[] = [];
    const files = new Map<PathEntry, string>();
    let ranges: LineRange[] = [];
    let open: { start: number; entry: PathEntry; opening: PathEntry; line: number } | undefined;

    const pathFor = (entry: PathEntry): string => {
      const path = files.get(entry) ?? this.intern(pathOf(header, entry));
      files.set(entry, path);
      return path;
    };
    const close = (end: number): void => {
      if (open === undefined || open.line === 0 || end <= open.start) return;
      checkLimit('lineRanges', ++this.rangeCount);
      const { start, entry, opening, line } = open;
      ranges.push({ start, end, file: pathFor(entry), line, openingFile: pathFor(opening) });
    };
    runLineProgram(program, header, {
      row(start, entry, line) {
        if (open?.entry === entry && open.line === line && start >= open.start) return;
        close(start);
        open = { start, entry, opening: open?.start === start ? open.opening : entry, line };
      },
      endSequence(end) {
        close(end);
        if (ranges.length > 0) sequences.push({ start: ranges[0].start, end, ranges, lineProgram });
        [ranges, open] = [[], undefined];
      },
    });
    return sequences;
  }

  private intern(path: string): string {
    checkLimit('allNamesBytes', (this.pathCharacters += path.length));
    const known = this.paths.get(path) ?? path;
    this.paths.set(known, known);
    checkLimit('sourceFiles', this.paths.size);
    return known;
  }
}

/** Leaves out the rows of code that the linker dropped. `choose` picks the real one of the sequences at address 0. */
function linkedRanges(
  sequences: readonly Sequence[],
  sections: ReadonlyMap<string, Section>,
  choose: (atZero: readonly Sequence[]) => Sequence | undefined,
): LineRange[] {
  const executable = [...sections.values()].filter((section) => section.executable);
  const code = disjoint(executable.map(({ address, bytes }) => ({ start: address, end: address + bytes.length })));
  const isInCode = ({ start, end }: AddressRange): boolean => end <= (rangeAt(code, start)?.end ?? -1);

  const placed = sequences.filter((sequence) => sequence.start > 0 && rangeAt(code, sequence.start));
  const lowest = placed.reduce((least, { start }) => Math.min(least, start), Infinity);
  const candidates = sequences.filter(
    (sequence) => sequence.start === 0 && sequence.end <= lowest && isInCode(sequence),
  );
  const atZero = candidates.length > 0 ? choose(candidates) : undefined;
  return disjoint([...(atZero ? [atZero] : []), ...placed].flatMap(({ ranges }) => ranges.filter(isInCode)));
}

/** Never throws for bad debug information: it gives what could be read. */
export function readSourceLines(sections: ReadonlyMap<string, Section>, symbols?: SymbolTable): SourceLines {
  let problem: string | undefined;
  function attempt(read: () => void): void {
    try {
      read();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      problem ??= error.problem;
    }
  }

  const units: Sequence[][] = [];
  const unitsAtZero = new Map<number, UnitAtZero>();
  let readAtZero: ((wanted: ReadonlySet<number>) => void) | undefined;
  attempt(() => {
    const debug = debugSections(sections);
    readAtZero = (wanted) => attempt(() => readUnitsAtZero(debug, wanted, unitsAtZero));
    const folders = new Map<number, FormValue>();
    attempt(() => readCompilationFolders(debug, folders));
    const reader = new SequenceReader();
    const lines = new Cursor('.debug_line', debug.line);
    for (let count = 1; lines.remaining > 0; count++) {
      const { offset } = lines;
      const folder = folders.get(offset);
      const unit = lines.unit();
      checkLimit('sourceFiles', count);
      if (unit.remaining > 0) attempt(() => units.push(reader.read(unit, readLineHeader(unit, debug, folder), offset)));
    }
  });
  const ranges = linkedRanges(units.flat(), sections, (candidates) => {
    readAtZero?.(new Set(candidates.map(({ lineProgram }) => lineProgram)));
    return linkedAtZero(candidates, unitsAtZero, symbols);
  });
  return { ranges, problem };
}
