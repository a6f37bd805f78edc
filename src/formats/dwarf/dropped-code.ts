/**
 * A linker leaves the line rows of the code that it drops in place, and starts them at address 0. A PROM has real code
 * there too. This file tells the one sequence of rows that belongs to that code from all the others.
 */
import type { AddressRange } from '../address-ranges.js';
import type { ProgramSymbol, SymbolTable } from '../executables/program.js';
import { MOST_PASSES, compileUnits, readAbbreviations } from './compile-units.js';
import type { Abbreviation, CompileUnit } from './compile-units.js';
import { Cursor } from './cursor.js';
import { DW_FORM, readForm, textOf } from './forms.js';
import type { FormValue } from './forms.js';
import type { DebugSections } from './sections.js';

// prettier-ignore
enum DW_AT {
  name = 0x03, low_pc = 0x11, high_pc, language,
  abstract_origin = 0x31, specification = 0x47, linkage_name = 0x6e, MIPS_linkage_name = 0x2007,
}

const DW_TAG_subprogram = 0x2e;
/** GNU as gives this language to the assembly of every processor. */
const DW_LANG_Mips_Assembler = 0x8001;
/** From a copy of an inline method to the method, and from that to its declaration. */
const MOST_REFERENCES = 3;

/** What `.debug_info` puts at address 0 in one unit. */
export interface UnitAtZero {
  readonly isAssembly: boolean;
  /** Each with its names in the source and for the linker. */
  readonly functions: readonly { readonly names: readonly string[]; readonly size: number }[];
}

type Entry = ReadonlyMap<number, FormValue>;

/** The unit's functions, by their offsets in it. */
function functionsOf(
  { start, entries }: CompileUnit,
  abbreviations: ReadonlyMap<number, Abbreviation>,
  debug: DebugSections,
): Map<FormValue | undefined, Entry> {
  const functions = new Map<FormValue | undefined, Entry>();
  while (entries.remaining > 0) {
    const offset = entries.offset - start;
    const code = entries.leb128();
    if (code === 0) continue;
    const { tag, attributes } = abbreviations.get(code) ?? entries.refuse(`lacks abbreviation ${code}`);
    const entry = tag === DW_TAG_subprogram ? new Map<number, FormValue>() : undefined;
    for (const [attribute, form] of attributes) {
      const value = readForm(entries, form, debug);
      // In any other form, the address is only an index into a table.
      if (attribute !== DW_AT.low_pc || form === DW_FORM.addr) entry?.set(attribute, value);
    }
    if (entry) functions.set(offset, entry);
  }
  return functions;
}

function namesOf(entry: Entry | undefined, all: ReadonlyMap<unknown, Entry>, depth = 0): string[] {
  if (entry === undefined || depth > MOST_REFERENCES) return [];
  const origin = all.get(entry.get(DW_AT.abstract_origin) ?? entry.get(DW_AT.specification));
  const own = [DW_AT.name, DW_AT.linkage_name, DW_AT.MIPS_linkage_name].map((name) => textOf(entry.get(name)));
  return [...own.filter(Boolean), ...namesOf(origin, all, depth + 1)];
}

/** Fills in `units`, by the offsets of their line programs, for those that are `wanted`. */
export function readUnitsAtZero(
  debug: DebugSections,
  wanted: ReadonlySet<number>,
  units: Map<number, UnitAtZero>,
): void {
  let allowance = MOST_PASSES * (debug.abbrev.length + debug.info.length);
  for (const unit of compileUnits(debug)) {
    if (!wanted.has(unit.lineProgram)) continue;
    const table = new Cursor('.debug_abbrev', debug.abbrev, unit.abbreviations);
    const all = functionsOf(unit, readAbbreviations(table), debug);
    if ((allowance -= table.offset - unit.abbreviations) < 0) table.refuse('is damaged');
    const functions = [...all.values()]
      .filter((entry) => entry.get(DW_AT.low_pc) === 0)
      .map((entry) => ({ names: namesOf(entry, all), size: Number(entry.get(DW_AT.high_pc)) }));
    units.set(unit.lineProgram, { isAssembly: unit.values.get(DW_AT.language) === DW_LANG_Mips_Assembler, functions });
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
    for (const { names, size } of functions.filter(({ names }) => names.length > 0)) {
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
