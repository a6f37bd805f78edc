/** A program's symbols under the names that their source gives them. */
import { InputError, quote } from '../../text/input-error.js';
import { hex } from '../../text/numbers.js';
import { Demangler } from './demangle.js';
import { NameIndex } from './match-name.js';

interface Named {
  readonly name: string;
  readonly address: number;
}

const MOST_CHOICES = 6;
/** After this many searches, one index of everything is the quicker way. */
const MOST_NARROW_SEARCHES = 32;

export class SourceNames<Item extends Named> {
  private readonly demangler: Demangler;
  private wholeIndex: NameIndex<Item> | undefined;
  private narrowSearches = 0;

  constructor(private readonly symbols: readonly Item[]) {
    this.demangler = new Demangler(symbols);
  }

  shown(name: string): string {
    return this.demangler.demangle(name)?.full ?? name;
  }

  /** Takes GDB's quotes, and the `NAME@ADDRESS` by which tables tell namesakes apart. Throws if several symbols fit. */
  find(text: string): Item | undefined {
    const [, name = text, address] = /^(.+)@(0x[\da-f]+)$/is.exec(text) ?? [];
    const wanted = name.replace(/^'(.*)'$/s, '$1');
    if (address !== undefined) {
      const there = this.symbols.filter((symbol) => symbol.address === Number(address));
      return there.find((symbol) => symbol.name === wanted) ?? this.indexOf(there).find(wanted).at(0);
    }
    const fitting = this.indexFor(wanted).find(wanted);
    // A constructor often has two symbols for the same code.
    const distinct = [...new Map(fitting.map((symbol) => [symbol.address, symbol])).values()];
    return distinct.length > 1 ? this.refuseAmbiguous(text, distinct) : fitting.at(0);
  }

  /** Most searches are for a C name that the program lacks. They need not demangle what cannot fit. */
  private indexFor(text: string): NameIndex<Item> {
    if (this.wholeIndex || !/^\w*$/.test(text) || ++this.narrowSearches > MOST_NARROW_SEARCHES) {
      return (this.wholeIndex ??= this.indexOf(this.symbols));
    }
    const inLowerCase = text.toLowerCase();
    return this.indexOf(this.symbols.filter(({ name }) => name.includes(text) || name.includes(inLowerCase)));
  }

  private indexOf(symbols: readonly Item[]): NameIndex<Item> {
    const index = new NameIndex<Item>();
    for (const symbol of symbols) {
      const name = this.demangler.demangle(symbol.name);
      if (name) index.add(name, symbol);
    }
    return index;
  }

  private refuseAmbiguous(text: string, symbols: readonly Item[]): never {
    const listed = symbols.slice(0, MOST_CHOICES);
    const choices = listed.map(({ name, address }) => {
      const hasNamesake = symbols.some(
        (other) => other.address !== address && this.shown(other.name) === this.shown(name),
      );
      return `'${this.shown(name)}${hasNamesake ? `@${hex(address)}` : ''}'`;
    });
    const more = symbols.length > listed.length ? `, or one of ${symbols.length - listed.length} more` : '';
    throw new InputError(`${quote(text)} is ambiguous`, { hint: `write ${choices.join(' or ')}${more}` });
  }
}
