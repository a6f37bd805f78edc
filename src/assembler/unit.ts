import { checkLimit } from '../text/limits.js';
import { evaluate, parseExpression } from './expression.js';
import type { Expression, Value } from './expression.js';
import type { FieldEncoder } from './fields.js';
import { fail } from './problems.js';
import type { Scanner } from './scanner.js';
import { Scope } from './scope.js';
import { Sections, bigEndian } from './sections.js';
import type { Section } from './sections.js';

/** A number that goes into a section once all addresses are known. */
export interface Fixup {
  readonly line: number;
  readonly section: Section;
  readonly offset: number;
  readonly size: number;
  readonly field: FieldEncoder;
  readonly value: Expression;
}

export function applyFixup({ section, offset, size, field, value }: Fixup): void {
  section.patch(offset, bigEndian(field(evaluate(value), (section.address ?? 0) + offset), size));
}

/** What the statements of one source have made so far. */
export class Unit {
  readonly sections = new Sections();
  readonly scope = new Scope();
  readonly fixups: Fixup[] = [];
  /** From `.global`, `.type` and `.size`. */
  readonly globals = new Set<string>();
  readonly types = new Map<string, string>();
  readonly sizes = new Map<string, { value: Expression; line: number }>();
  /** Of the statement in hand. */
  line = 1;
  private terms = 0;

  get section(): Section {
    return this.sections.current;
  }

  get here(): Required<Value> {
    return { section: this.section, number: BigInt(this.section.size) };
  }

  expression(scanner: Scanner): Expression {
    const resolve = (name: string): Expression => (name === '.' ? this.here : this.scope.lookUp(name));
    return parseExpression(scanner, resolve, () => this.countTerm());
  }

  /** A number, a name or a string has been read. One statement may hold thousands, and be repeated. */
  countTerm(): void {
    checkLimit('assemblyAllTerms', ++this.terms);
  }

  /** Reads an expression that must be known on this line. */
  constant(scanner: Scanner): bigint {
    return evaluate(this.expression(scanner));
  }

  count(scanner: Scanner): number {
    const count = this.constant(scanner);
    return count < 0n ? fail(`a count cannot be negative, and this is ${count}`) : Number(count);
  }

  /** Adds `size` bytes that hold `bits`, and `value` in its field. */
  emit(size: number, bits: number, field?: FieldEncoder, value?: Expression): void {
    const { section, line } = this;
    const offset = section.size;
    section.append(bigEndian(bits, size));
    if (field && value) this.fixups.push({ line, section, offset, size, field, value });
  }
}
