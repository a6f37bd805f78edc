/** Names for addresses: source lines where the program has them, then symbols, then the addresses themselves. */
import type { AssembledProgram } from '../../assembler/assemble.js';
import { countStartingBy, disjoint, rangeAt } from '../../formats/address-ranges.js';
import type { AddressRange } from '../../formats/address-ranges.js';
import { readSourceLines } from '../../formats/dwarf/source-lines.js';
import type { LineRange, SourceLine, SourceLines } from '../../formats/dwarf/source-lines.js';
import { SymbolTable, filesOf } from '../../formats/executables/program.js';
import type { Program, ProgramSymbol } from '../../formats/executables/program.js';
import { readStabLines } from '../../formats/stabs/stab-lines.js';
import { checkMachine } from '../../machine/arguments.js';
import type { Machine } from '../../machine/machine.js';
import { hex } from '../../text/numbers.js';
import { printable } from '../../text/printable.js';

export type { SourceLine };

/** The memory that a symbol stands for. */
export interface SymbolRange extends AddressRange {
  readonly symbol: ProgramSymbol;
  /** The symbol's name in the source, with its address if another symbol has that name too. */
  readonly name: string;
}

/** An instruction, for a reader. */
export interface Place {
  readonly address: number;
  /** `main+0x1c`, or the address. */
  readonly name: string;
  readonly source?: SourceLine;
}

const NO_PROGRAM: Program = {
  name: 'the machine',
  entry: 0,
  segments: [],
  symbols: new SymbolTable(),
  sections: new Map(),
};

function isAssembled(program: Program): program is AssembledProgram {
  return 'lines' in program;
}

/** One file may have both kinds, if it was linked from the work of old and new compilers. */
function compiledLinesOf({ sections, symbols }: Program): SourceLines {
  const [dwarf, stabs] = [readSourceLines(sections, symbols), readStabLines(sections)];
  const ranges =
    stabs.ranges.length === 0 ? dwarf.ranges : disjoint([...dwarf.ranges, ...stabs.ranges.map(cutAtDwarf)]);
  return { ranges, problem: dwarf.problem ?? stabs.problem };

  // Stabs do not always say where a unit ends, so its last line may seem to reach into the next unit.
  function cutAtDwarf(range: LineRange): LineRange {
    const next = dwarf.ranges.at(countStartingBy(dwarf.ranges, range.start));
    return next && next.start < range.end ? { ...range, end: next.start } : range;
  }
}

function sourceLinesOf(program: Program): SourceLines {
  if (!isAssembled(program)) return compiledLinesOf(program);
  const file = program.name;
  const ranges = [...program.lines].map(([start, line]) => ({ start, end: start + 4, file, line, openingFile: file }));
  return { ranges: disjoint(ranges) };
}

/** A symbol without a size reaches to the next one, but not beyond its section: `_end` does not own the heap. */
function symbolRangesOf(program: Program): SymbolRange[] {
  const { symbols } = program;
  const parts = disjoint(
    filesOf(program).flatMap(({ sections, segments }) => {
      const loaded = [...sections.values()].filter(({ address, executable }) => address !== 0 || executable);
      return (loaded.length > 0 ? loaded : segments).map(({ address, size }) => ({
        start: address,
        end: address + size,
      }));
    }),
  );
  const uses = new Map<string, number>();
  const names = symbols.places.map((symbol) => symbols.sourceName(symbol));
  for (const name of names) uses.set(name, (uses.get(name) ?? 0) + 1);

  const ranges = symbols.places.map((symbol, index): SymbolRange => {
    const start = symbol.address;
    const reach = Math.min(symbols.places.at(index + 1)?.address ?? Infinity, rangeAt(parts, start)?.end ?? start);
    const name = uses.get(names[index]) === 1 ? names[index] : `${names[index]}@${hex(start)}`;
    return { start, end: symbol.size > 0 ? start + symbol.size : reach, symbol, name: printable(name) };
  });
  return disjoint(ranges);
}

export class ProgramMap {
  readonly symbols: readonly SymbolRange[];
  readonly lines: readonly LineRange[];
  /** What is missing, what stands in for it, and what to try. */
  readonly warning: string | undefined;

  constructor(readonly program = NO_PROGRAM) {
    const files = filesOf(program).map((file) => ({ name: file.name, ...sourceLinesOf(file) }));
    const ranges = files.length === 1 ? files[0].ranges : disjoint(files.flatMap((file) => file.ranges));
    const { name, problem } = files.find((file) => file.problem !== undefined) ?? files[0];
    this.symbols = symbolRangesOf(program);
    this.lines = ranges;

    const fallback = this.symbols.length > 0 ? 'symbols' : 'addresses';
    if (problem !== undefined) {
      const lost = ranges.length > 0 ? 'some source lines may be missing' : `${fallback} stand in for source lines`;
      this.warning = printable(`${name}: its debug information is unreadable (${problem}), so ${lost}`);
    } else if (ranges.length === 0) {
      const advice = `so ${fallback} stand in for source lines; use an ELF file built with -g`;
      this.warning = printable(`${program.name}: it has no DWARF debug information, ${advice}`);
    }
  }

  symbolAt(address: number): SymbolRange | undefined {
    return rangeAt(this.symbols, address);
  }

  /** The stretch without symbols that holds the address. */
  gapAt(address: number): AddressRange {
    const before = countStartingBy(this.symbols, address);
    return { start: before > 0 ? this.symbols[before - 1].end : 0, end: this.symbols.at(before)?.start ?? 2 ** 32 };
  }

  lineAt(address: number): SourceLine | undefined {
    const range = rangeAt(this.lines, address);
    return range && { file: range.file, line: range.line };
  }

  /** A function's first line that has code, not counting what was inlined from other files. */
  firstLineOf({ start, end }: AddressRange): SourceLine | undefined {
    const first = rangeAt(this.lines, start);
    const following = this.lines.slice(countStartingBy(this.lines, start), countStartingBy(this.lines, end - 1));
    const own = first && [first, ...following].find(({ file }) => file === first.openingFile);
    return own ? { file: own.file, line: own.line } : this.lineAt(start);
  }

  placeOf(address: number): Place {
    const range = this.symbolAt(address);
    const offset = range && address > range.start ? `+${hex(address - range.start, 1)}` : '';
    return { address, name: range ? range.name + offset : hex(address), source: this.lineAt(address) };
  }
}

const maps = new WeakMap<Program, ProgramMap>();

/** The map of the machine's program. All tools share it, so its warning is given once. */
export function programMapOf(machine: Machine): ProgramMap {
  const program = checkMachine(machine, 'the machine').program ?? NO_PROGRAM;
  let map = maps.get(program);
  if (map === undefined) {
    maps.set(program, (map = new ProgramMap(program)));
    if (map.warning !== undefined) machine.onWarning(map.warning);
  }
  return map;
}

export function baseName(path: string): string {
  return path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);
}

/** `main.c:12`. */
export function lineText({ file, line }: SourceLine): string {
  return `${baseName(file)}:${line}`;
}

/** `main+0x1c (main.c:12)`. */
export function placeText({ name, source }: Place): string {
  return source ? `${name} (${lineText(source)})` : name;
}
