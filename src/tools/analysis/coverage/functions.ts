/** Finds the line at which each function of the source begins, and how often the function ran. */
import { readSourceFunctions } from '../../../formats/dwarf/functions.js';
import type { SourceFunction } from '../../../formats/dwarf/functions.js';
import { filesOf } from '../../../formats/executables/program.js';
import type { ProgramMap, SymbolRange } from '../program-map.js';
import type { SourceCoverage } from './lcov.js';

/** All that the debug information puts at one line of the source: a function, its specialised copies, its instances. */
interface Definition {
  readonly entries: SourceFunction[];
  readonly symbols: SymbolRange[];
}

/** By file, and then by line. */
function definitionsOf(map: ProgramMap, symbols: readonly SymbolRange[]): Map<string, Map<number, Definition>> {
  const unclaimed = new Map(symbols.map((range) => [range.start, range]));
  const files = new Map<string, Map<number, Definition>>();
  for (const entry of filesOf(map.program).flatMap(({ sections }) => readSourceFunctions(sections))) {
    const lines = files.get(entry.file) ?? new Map<number, Definition>();
    const definition = lines.get(entry.line) ?? { entries: [], symbols: [] };
    files.set(entry.file, lines.set(entry.line, definition));
    definition.entries.push(entry);
    // Address 0 is also that of every function that the linker dropped.
    const symbol = entry.address ? unclaimed.get(entry.address) : undefined;
    if (symbol && unclaimed.delete(symbol.start)) definition.symbols.push(symbol);
  }
  return files;
}

/**
 * Adds the functions to coverage that has its lines. `callsOf` counts the runs of a function's own code. A function
 * that was inlined has also run if a line of its source has, and it is listed even if it has no code of its own.
 */
export function addFunctions(coverage: SourceCoverage, map: ProgramMap, callsOf: (range: SymbolRange) => number): void {
  const withoutDefinition = new Set(map.symbols.filter(({ symbol }) => symbol.kind === 'function'));
  const covered = new Set(coverage.byFile().map(({ path }) => path));
  for (const [path, definitions] of definitionsOf(map, [...withoutDefinition])) {
    if (!covered.has(path)) continue;
    const file = coverage.file(path);
    const lines = [...file.lines].sort(([a], [b]) => b - a);
    // From the end of the file, so that each function takes the lines up to the next one.
    let next = 0;
    for (const [start, { entries, symbols }] of [...definitions].sort(([a], [b]) => b - a)) {
      const first = next;
      while (next < lines.length && lines[next][0] >= start) next++;
      const own = lines.slice(first, next).reverse();
      if (own.length === 0) continue;

      const inlined = entries.find(({ isInlined }) => isInlined);
      // The lines that follow a lambda are those of the function around it.
      const body = inlined?.names.includes('operator()') ? own.slice(0, 1) : own;
      const runs = (inlined && body.find(([, count]) => count > 0)?.[1]) ?? 0;
      const calls = symbols.map(callsOf);
      symbols.forEach((range, index) => {
        withoutDefinition.delete(range);
        file.addFunction(range.symbol.name, own[0][0], index === 0 && !calls.some(Boolean) ? runs : calls[index]);
      });
      if (inlined && symbols.length === 0) file.addFunction(inlined.names[0], own[0][0], runs);
    }
  }
  for (const range of withoutDefinition) {
    const first = map.firstLineOf(range);
    if (first) coverage.file(first.file).addFunction(range.symbol.name, first.line, callsOf(range));
  }
  for (const path of covered) coverage.file(path).forgetCallsWithoutLines();
}
