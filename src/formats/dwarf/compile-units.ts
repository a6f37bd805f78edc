/** Before DWARF 5, only `.debug_info` knows the folder that a line program's relative paths start from. */
import { checkLimit } from '../../text/limits.js';
import { Cursor } from './cursor.js';
import { DW_FORM, readForm } from './forms.js';
import type { FormValue } from './forms.js';
import type { DebugSections } from './sections.js';

// prettier-ignore
export enum DW_AT {
  name = 0x03, stmt_list = 0x10, low_pc, high_pc, language, comp_dir = 0x1b, inline = 0x20, abstract_origin = 0x31,
  decl_file = 0x3a, decl_line, declaration, specification = 0x47, linkage_name = 0x6e, MIPS_linkage_name = 0x2007,
}

const DW_UT_compile = 1;
/** Each unit has a table of abbreviations to itself, or shares a short one. Far more reading than that is damage. */
export const MOST_PASSES = 16;
/** DWARF 5 defines about 140. */
const MOST_ATTRIBUTES = 256;

export interface Abbreviation {
  readonly tag: number;
  readonly attributes: readonly (readonly [attribute: number, form: DW_FORM, constant?: number])[];
}

/** Reads a table of abbreviations (DWARF 5, 7.5.3) to its end, or only as far as the one that is `wanted`. */
export function readAbbreviations(table: Cursor, wanted?: number): Map<number, Abbreviation> {
  const abbreviations = new Map<number, Abbreviation>();
  for (let code = table.leb128(); code !== 0; code = table.leb128()) {
    const tag = table.leb128();
    table.byte(); // Whether it has children.
    const attributes: [number, DW_FORM, number?][] = [];
    for (;;) {
      const [attribute, form] = [table.leb128(), table.leb128()];
      if (attribute === 0) break;
      const constant = form === DW_FORM.implicit_const ? table.leb128(true) : undefined;
      if (attributes.push([attribute, form, constant]) > MOST_ATTRIBUTES) table.refuse('is damaged');
    }
    abbreviations.set(code, { tag, attributes });
    if (code === wanted) break;
  }
  return abbreviations;
}

/** Reads a unit's header (DWARF 5, 7.5.1). Returns the offset of its abbreviations, if it is a compile unit. */
function abbreviationsOffset(unit: Cursor): number | undefined {
  if (unit.version() < 5) return unit.part(5).unsigned(4);
  const type = unit.part(2).byte();
  return type === DW_UT_compile ? unit.unsigned(4) : undefined;
}

export interface CompileUnit {
  /** Its offset in `.debug_info`, from which its references count. */
  readonly start: number;
  /** The offset of its line program. */
  readonly lineProgram: number;
  /** The attributes of the unit itself. */
  readonly values: ReadonlyMap<number, FormValue>;
  /** The entries that follow those, and the offset of their abbreviations. */
  readonly entries: Cursor;
  readonly abbreviations: number;
}

/** The units that have a line program. */
export function* compileUnits(sections: DebugSections): Generator<CompileUnit> {
  const info = new Cursor('.debug_info', sections.info);
  let allowance = MOST_PASSES * (sections.abbrev.length + sections.info.length);
  while (info.remaining > 0) {
    const start = info.offset;
    const unit = info.unit();
    const offset = unit.remaining > 0 ? abbreviationsOffset(unit) : undefined;
    const code = offset === undefined || unit.remaining === 0 ? 0 : unit.leb128();
    if (offset === undefined || code === 0) continue;

    const table = new Cursor('.debug_abbrev', sections.abbrev, offset);
    const { attributes } = readAbbreviations(table, code).get(code) ?? table.refuse(`lacks abbreviation ${code}`);
    if ((allowance -= table.offset - offset) < 0) table.refuse('is damaged');
    const values = new Map(attributes.map(([attribute, form]) => [attribute, readForm(unit, form, sections)]));
    const lineProgram = values.get(DW_AT.stmt_list);
    if (typeof lineProgram === 'number') yield { start, lineProgram, values, entries: unit, abbreviations: offset };
  }
}

/** Adds each unit's compilation folder to `folders`, under the offset of its line program. */
export function readCompilationFolders(sections: DebugSections, folders: Map<number, FormValue>): void {
  for (const { lineProgram, values } of compileUnits(sections)) {
    const folder = values.get(DW_AT.comp_dir);
    if (folder !== undefined) folders.set(lineProgram, folder);
    checkLimit('sourceFiles', folders.size);
  }
}
