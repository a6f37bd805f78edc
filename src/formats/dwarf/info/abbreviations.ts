/** An abbreviation lists the attributes that entries of one shape have (DWARF 5, 7.5.3). */
import type { Cursor } from '../cursor.js';
import { DW_FORM, sizeOfForm } from '../forms.js';
import type { DW_AT, DW_TAG } from './codes.js';

/** DWARF 5 defines about 140. */
const MOST_ATTRIBUTES = 256;

export interface AttributeSpec {
  readonly attribute: DW_AT;
  readonly form: DW_FORM;
  /** Of the value, if the form fixes it. */
  readonly size: number | undefined;
  /** The value, if it is here and not in the entry. */
  readonly constant: number | undefined;
}

export interface Abbreviation {
  readonly code: number;
  readonly tag: DW_TAG;
  readonly hasChildren: boolean;
  readonly attributes: readonly AttributeSpec[];
}

/** The next one of the table, or undefined at its end. */
export function readAbbreviation(table: Cursor): Abbreviation | undefined {
  const code = table.leb128();
  if (code === 0) return undefined;
  const tag = table.leb128();
  const hasChildren = table.byte() !== 0;
  const attributes: AttributeSpec[] = [];
  for (;;) {
    const attribute = table.leb128();
    const form: DW_FORM = table.leb128();
    if (attribute === 0) return { code, tag, hasChildren, attributes };
    const constant =
      form === DW_FORM.implicit_const ? table.leb128(true) : form === DW_FORM.flag_present ? 1 : undefined;
    if (attributes.push({ attribute, form, size: sizeOfForm(form), constant }) > MOST_ATTRIBUTES) {
      table.refuse('is damaged');
    }
  }
}
