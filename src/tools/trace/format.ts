/** A trace as lines of text for people, or of JSON for scripts. */
import { hex, hexDigits } from '../../text/numbers.js';
import type { SymbolTable } from '../../formats/executables/program.js';
import { disassemble } from '../../isa/disassemble.js';
import { trapName } from '../../isa/traps.js';
import type { TraceEvent, TracedAccess } from './trace.js';

export type TraceFormat = 'text' | 'json';

const WIDTHS = { cycle: 12, word: 8, symbol: 24, instruction: 32 };
/** Code is mostly loops, so the text of so many instructions is kept. */
const MOST_REMEMBERED = 1 << 16;

interface Described {
  readonly word: number | undefined;
  readonly symbol: string | undefined;
  readonly instruction: string | undefined;
  /** The columns of the text format from the address to the instruction. */
  readonly columns: string;
}

export class TraceFormatter {
  private readonly remembered = new Map<number, Described>();

  constructor(
    private readonly format: TraceFormat,
    private readonly symbols: SymbolTable | undefined,
  ) {}

  /** With its line feed. */
  line(event: TraceEvent): string {
    return `${this.format === 'json' ? this.json(event) : this.text(event)}\n`;
  }

  private json(event: TraceEvent): string {
    const { symbol, instruction } = this.describe(event);
    return JSON.stringify({ ...event, symbol, instruction });
  }

  private text(event: TraceEvent): string {
    const { cycle, registers, accesses, misses, trap } = event;
    const effects = accesses.map((access) => this.access(access));
    for (const name in registers) effects.push(`${name} = ${hex(registers[name])}`);
    for (const cache of misses) effects.push(`${cache} miss`);
    if (trap !== undefined) effects.push(`trap ${hex(trap, 2)} (${trapName(trap)})`);
    return `${String(cycle).padStart(WIDTHS.cycle)}  ${this.describe(event).columns}  ${effects.join('; ')}`.trimEnd();
  }

  private access({ kind, address, size, value }: TracedAccess): string {
    return `${kind} ${hex(value, 2 * size)} ${kind === 'load' ? 'from' : 'to'} ${this.symbols?.describe(address) ?? hex(address)}`;
  }

  private describe({ pc, word }: TraceEvent): Described {
    const known = this.remembered.get(pc);
    if (known && known.word === word) return known;
    if (this.remembered.size >= MOST_REMEMBERED) this.remembered.clear();

    const symbol = this.symbols?.nameOf(pc);
    const instruction = word === undefined ? undefined : disassemble(word, pc, this.symbols);
    const columns = [
      hexDigits(pc),
      (word === undefined ? '' : hexDigits(word)).padEnd(WIDTHS.word),
      (symbol ?? '').padEnd(WIDTHS.symbol),
      (instruction ?? '').padEnd(WIDTHS.instruction),
    ].join('  ');
    const described = { word, symbol, instruction, columns };
    this.remembered.set(pc, described);
    return described;
  }
}
