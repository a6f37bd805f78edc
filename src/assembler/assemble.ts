import { InputError, quote } from '../text/input-error.js';
import { checkLimit } from '../text/limits.js';
import { SymbolTable } from '../formats/executables/program.js';
import type { Program, ProgramSymbol } from '../formats/executables/program.js';
import { NOP, Op } from '../isa/instructions.js';
import { findDirective, org } from './directives.js';
import type { Bits } from './encode.js';
import { Expander } from './expander.js';
import { evaluate } from './expression.js';
import { parseOperand } from './operands.js';
import { AssemblyError, StatementError, fail } from './problems.js';
import type { AssemblyProblem } from './problems.js';
import { Scanner } from './scanner.js';
import { SectionKind } from './sections.js';
import type { Section } from './sections.js';
import { isMnemonic, translate } from './synthetic.js';
import { Unit, applyFixup } from './unit.js';

export interface AssembleOptions {
  /** Where the code begins. Data follows the code, and .bss the data. */
  readonly origin: number;
  /** For messages. */
  readonly name?: string;
}

export interface AssembledProgram extends Program {
  /** The source line of each instruction, by its address. */
  readonly lines: ReadonlyMap<number, number>;
}

const MOST_PROBLEMS = 100;
const LABEL = /^([\w.$]+)\s*:$/;
const ANNUL = /,\s*a\b/y;

class Assembler {
  private readonly unit = new Unit();
  private readonly problems: AssemblyProblem[] = [];
  private readonly instructions: { section: Section; offset: number; line: number }[] = [];
  private afterFpCompare = false;
  private givenUp = false;

  constructor(private readonly name: string) {}

  assemble(source: string, origin: number): AssembledProgram {
    const { unit, problems } = this;
    this.attempt(() => this.read(source));
    let loaded: Section[] = [];
    this.attempt(() => (loaded = unit.sections.layOut(origin)));
    for (const fixup of unit.fixups) {
      unit.line = fixup.line;
      this.attempt(() => applyFixup(fixup));
    }
    let symbols: ProgramSymbol[] = [];
    this.attempt(() => (symbols = this.symbols()));
    if (problems.length > 0)
      throw new AssemblyError(
        this.name,
        problems.toSorted((a, b) => a.line - b.line),
      );

    const sections = loaded.map(({ name, address = 0, bytes, size, kind }) => {
      const contents = kind === SectionKind.Zero ? new Uint8Array(0) : bytes;
      return [
        name,
        { address, bytes: contents, size, executable: kind === SectionKind.Code, compressed: false },
      ] as const;
    });
    return {
      name: this.name,
      entry: symbols.find(({ name }) => name === '_start')?.address ?? origin,
      segments: sections.map(([, { address, bytes, size }]) => ({ address, bytes, size })),
      sections: new Map(sections),
      symbols: new SymbolTable(symbols),
      lines: new Map(this.instructions.map(({ section, offset, line }) => [(section.address ?? 0) + offset, line])),
    };
  }

  /** Notes a problem and carries on; but a limit, or too many problems, ends the work. */
  private attempt(work: () => void): void {
    if (this.givenUp) return;
    try {
      work();
    } catch (error) {
      const isLimit = error instanceof InputError;
      if (!isLimit && !(error instanceof StatementError)) throw error;
      const problem = isLimit
        ? { line: error.line ?? this.unit.line, message: error.problem }
        : { line: this.unit.line, message: error.message };
      this.problems.push(problem);
      this.givenUp = isLimit || this.problems.length >= MOST_PROBLEMS;
    }
  }

  private read(source: string): void {
    checkLimit('textBytes', source.length);
    const expander = new Expander(source, this.unit);
    for (let next; !this.givenUp && (next = expander.next());) {
      const { text, line } = next;
      this.unit.line = line;
      this.attempt(() => this.statement(text, expander));
    }
  }

  private statement(text: string, expander: Expander): void {
    const { unit } = this;
    if (text === '') return;
    if (text === '/*') fail('the comment is never closed');
    const label = LABEL.exec(text)?.[1];
    if (label) return unit.scope.defineLabel(label, unit.here);

    const scanner = new Scanner(text);
    const name = scanner.optionalName() ?? scanner.expected('a label, a directive or an instruction');
    const word = name.toLowerCase();
    if (scanner.accept('=')) {
      if (name === '.') org(unit, scanner);
      else unit.scope.assign(name, unit.expression(scanner));
    } else if (!expander.handle(word, scanner)) {
      if (word[0] === '.') (findDirective(word) ?? fail(`unknown directive ${quote(name)}`))(unit, scanner);
      else this.instruction(word, scanner);
    }
    scanner.expectEnd();
  }

  private instruction(word: string, scanner: Scanner): void {
    const { unit } = this;
    const mnemonic = scanner.match(ANNUL) ? `${word},a` : word;
    if (!isMnemonic(mnemonic)) fail(`unknown instruction ${quote(mnemonic)}`);
    if (unit.section.size % 4) fail("the instruction is not aligned to a word: put '.align 4' before it");
    const operands = scanner.list(() => parseOperand(scanner, () => unit.expression(scanner)));
    for (const encoding of translate(mnemonic, operands)) {
      // V8 manual, B.22: another instruction must come between a compare and its branch. GNU as adds one too.
      if (this.afterFpCompare && encoding.row.op === Op.FBfcc) this.emit({ word: NOP });
      this.afterFpCompare = encoding.row.mnemonic === 'fpop2';
      this.emit(encoding);
    }
  }

  private emit({ word, field, value }: Bits): void {
    const { section, line } = this.unit;
    this.instructions.push({ section, offset: section.size, line });
    this.unit.emit(4, word, field, value);
  }

  private symbols(): ProgramSymbol[] {
    const { scope, types, sizes, globals } = this.unit;
    const labels = [...scope.labels].filter(
      ([name, { section }]) => !name.startsWith('.L') && section.kind !== SectionKind.Unloaded,
    );
    return labels.map(([name, place]) => {
      const type = types.get(name) ?? '';
      const size = sizes.get(name);
      this.unit.line = size?.line ?? this.unit.line;
      const isData = /object/i.test(type) || place.section.kind !== SectionKind.Code;
      return {
        name,
        address: Number(evaluate(place)),
        size: size ? Math.max(0, Number(evaluate(size.value))) : 0,
        kind: /func/i.test(type) ? 'function' : isData ? 'object' : 'label',
        global: globals.has(name),
      };
    });
  }
}

/**
 * Assembles and links one source in the syntax of GNU as. The entry is `_start` if there is such a label, and
 * otherwise the origin.
 * @throws AssemblyError
 */
export function assemble(source: string, { origin, name = 'source' }: AssembleOptions): AssembledProgram {
  if (origin !== origin >>> 0 || origin % 4 !== 0) {
    throw new InputError(`the origin ${origin} is not the address of a word`, { file: name });
  }
  return new Assembler(name).assemble(source, origin);
}
