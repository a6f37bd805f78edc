/** The tree of debugging information entries (DWARF 5, 2.1 and 7.5). An attribute is decoded when it is asked for. */
import { countStartingBy } from '../../address-ranges.js';
import type { AddressRange } from '../../address-ranges.js';
import { nameAt } from '../../binary-file.js';
import { Cursor } from '../cursor.js';
import { DW_FORM, readForm, textOf } from '../forms.js';
import type { DebugSections } from '../sections.js';
import { readAbbreviation } from './abbreviations.js';
import type { Abbreviation } from './abbreviations.js';
import { DW_AT, DW_UT } from './codes.js';
import type { DW_TAG } from './codes.js';

const SECTION = '.debug_info';
const ADDRESS_BYTES = 4;
/** What has been read is kept, so sound information is read a few times at most. Far more than that is damage. */
const MOST_PASSES = 32;
/** An entry completes another, which may complete a third: a copy of an inline member function, for example. */
const MOST_ORIGINS = 8;

export interface Unit extends AddressRange {
  /** The offset of the entry that describes the unit itself. */
  readonly root: number;
  readonly abbreviationsOffset: number;
}

function isBlock(form: DW_FORM): boolean {
  const F = DW_FORM;
  return form === F.exprloc || form === F.block1 || form === F.block2 || form === F.block4 || form === F.block;
}

export class Entry {
  constructor(
    private readonly reader: EntryReader,
    readonly unit: Unit,
    readonly offset: number,
    private readonly abbreviation: Abbreviation,
    /** Where each attribute's value starts. */
    private readonly positions: readonly number[],
    readonly end: number,
  ) {}

  get tag(): DW_TAG {
    return this.abbreviation.tag;
  }

  get hasChildren(): boolean {
    return this.abbreviation.hasChildren;
  }

  refuse(problem: string): never {
    return this.reader.cursorAt(this.offset).refuse(problem);
  }

  has(attribute: DW_AT): boolean {
    return this.indexOf(attribute) >= 0;
  }

  /** A constant, a flag or an address. Undefined if the value is absent, or is only known at run time. */
  number(attribute: DW_AT): number | undefined {
    const index = this.indexOf(attribute);
    if (index < 0) return undefined;
    const { form, constant } = this.abbreviation.attributes[index];
    if (isBlock(form) || (form >= DW_FORM.ref_addr && form <= DW_FORM.sec_offset)) return undefined;
    const value = constant ?? readForm(this.valueAt(index), form, this.reader.sections);
    return typeof value === 'number' ? value : undefined;
  }

  text(attribute: DW_AT): string | undefined {
    const index = this.indexOf(attribute);
    if (index < 0) return undefined;
    const { form } = this.abbreviation.attributes[index];
    if (form === DW_FORM.strp) return this.reader.sharedString(this.valueAt(index));
    const value = readForm(this.valueAt(index), form, this.reader.sections);
    return typeof value === 'number' ? this.refuse("has a name in a form that GCC's -g does not write") : textOf(value);
  }

  /** The bytes of an expression. */
  block(attribute: DW_AT): Cursor | undefined {
    const index = this.indexOf(attribute);
    if (index < 0 || !isBlock(this.abbreviation.attributes[index].form)) return undefined;
    const value = this.valueAt(index);
    const start = Number(readForm(value, this.abbreviation.attributes[index].form, this.reader.sections));
    return this.reader.cursorAt(start, value.offset);
  }

  reference(attribute: DW_AT): Entry | undefined {
    const index = this.indexOf(attribute);
    if (index < 0) return undefined;
    const { form } = this.abbreviation.attributes[index];
    if (form === DW_FORM.ref_sig8) return this.reader.typeWithSignature(this.valueAt(index));
    if (form < DW_FORM.ref_addr || form > DW_FORM.ref_udata) this.refuse('has a damaged reference');
    const offset = Number(readForm(this.valueAt(index), form, this.reader.sections));
    return this.reader.entryAt(form === DW_FORM.ref_addr ? offset : this.unit.start + offset);
  }

  /** This entry, then the declaration or the abstract instance that it completes, and so on. */
  withOrigins(): Entry[] {
    const chain: Entry[] = [this];
    for (;;) {
      const last = chain[chain.length - 1];
      const origin = last.reference(DW_AT.abstract_origin) ?? last.reference(DW_AT.specification);
      if (!origin) return chain;
      if (chain.push(origin) > MOST_ORIGINS) this.refuse('has entries that refer to each other in a circle');
    }
  }

  children(): Entry[] {
    const children: Entry[] = [];
    if (!this.hasChildren) return children;
    const cursor = this.reader.cursorAt(this.end, this.unit.end);
    for (let depth = 1; depth > 0;) {
      const entry = this.reader.next(cursor, this.unit);
      if (entry && depth === 1) children.push(entry);
      depth += entry ? Number(entry.hasChildren) : -1;
    }
    return children;
  }

  private indexOf(attribute: DW_AT): number {
    const { attributes } = this.abbreviation;
    for (let index = 0; index < attributes.length; index++) if (attributes[index].attribute === attribute) return index;
    return -1;
  }

  private valueAt(index: number): Cursor {
    return this.reader.cursorAt(this.positions[index], this.end);
  }
}

export class EntryReader {
  readonly units: Unit[] = [];
  /** `.debug_info` and then `.debug_types`, so that one offset names any entry. */
  private readonly bytes: Uint8Array;
  private readonly tables = new Map<number, Map<number, Abbreviation>>();
  private readonly strings = new Map<number, string>();
  private readonly signatures = new Map<string, number>();
  /** In bytes. */
  private allowance: number;

  constructor(readonly sections: DebugSections) {
    const { info, types, abbrev } = sections;
    this.bytes = types.length === 0 ? info : new Uint8Array(info.length + types.length);
    if (types.length > 0) this.bytes.set(info);
    this.bytes.set(types, info.length);
    this.allowance = MOST_PASSES * (this.bytes.length + abbrev.length);
  }

  /** Fills `units` from their headers (DWARF 5, 7.5.1). `attempt` decides what damage within one unit leads to. */
  findUnits(attempt: (read: () => void) => void): void {
    for (const all = this.cursorAt(0); all.remaining > 0;) {
      const start = all.offset;
      const unit = all.unit();
      if (unit.remaining > 0) attempt(() => this.addUnit(start, unit));
    }
  }

  cursorAt(offset: number, end = this.bytes.length): Cursor {
    return new Cursor(SECTION, this.bytes, offset, end);
  }

  /** Reads one entry. Undefined is the mark that ends a list of children. */
  next(cursor: Cursor, unit: Unit): Entry | undefined {
    const { offset } = cursor;
    const code = cursor.leb128();
    if (code === 0) return undefined;
    const abbreviation = this.tableOf(unit).get(code) ?? cursor.refuse(`lacks abbreviation ${code}`);
    const positions: number[] = [];
    for (const { form, size } of abbreviation.attributes) {
      positions.push(cursor.offset);
      if (size === undefined) readForm(cursor, form, this.sections);
      else cursor.skip(size);
    }
    this.spend(cursor, Math.max(cursor.offset - offset, positions.length));
    return new Entry(this, unit, offset, abbreviation, positions, cursor.offset);
  }

  entryAt(offset: number): Entry {
    const unit = this.units.at(countStartingBy(this.units, offset) - 1);
    const entry = unit && offset >= unit.root && offset < unit.end && this.next(this.cursorAt(offset, unit.end), unit);
    return entry || this.cursorAt(offset).refuse('refers to an entry that is not there');
  }

  sharedString(value: Cursor): string {
    const offset = value.unsigned(4);
    let text = this.strings.get(offset);
    if (text === undefined) {
      if (offset >= this.sections.str.length) value.refuse('names a string that is not there');
      this.strings.set(offset, (text = nameAt(this.sections.str, offset)));
    }
    return text;
  }

  typeWithSignature(value: Cursor): Entry {
    return this.entryAt(this.signatures.get(signatureAt(value)) ?? value.refuse('refers to a type that is not there'));
  }

  private addUnit(start: number, header: Cursor): void {
    const isNew = header.version() >= 5;
    const type: DW_UT = isNew ? header.byte() : start < this.sections.info.length ? DW_UT.compile : DW_UT.type;
    const [first, second] = isNew ? [header.byte(), header.unsigned(4)] : [header.unsigned(4), header.byte()];
    const [addressBytes, abbreviationsOffset] = isNew ? [first, second] : [second, first];
    if (addressBytes !== ADDRESS_BYTES) header.refuse(`has addresses of ${addressBytes} bytes`);
    if (type > DW_UT.partial) header.refuse('has a unit that -gsplit-dwarf left in another file');
    if (type === DW_UT.type) this.signatures.set(signatureAt(header), start + header.unsigned(4));
    this.units.push({ start, end: header.offset + header.remaining, root: header.offset, abbreviationsOffset });
  }

  private tableOf({ abbreviationsOffset }: Unit): ReadonlyMap<number, Abbreviation> {
    let table = this.tables.get(abbreviationsOffset);
    if (table) return table;
    this.tables.set(abbreviationsOffset, (table = new Map()));
    const cursor = new Cursor('.debug_abbrev', this.sections.abbrev, abbreviationsOffset);
    for (let next = readAbbreviation(cursor); next; next = readAbbreviation(cursor)) {
      table.set(next.code, next);
      this.spend(cursor, 3 + 2 * next.attributes.length);
    }
    return table;
  }

  private spend(cursor: Cursor, bytes: number): void {
    if ((this.allowance -= bytes) < 0) cursor.refuse('takes far more reading than sound information would');
  }
}

function signatureAt(cursor: Cursor): string {
  return `${cursor.unsigned(4)}:${cursor.unsigned(4)}`;
}
