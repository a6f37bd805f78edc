/**
 * A linker leaves the line rows of the code that it drops in place, and starts them at address 0. A PROM has real code
 * there too. This file tells the one sequence of rows that belongs to that code from all the others.
 */
import type { AddressRange } from '../address-ranges.js';
import type { ProgramSymbol, SymbolTable } from '../executables/program.js';
import { DW_AT } from './compile-units.js';
import { functionsByUnit } from './functions.js';
import type { UnitFunction } from './functions.js';
import type { DebugSections } from './sections.js';

/** GNU as gives this language to the assembly of every processor. */
const DW_LANG_Mips_Assembler = 0x8001;

/** What `.debug_info` puts at address 0 in one unit. */
export interface UnitAtZero {
  readonly isAssembly: boolean;
  readonly functions: readonly UnitFunction[];
}

/** Fills in `units`, by the offsets of their line programs, for those that are `wanted`. */
export function readUnitsAtZero(
  debug: DebugSections,
  wanted: ReadonlySet<number>,
  units: Map<number, UnitAtZero>,
): void {
  for (const [{ lineProgram, values }, functions] of functionsByUnit(debug, wanted)) {
    const isAssembly = values.get(DW_AT.language) === DW_LANG_Mips_Assembler;
    units.set(lineProgram, { isAssembly, functions: functions.filter(({ address }) => address === 0) });
  }
}

/** A compiler adds a suffix to a specialised copy, and a static C++ function has its name only inside a mangled one. */
function isSymbolOf(name: string, { name: symbol }: ProgramSymbol): boolean {
  return (
    symbol === name || symbol.startsWith(`${name}.`) || (symbol.startsWith('_Z') && symbol.includes(name.length + name))
  );
}

/**
 * Of the sequences that start at 0 and end before any other, the one whose code is there, if any. The symbols at 0
 * decide it wherever a unit names its functions. Of those that are left, the longest is the likeliest.
 */
export function linkedAtZero<Sequence extends AddressRange & { readonly lineProgram: number }>(
  sequences: readonly Sequence[],
  units: ReadonlyMap<number, UnitAtZero>,
  table: SymbolTable | undefined,
): Sequence | undefined {
  const symbols = table?.all.filter(({ address, kind }) => address === 0 && kind !== 'constant') ?? [];
  const hasFunctionNames = table?.all.some(({ kind }) => kind === 'function' || kind === 'label');
  const evidence = new Map<number, { linked: Set<number>; dropped: Set<number>; isAssembly: boolean }>();
  for (const [lineProgram, { functions, isAssembly }] of hasFunctionNames ? units : []) {
    const [linked, dropped] = [new Set<number>(), new Set<number>()];
    for (const { names, highPc: size } of functions.filter(({ names }) => names.length > 0)) {
      const fits = (symbol: ProgramSymbol): boolean => symbol.size === 0 || !(size > 0) || symbol.size === size;
      const isThere = symbols.some((symbol) => fits(symbol) && names.some((name) => isSymbolOf(name, symbol)));
      (isThere ? linked : dropped).add(size);
    }
    evidence.set(lineProgram, { linked, dropped, isAssembly });
  }

  /** 0 is ruled out. */
  function likelihood({ lineProgram, end }: Sequence): number {
    const unit = evidence.get(lineProgram);
    if (unit?.linked.has(end)) return 3;
    if (unit?.dropped.has(end)) return 0;
    if (unit?.linked.size) return 2;
    if (unit?.dropped.size && !unit.isAssembly) return 0;
    const last = table?.at(end - 1);
    return last && last.address + last.size > end ? 0 : 1;
  }
  const ranked = sequences.map((sequence) => ({ sequence, rank: likelihood(sequence) })).filter(({ rank }) => rank > 0);
  return ranked.sort((a, b) => b.rank - a.rank || b.sequence.end - a.sequence.end).at(0)?.sequence;
}
