/** Turns the names that C++, Rust and Ada compilers give the linker back into those of the source. */
import { demangleAda, isSignOfAda } from './ada.js';
import { CppParser } from './cpp-parser.js';
import { CppPrinter } from './cpp-printer.js';
import { isKind } from './cpp-tree.js';
import { Budget, MangledText, NotDemangled, fail } from './mangled-text.js';
import { demangleLegacyRust, demangleRustV0, isLegacyRust } from './rust.js';

export interface SourceName {
  /** As GDB shows it: `nav::scale(unsigned int)`. */
  readonly full: string;
  /** Without result and parameters: `nav::scale`. */
  readonly short: string;
  readonly language: 'c++' | 'rust' | 'ada';
  /** The compiler made it from the function of that name, as it does `.cold` parts and `.constprop` copies. */
  readonly isClone: boolean;
}

/** The work for all the names of one program. The C++ library's names take about 40 steps each. */
const MOST_STEPS_IN_ALL = 20_000_000;
/** An exception takes about as long as this many steps. */
const STEPS_OF_A_FAILURE = 100;
/** Results are kept, so their length counts as work too. */
const CHARACTERS_OF_A_STEP = 4;

function demangleCpp(name: string, budget: Budget): SourceName {
  const text = new MangledText(name, '_Z'.length, budget);
  const tree = new CppParser(text).encoding();
  let clones = '';
  while (!text.isAtEnd) clones += ` [clone ${text.match(/\.[a-z\d_]+(\.\d+)*/y) || fail()}]`;
  const printer = new CppPrinter(budget);
  const whole = printer.print(tree);
  const short = isKind(tree, 'named-function') ? printer.print(tree.name) : whole;
  return { full: whole + clones, short, language: 'c++', isClone: clones !== '' };
}

function plainName(full: string | undefined, language: SourceName['language']): SourceName | undefined {
  return full ? { full, short: full, language, isClone: false } : undefined;
}

function demangleCppOrRust(name: string, budget: Budget): SourceName | undefined {
  if (isLegacyRust(name)) return plainName(demangleLegacyRust(name, budget), 'rust');
  if (name.startsWith('_Z')) return demangleCpp(name, budget);
  // RTEMS has many names such as `_RTEMS_Lock_allocator` and `_Rate_monotonic_Timeout`.
  return /^_R[CMXYNI]/.test(name) ? plainName(demangleRustV0(name, budget), 'rust') : undefined;
}

/** Demangles the names of one program. A name that is not mangled, is damaged or is too intricate gives undefined. */
export class Demangler {
  private readonly known = new Map<string, SourceName | undefined>();
  private stepsLeft = MOST_STEPS_IN_ALL;
  private hasAda: boolean | undefined;

  constructor(private readonly symbols: readonly { readonly name: string }[]) {}

  demangle(name: string): SourceName | undefined {
    if (!this.known.has(name)) this.known.set(name, /^_[ZR]/.test(name) ? this.bounded(name) : this.ada(name));
    return this.known.get(name);
  }

  private ada(name: string): SourceName | undefined {
    this.hasAda ??= this.symbols.some((symbol) => isSignOfAda(symbol.name));
    return this.hasAda ? plainName(demangleAda(name), 'ada') : undefined;
  }

  private bounded(name: string): SourceName | undefined {
    if (this.stepsLeft <= 0) return undefined;
    const budget = new Budget();
    try {
      const result = demangleCppOrRust(name, budget);
      budget.steps += (result?.full.length ?? 0) / CHARACTERS_OF_A_STEP;
      return result;
    } catch (error) {
      if (!(error instanceof NotDemangled)) throw error;
      budget.steps += STEPS_OF_A_FAILURE;
      return undefined;
    } finally {
      this.stepsLeft -= budget.steps;
    }
  }
}
