/** How attribute values are encoded (DWARF 5, 7.5.6), for 32-bit DWARF with 4-byte addresses. */
import { nameAt } from '../binary-file.js';
import { hex } from '../../text/numbers.js';
import type { Cursor } from './cursor.js';
import type { DebugSections } from './sections.js';

// prettier-ignore
export enum DW_FORM {
  addr = 0x01, block2 = 0x03, block4, data2, data4, data8, string, block, block1, data1, flag, sdata, strp, udata,
  ref_addr, ref1, ref2, ref4, ref8, ref_udata, indirect, sec_offset, exprloc, flag_present, strx, addrx, ref_sup4,
  strp_sup, data16, line_strp, ref_sig8, implicit_const, loclistx, rnglistx, ref_sup8, strx1, strx2, strx3, strx4,
  addrx1, addrx2, addrx3, addrx4,
}

const F = DW_FORM;

const FORMS_BY_SIZE: readonly (readonly [size: number, forms: readonly DW_FORM[]])[] = [
  [0, [F.flag_present, F.implicit_const]],
  [1, [F.data1, F.flag, F.ref1, F.strx1, F.addrx1]],
  [2, [F.data2, F.ref2, F.strx2, F.addrx2]],
  [3, [F.strx3, F.addrx3]],
  [4, [F.addr, F.data4, F.ref_addr, F.ref4, F.sec_offset, F.ref_sup4, F.strp_sup, F.strx4, F.addrx4]],
  [8, [F.data8, F.ref8, F.ref_sig8, F.ref_sup8]],
  [16, [F.data16]],
];
const SIZES = new Map(FORMS_BY_SIZE.flatMap(([size, forms]) => forms.map((form) => [form, size])));
const LEB128_FORMS = new Set([F.sdata, F.udata, F.ref_udata, F.strx, F.addrx, F.loclistx, F.rnglistx]);

/** A number, or the bytes at which a string starts. Few strings are wanted, so `textOf` decodes them later. */
export type FormValue = number | Uint8Array;

/** Undefined for a form whose values differ in size. */
export function sizeOfForm(form: DW_FORM): number | undefined {
  return form === F.strp || form === F.line_strp ? 4 : SIZES.get(form);
}

export function textOf(value: FormValue | undefined): string {
  return value instanceof Uint8Array ? nameAt(value, 0) : '';
}

export function readForm(cursor: Cursor, declared: DW_FORM, sections: DebugSections): FormValue {
  const form: DW_FORM = declared === F.indirect ? cursor.leb128() : declared;
  const size = SIZES.get(form);
  if (size !== undefined) return cursor.unsigned(size);
  if (LEB128_FORMS.has(form)) return cursor.leb128(form === F.sdata);
  switch (form) {
    case F.string:
      return cursor.string();
    case F.strp:
    case F.line_strp: {
      const table = form === F.strp ? sections.str : sections.lineStr;
      const offset = cursor.unsigned(4);
      return offset < table.length ? table.subarray(offset) : cursor.refuse('names a string that is not there');
    }
    case F.block1:
      return cursor.skip(cursor.unsigned(1));
    case F.block2:
      return cursor.skip(cursor.unsigned(2));
    case F.block4:
      return cursor.skip(cursor.unsigned(4));
    case F.block:
    case F.exprloc:
      return cursor.skip(cursor.leb128());
    default:
      return cursor.refuse(`has the unknown form ${hex(form, 2)}`);
  }
}
