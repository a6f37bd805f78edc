/** Where the entries with each name are. One pass makes it, and decodes nothing but names. */
import { InputError } from '../../../text/input-error.js';
import { checkLimit } from '../../../text/limits.js';
import { DW_AT, DW_OP, DW_TAG } from './codes.js';
import type { Entry, EntryReader, Unit } from './entries.js';

const MOST_NESTING = 256;
const MOST_ENTRIES = 4_000_000;
/** Each takes an exception to find, so a file of nothing else would be slow. */
const MOST_DAMAGED_UNITS = 1000;

type Offsets = Map<string, number[]>;

interface Scope {
  /** `nav::Filter::` inside that class, and `main::` inside that function. */
  readonly prefix: string;
  readonly isInFunction: boolean;
}

export function keywordOf(tag: DW_TAG): 'struct' | 'union' | 'enum' | undefined {
  if (tag === DW_TAG.structure_type || tag === DW_TAG.class_type) return 'struct';
  return tag === DW_TAG.union_type ? 'union' : tag === DW_TAG.enumeration_type ? 'enum' : undefined;
}

/** One spelling for each of C's integer types, GDB's: `long unsigned int` is `unsigned long`. */
export function usualSpelling(name: string): string {
  if (!/^((un)?signed|short|long|int)( ((un)?signed|short|long|int))*$/.test(name)) return name;
  const words = name.split(' ');
  const size = words.filter((word) => word === 'short' || word === 'long').join(' ');
  return (words.includes('unsigned') ? 'unsigned ' : '') + (size || 'int');
}

export function linkageNameOf(entry: Entry): string | undefined {
  return entry.text(DW_AT.linkage_name) ?? entry.text(DW_AT.MIPS_linkage_name);
}

export class EntryIndex {
  readonly variables: Offsets = new Map();
  /** The static variables of functions, by their bare names. `variables` has them as `function::name`. */
  readonly localVariables: Offsets = new Map();
  readonly functions: Offsets = new Map();
  /** Definitions only. A tag stands with its keyword, as in `struct timespec`. */
  readonly types: Offsets = new Map();
  readonly enumerations: number[] = [];
  /** The first damage that was met. The rest of the unit that it is in is left out. */
  problem: string | undefined;

  /** Only for entries in a namespace or class. */
  private readonly prefixes = new Map<number, string>();
  /** Definitions that take their name from another entry, which may come later. */
  private readonly unnamed: number[] = [];
  private count = 0;
  private characters = 0;
  private damagedUnits = 0;

  constructor(private readonly reader: EntryReader) {
    this.attempt(() => reader.findUnits((read) => this.attempt(read)));
    for (const unit of reader.units) this.attempt(() => this.addUnit(unit));
    for (const offset of this.unnamed) this.attempt(() => this.addDefinition(reader.entryAt(offset)));
  }

  /** With the namespaces and classes around it. */
  nameOf(entry: Entry): string | undefined {
    const chain = entry.withOrigins();
    const name = chain.find((link) => link.has(DW_AT.name))?.text(DW_AT.name);
    return name === undefined ? undefined : (this.prefixes.get(chain[chain.length - 1].offset) ?? '') + name;
  }

  private attempt(read: () => void): void {
    if (this.damagedUnits > MOST_DAMAGED_UNITS) return;
    try {
      read();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.problem ??= error.problem;
      this.damagedUnits++;
    }
  }

  private addUnit(unit: Unit): void {
    const cursor = this.reader.cursorAt(unit.root, unit.end);
    const outer: Scope[] = [];
    let scope: Scope = { prefix: '', isInFunction: false };
    while (cursor.remaining > 0) {
      const entry = this.reader.next(cursor, unit);
      if (!entry) {
        scope = outer.pop() ?? scope;
        continue;
      }
      const inner = this.addEntry(entry, scope);
      if (!entry.hasChildren) continue;
      if (outer.push(scope) > MOST_NESTING) cursor.refuse('is nested too deeply');
      scope = inner;
    }
  }

  /** Returns the scope of the entry's children. */
  private addEntry(entry: Entry, scope: Scope): Scope {
    const { tag, offset } = entry;
    const { prefix, isInFunction } = scope;
    const keyword = keywordOf(tag);
    const isFunction = tag === DW_TAG.subprogram;
    const isAlias = tag === DW_TAG.typedef || tag === DW_TAG.base_type;
    // Before DWARF 5, a class declares its static variables as members.
    const isVariable = tag === DW_TAG.variable || (tag === DW_TAG.member && entry.has(DW_AT.declaration));
    if (!(keyword || isFunction || isAlias || isVariable || tag === DW_TAG.namespace)) return scope;

    const isLocal = isVariable && isInFunction && !entry.has(DW_AT.external);
    if (isLocal && staticAddressOf(entry) === undefined) return scope;
    if (prefix !== '' && (isLocal || !isInFunction)) this.prefixes.set(offset, prefix);
    if (tag === DW_TAG.enumeration_type) this.enumerations.push(offset);

    const isCompletion = entry.has(DW_AT.specification) || entry.has(DW_AT.abstract_origin);
    const own = isCompletion && !isFunction && !keyword ? undefined : entry.text(DW_AT.name);
    let name = own === undefined ? undefined : (this.prefixes.get(offset) ?? '') + own;
    if (isCompletion && (isVariable || isFunction)) this.unnamed.push(offset);
    // What it completes gives a member function's locals, and a type in a type unit, their scope.
    if (isCompletion && (keyword || entry.hasChildren)) name = this.nameOf(entry);

    if (name !== undefined && (isAlias || keyword)) {
      const key = keyword ? `${keyword} ${name}` : usualSpelling(name);
      if (!entry.has(DW_AT.declaration)) this.add(this.types, key, offset);
    } else if (name !== undefined && !isCompletion && tag !== DW_TAG.namespace) {
      this.addNamed(entry, name);
      if (isLocal && own !== undefined) this.add(this.localVariables, own, offset);
    }
    if (!entry.hasChildren) return scope;
    return { prefix: name === undefined ? prefix : `${name}::`, isInFunction: isInFunction || isFunction };
  }

  private addDefinition(entry: Entry): void {
    const name = this.nameOf(entry);
    if (name !== undefined) this.addNamed(entry, name);
  }

  private addNamed(entry: Entry, name: string): void {
    const table = entry.tag === DW_TAG.subprogram ? this.functions : this.variables;
    this.add(table, name, entry.offset);
    const linkageName = entry.withOrigins().map(linkageNameOf).find(Boolean);
    if (linkageName !== undefined && linkageName !== name) this.add(table, linkageName, entry.offset);
  }

  private add(table: Offsets, name: string, offset: number): void {
    if (++this.count > MOST_ENTRIES) throw new InputError('the debug information has too many names');
    const offsets = table.get(name);
    if (offsets) return void offsets.push(offset);
    checkLimit('allNamesBytes', (this.characters += name.length));
    table.set(name, [offset]);
  }
}

/** The address of a variable that stays in one place. */
export function staticAddressOf(entry: Entry): number | undefined {
  const location = entry.block(DW_AT.location);
  return location?.remaining === 5 && location.byte() === DW_OP.addr ? location.unsigned(4) : undefined;
}
