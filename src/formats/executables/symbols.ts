import { hex } from '../../text/numbers.js';
import { printable } from '../../text/printable.js';
import * as check from '../../text/arguments.js';
import { SourceNames } from '../names/source-names.js';

export interface ProgramSymbol {
  /** As the linker has it, which for C++, Rust and Ada is mangled. See `SymbolTable.sourceName`. */
  readonly name: string;
  readonly address: number;
  /** 0 where the file does not say, as for most labels of assembly source. */
  readonly size: number;
  /** `label` marks code without saying that a function starts there; `constant` is a number and not a place. */
  readonly kind: 'function' | 'object' | 'label' | 'constant';
  readonly global: boolean;
}

/** How far a symbol without a size is taken to reach, unless another comes first. */
const UNSIZED_REACH = 0x10000;

/** Of several symbols at one address, the one that a reader would know it by has the highest rank. */
function rank({ size, kind, global, name }: ProgramSymbol): number {
  return (size > 0 ? 8 : 0) + (kind === 'label' ? 0 : 4) + (global ? 2 : 0) + (name.startsWith('_') ? 0 : 1);
}

const checkSymbol = check.having<ProgramSymbol>('a symbol with a name and an address', 'name', 'address');

/** A program's symbols. Most runs never look at them, so they are read and indexed on first use. */
export class SymbolTable {
  private byAddress: ProgramSymbol[] | undefined;
  private byName: Map<string, ProgramSymbol> | undefined;
  private lazySourceNames: SourceNames<ProgramSymbol> | undefined;

  constructor(private source: readonly ProgramSymbol[] | (() => readonly ProgramSymbol[]) = []) {
    if (typeof source !== 'function') this.source = check.listOf(checkSymbol)(source, 'the symbols');
  }

  /** In the file's order. */
  get all(): readonly ProgramSymbol[] {
    if (typeof this.source === 'function') this.source = this.source();
    return this.source;
  }

  /** In address order, one to an address, without constants and without the labels inside a sized symbol. */
  get places(): readonly ProgramSymbol[] {
    if (this.byAddress) return this.byAddress;
    const sorted = this.all.filter(({ kind }) => kind !== 'constant');
    sorted.sort((a, b) => a.address - b.address || rank(b) - rank(a));
    let covered = 0;
    return (this.byAddress = sorted.filter(({ address, size }) => {
      if (address < covered) return false;
      covered = address + Math.max(size, 1);
      return true;
    }));
  }

  private get sourceNames(): SourceNames<ProgramSymbol> {
    return (this.lazySourceNames ??= new SourceNames(this.all));
  }

  /** The name as GDB shows it, such as `nav::scale(unsigned int)` for `_ZN3nav5scaleEj`. */
  sourceName(symbol: ProgramSymbol): string {
    return this.sourceNames.shown(checkSymbol(symbol, 'the symbol').name);
  }

  /** By the linker's name, or else by the source's. Throws InputError if the source's name fits several. */
  named(name: string): ProgramSymbol | undefined {
    return this.linkedAs(check.text(name, "a symbol's name")) ?? this.sourceNames.find(name);
  }

  /** @internal By the linker's name alone. A global symbol wins over a local one of the same name. */
  linkedAs(name: string): ProgramSymbol | undefined {
    if (!this.byName) {
      this.byName = new Map();
      for (const symbol of this.all) {
        if (symbol.global || !this.byName.has(symbol.name)) this.byName.set(symbol.name, symbol);
      }
    }
    return this.byName.get(name);
  }

  /** The function, object or label that holds the address. */
  at(address: number): ProgramSymbol | undefined {
    const { places } = this;
    const wanted = check.word(address, 'the address');
    let low = 0;
    for (let high = places.length; low < high;) {
      const middle = (low + high) >>> 1;
      if (places[middle].address <= wanted) low = middle + 1;
      else high = middle;
    }
    const symbol = low > 0 ? places[low - 1] : undefined;
    return symbol && wanted - symbol.address < (symbol.size || UNSIZED_REACH) ? symbol : undefined;
  }

  /** `main` or `main+0x1c`, safe to print. */
  nameOf(address: number): string | undefined {
    const symbol = this.at(address);
    if (!symbol) return undefined;
    const offset = (address >>> 0) - symbol.address;
    return printable(this.sourceNames.shown(symbol.name)) + (offset === 0 ? '' : `+${hex(offset, 1)}`);
  }

  /** `0x4000101c <main+0x1c>`, or the address alone. */
  describe(address: number): string {
    const name = this.nameOf(address);
    return name === undefined ? hex(address) : `${hex(address)} <${name}>`;
  }
}
