/** A program's variables, functions and types by name, from DWARF 2 to 5. Nothing is read before the first question. */
import { InputError, quote } from '../../../text/input-error.js';
import { hex } from '../../../text/numbers.js';
import type { Program, ProgramSymbol } from '../../executables/program.js';
import { debugSections } from '../sections.js';
import { VOID, pointerTo } from '../values/c-type.js';
import type { CType, FunctionType } from '../values/c-type.js';
import { DW_AT, DW_TAG } from './codes.js';
import { EntryReader } from './entries.js';
import type { Entry } from './entries.js';
import { EntryIndex, linkageNameOf, staticAddressOf, usualSpelling } from './entry-index.js';
import { TypeReader } from './type-reader.js';

/** A variable or a function. */
export interface Definition<Type extends CType = CType> {
  readonly name: string;
  readonly address: number;
  readonly type: Type;
}

interface Readers {
  readonly entries: EntryReader;
  readonly index: EntryIndex;
  readonly types: TypeReader;
}

interface Candidate {
  readonly entry: Entry;
  readonly address: number;
  readonly isGlobal: boolean;
}

/** As in GDB, `'main.c'::count` is the `count` of that file. The quotes may be left out. */
const IN_FILE = /^(?:'([^']+)'|([^':]+\.\w+))::(.+)$/s;
/** GCC's specialised copies of a function take other arguments than the function does. */
const CLONE = /\.(constprop|isra|part|cold|clone)\b/;
const MOST_CHOICES = 4;

function remembered<Key, Value>(known: Map<Key, Value>, key: Key, find: () => Value): Value {
  const value = known.has(key) ? (known.get(key) as Value) : find();
  if (value !== undefined) known.set(key, value);
  return value;
}

/** An unknown name gives undefined. An ambiguous name, or damage in what is asked for, throws InputError. */
export class DebugInfo {
  private lazyReaders: Readers | undefined;
  private readonly variables = new Map<string, Definition | undefined>();
  private readonly functions = new Map<string, Definition | undefined>();
  private readonly types = new Map<string, CType | undefined>();
  private enumerators: Map<string, number> | undefined;

  constructor(private readonly program: Pick<Program, 'sections' | 'symbols'>) {}

  private get readers(): Readers {
    if (this.lazyReaders) return this.lazyReaders;
    const entries = new EntryReader(debugSections(this.program.sections));
    const index = new EntryIndex(entries);
    return (this.lazyReaders = { entries, index, types: new TypeReader(entries, index) });
  }

  /** True for a stripped program, or one that was built without `-g`. */
  get isEmpty(): boolean {
    const { variables, functions, types } = this.readers.index;
    return variables.size + functions.size + types.size === 0;
  }

  /** The first damage that made names go missing. */
  get problem(): string | undefined {
    return this.readers.index.problem;
  }

  /** Every name that has an entry. Some have no address, and so no definition. */
  names(kind: 'variables' | 'functions' | 'types'): string[] {
    return [...this.readers.index[kind].keys()];
  }

  /** A global or static variable: `count`, `'main.c'::count`, `step::count` or `nav::count`. */
  variable(name: string): Definition | undefined {
    return remembered(this.variables, name, () => {
      const { variables, localVariables } = this.readers.index;
      return this.define(name, variables) ?? this.define(name, localVariables);
    });
  }

  /** A function that has code of its own. One of several overloads is named as a symbol is: `scale(int)`. */
  function(name: string): Definition<FunctionType> | undefined {
    const found = remembered(this.functions, name, () => this.define(name, this.readers.index.functions));
    return found?.type.kind === 'function' ? { ...found, type: found.type } : undefined;
  }

  /** `uint32_t`, `struct state`, `unsigned long`, or any of them with `*`. A tag may go without its keyword. */
  type(name: string): CType | undefined {
    return remembered(this.types, name, () => {
      const [bare, ...stars] = name.split('*').map((part) => part.trim().replace(/\s+/g, ' '));
      const { index, types } = this.readers;
      const [file, wanted] = splitFile(bare);
      const keys = ['', 'struct ', 'union ', 'enum '].map(
        (keyword) => keyword + usualSpelling(wanted.replace(/^class /, '')),
      );
      const entry = keys.map((key) => this.entriesOf(index.types.get(key), file, 1).at(0)).find(Boolean);
      const type = wanted === 'void' ? VOID : entry && types.read(entry);
      return type && stars.every((rest) => rest === '') ? stars.reduce((target) => pointerTo(target), type) : undefined;
    });
  }

  /** The value of an enumerator of any enum, named or not. */
  enumerator(name: string): number | undefined {
    if (!this.enumerators) {
      const { entries, index, types } = this.readers;
      const all = index.enumerations.map((offset) => types.read(entries.entryAt(offset))).reverse();
      this.enumerators = new Map(
        [...new Set(all)].flatMap((type) => (type.kind === 'enum' ? [...type.enumerators] : [])),
      );
    }
    return this.enumerators.get(name);
  }

  private entriesOf(offsets: readonly number[] = [], file?: string, most = Infinity): Entry[] {
    const found: Entry[] = [];
    for (const offset of offsets) {
      const entry = this.readers.entries.entryAt(offset);
      if (file !== undefined && !`/${this.fileOf(entry)}`.endsWith(`/${file}`)) continue;
      if (found.push(entry) >= most) break;
    }
    return found;
  }

  private fileOf(entry: Entry): string {
    // After link-time optimisation, only the origin is in the unit of the source file.
    const { unit } = entry.withOrigins().at(-1) ?? entry;
    return this.readers.entries.entryAt(unit.root).text(DW_AT.name)?.replaceAll('\\', '/') ?? '';
  }

  private define(text: string, table: ReadonlyMap<string, readonly number[]>): Definition | undefined {
    const [file, name] = splitFile(text);
    const located = (key: string): Candidate[] =>
      this.entriesOf(table.get(key), file).flatMap((entry) => this.locate(entry) ?? []);
    const direct = located(name);
    const candidates = direct.length > 0 ? direct : this.aliasesOf(name).flatMap(located);
    // A declaration may leave out an array's length, or a function's parameters.
    const defined = candidates.filter(({ entry }) => !entry.has(DW_AT.declaration));
    const globals = candidates.filter(({ isGlobal }) => isGlobal);
    const [best] = [defined.filter(({ isGlobal }) => isGlobal), globals, defined].filter(({ length }) => length > 0);
    if (!best) return undefined;
    const [{ entry, address }] = best;
    if (best.some((other) => other.address !== address)) this.refuseAmbiguous(text, best);
    const { index, types } = this.readers;
    const type = entry.tag === DW_TAG.subprogram ? types.read(entry) : types.typeOf(entry);
    return { name: index.nameOf(entry) ?? name, address, type };
  }

  /** The linker's names for the symbol that a name stands for. A weak alias has no entry of its own. */
  private aliasesOf(name: string): string[] {
    const { symbols } = this.program;
    const symbol = symbols.named(name);
    if (!symbol) return [];
    const isSame = ({ address, size }: ProgramSymbol): boolean => address === symbol.address && size === symbol.size;
    return (symbol.size > 0 ? symbols.all.filter((other) => other.global && isSame(other)) : [symbol]).map(
      ({ name }) => name,
    );
  }

  /** Undefined for what the compiler optimised away, or the linker dropped. */
  private locate(entry: Entry): Candidate | undefined {
    const { symbols } = this.program;
    const chain = entry.withOrigins();
    const isGlobal = chain.some((link) => link.number(DW_AT.external));
    const symbol = symbols.linkedAs(chain.map(linkageNameOf).find(Boolean) ?? this.readers.index.nameOf(entry) ?? '');
    const isFunction = entry.tag === DW_TAG.subprogram;
    // GCC declares a function that it calls by its name alone, which says nothing of its type.
    if (isFunction && entry.has(DW_AT.declaration) && !entry.has(DW_AT.prototyped) && !entry.hasChildren)
      return undefined;
    let address = isFunction ? entry.number(DW_AT.low_pc) : staticAddressOf(entry);
    // What assembly defines is only declared here, and a function in several pieces has no single address.
    const needsSymbol = isGlobal ? symbol?.global && !entry.has(DW_AT.location) : entry.has(DW_AT.ranges);
    if (address === undefined && needsSymbol) address = symbol?.address;
    if (address === undefined || address !== address >>> 0) return undefined;
    // The linker gives address 0 to what it drops, and keeps the entry of a weak definition that lost.
    if (address !== symbol?.address && (address === 0 || (isGlobal && symbol?.global))) return undefined;
    if (isFunction && address !== symbol?.address && CLONE.test(symbols.at(address)?.name ?? '')) return undefined;
    return { entry, address, isGlobal };
  }

  private refuseAmbiguous(text: string, candidates: readonly Candidate[]): never {
    const distinct = [...new Map(candidates.map((candidate) => [candidate.address, candidate])).values()];
    const choices = distinct.slice(0, MOST_CHOICES).map(({ entry, address }) => {
      const inFile = `'${this.fileOf(entry).split('/').at(-1)}'::${this.readers.index.nameOf(entry)}`;
      return `${entry.withOrigins().map(linkageNameOf).find(Boolean) ?? inFile} (at ${hex(address)})`;
    });
    throw new InputError(`${quote(text)} names ${distinct.length} things`, {
      hint: `write ${choices.join(' or ')}${distinct.length > MOST_CHOICES ? ', and so on' : ''}`,
    });
  }
}

function splitFile(text: string): [file: string | undefined, name: string] {
  const [, quoted, bare, name = text] = IN_FILE.exec(text) ?? [];
  return [quoted ?? bare, name];
}
