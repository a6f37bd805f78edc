/** The functions that `.debug_info` describes: their names, where their source begins, and where their code is. */
import { InputError } from '../../text/input-error.js';
import type { Section } from '../executables/program.js';
import { DW_AT, MOST_PASSES, compileUnits, readAbbreviations } from './compile-units.js';
import type { Abbreviation, CompileUnit } from './compile-units.js';
import { Cursor } from './cursor.js';
import { DW_FORM, readForm, textOf } from './forms.js';
import type { FormValue } from './forms.js';
import { pathOf, readLineHeader } from './line-header.js';
import { debugSections } from './sections.js';
import type { DebugSections } from './sections.js';
import type { SourceLine } from './source-lines.js';

const DW_TAG_subprogram = 0x2e;
/** From a copy of an inline method to the method, and from that to its declaration. */
const MOST_REFERENCES = 3;

export interface UnitFunction {
  /** For the linker and then in the source, as far as they are known. */
  readonly names: readonly string[];
  /** Undefined if the entry has no code of its own. */
  readonly address: number | undefined;
  /** DWARF 2 and 3 give the end, later versions the size. At address 0 they are the same. */
  readonly highPc: number;
  readonly isInlined: boolean;
  /** A number in the unit's line program. */
  readonly file: number;
  readonly line: number;
}

type Entry = ReadonlyMap<number, FormValue>;

/** By their offsets in the unit, to which references lead. */
function subprograms(
  { start, entries }: CompileUnit,
  abbreviations: ReadonlyMap<number, Abbreviation>,
  debug: DebugSections,
): Map<unknown, Entry> {
  const found = new Map<unknown, Entry>();
  while (entries.remaining > 0) {
    const offset = entries.offset - start;
    const code = entries.leb128();
    if (code === 0) continue;
    const { tag, attributes } = abbreviations.get(code) ?? entries.refuse(`lacks abbreviation ${code}`);
    const entry = tag === DW_TAG_subprogram ? new Map<number, FormValue>() : undefined;
    for (const [attribute, form, constant] of attributes) {
      const value = readForm(entries, form, debug);
      // In any other form, the address is only an index into a table.
      if (attribute !== DW_AT.low_pc || form === DW_FORM.addr) entry?.set(attribute, constant ?? value);
    }
    if (entry) found.set(offset, entry);
  }
  return found;
}

function functionOf(entry: Entry, all: ReadonlyMap<unknown, Entry>): UnitFunction {
  const chain = [entry];
  for (let last: Entry | undefined = entry; last && chain.length <= MOST_REFERENCES;) {
    last = all.get(last.get(DW_AT.abstract_origin) ?? last.get(DW_AT.specification));
    if (last) chain.push(last);
  }
  const inherited = (attribute: DW_AT): FormValue | undefined =>
    chain.find((each) => each.has(attribute))?.get(attribute);
  const address = entry.get(DW_AT.low_pc);
  return {
    names: [DW_AT.linkage_name, DW_AT.MIPS_linkage_name, DW_AT.name]
      .map((name) => textOf(inherited(name)))
      .filter(Boolean),
    address: typeof address === 'number' ? address : undefined,
    highPc: Number(entry.get(DW_AT.high_pc)),
    isInlined: entry.has(DW_AT.inline),
    file: Number(inherited(DW_AT.decl_file)),
    line: Number(inherited(DW_AT.decl_line)),
  };
}

/** Each unit with the functions that it defines. `wanted` has the offsets of the units' line programs. */
export function* functionsByUnit(
  debug: DebugSections,
  wanted?: ReadonlySet<number>,
): Generator<[CompileUnit, UnitFunction[]]> {
  let allowance = MOST_PASSES * (debug.abbrev.length + debug.info.length);
  for (const unit of compileUnits(debug)) {
    if (wanted && !wanted.has(unit.lineProgram)) continue;
    const table = new Cursor('.debug_abbrev', debug.abbrev, unit.abbreviations);
    const all = subprograms(unit, readAbbreviations(table), debug);
    if ((allowance -= table.offset - unit.abbreviations) < 0) table.refuse('is damaged');
    const defined = [...all.values()].filter((entry) => !entry.has(DW_AT.declaration));
    yield [unit, defined.map((entry) => functionOf(entry, all))];
  }
}

export type SourceFunction = Omit<UnitFunction, 'file' | 'line'> & SourceLine;

/** Those whose place in the source is known. Of damaged debug information, it gives what comes before the damage. */
export function readSourceFunctions(sections: ReadonlyMap<string, Section>): SourceFunction[] {
  const found: SourceFunction[] = [];
  try {
    const debug = debugSections(sections);
    for (const [{ lineProgram, values }, functions] of functionsByUnit(debug)) {
      const program = new Cursor('.debug_line', debug.line, lineProgram).unit();
      const header = readLineHeader(program, debug, values.get(DW_AT.comp_dir));
      for (const each of functions) {
        const entry = header.files[each.file];
        if (entry && each.line > 0 && each.names.length > 0) found.push({ ...each, file: pathOf(header, entry) });
      }
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
  return found;
}
