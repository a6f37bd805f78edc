/** Before DWARF 5, only `.debug_info` knows the folder that a line program's relative paths start from. */
import { checkLimit } from '../../text/limits.js';
import { Cursor } from './cursor.js';
import { DW_FORM, readForm } from './forms.js';
import type { FormValue } from './forms.js';
import type { DebugSections } from './sections.js';

// prettier-ignore
enum DW_AT { stmt_list = 0x10, comp_dir = 0x1b }

const DW_UT_compile = 1;
/** Each unit has a table of abbreviations to itself, or shares a short one. Far more reading than that is damage. */
const MOST_PASSES = 16;
/** DWARF 5 defines about 140. */
const MOST_ATTRIBUTES = 256;

type Abbreviation = readonly (readonly [attribute: number, form: DW_FORM])[];

/** DWARF 5, 7.5.3. */
function findAbbreviation(table: Cursor, wanted: number): Abbreviation {
  for (let code = table.leb128(); code !== 0; code = table.leb128()) {
    table.leb128(); // The tag.
    table.byte(); // Whether it has children.
    const attributes: [number, DW_FORM][] = [];
    for (;;) {
      const [attribute, form] = [table.leb128(), table.leb128()];
      if (attribute === 0) break;
      if (form === DW_FORM.implicit_const) table.leb128();
      if (attributes.push([attribute, form]) > MOST_ATTRIBUTES) table.refuse('is damaged');
    }
    if (code === wanted) return attributes;
  }
  return table.refuse(`lacks abbreviation ${wanted}`);
}

/** Reads a unit's header (DWARF 5, 7.5.1). Returns the offset of its abbreviations, if it is a compile unit. */
function abbreviationsOffset(unit: Cursor): number | undefined {
  if (unit.version() < 5) return unit.part(5).unsigned(4);
  const type = unit.part(2).byte();
  return type === DW_UT_compile ? unit.unsigned(4) : undefined;
}

/** Adds each unit's compilation folder to `folders`, under the offset of its line program. */
export function readCompilationFolders(sections: DebugSections, folders: Map<number, FormValue>): void {
  const info = new Cursor('.debug_info', sections.info);
  let allowance = MOST_PASSES * (sections.abbrev.length + sections.info.length);
  while (info.remaining > 0) {
    const unit = info.unit();
    const offset = unit.remaining > 0 ? abbreviationsOffset(unit) : undefined;
    const code = offset === undefined || unit.remaining === 0 ? 0 : unit.leb128();
    if (offset === undefined || code === 0) continue;

    const table = new Cursor('.debug_abbrev', sections.abbrev, offset);
    const abbreviation = findAbbreviation(table, code);
    if ((allowance -= table.offset - offset) < 0) table.refuse('is damaged');
    const values = new Map(abbreviation.map(([attribute, form]) => [attribute, readForm(unit, form, sections)]));
    const [lineProgram, folder] = [values.get(DW_AT.stmt_list), values.get(DW_AT.comp_dir)];
    if (typeof lineProgram === 'number' && folder !== undefined) folders.set(lineProgram, folder);
    checkLimit('sourceFiles', folders.size);
  }
}
