import { quote } from '../text/input-error.js';
import { checkLimit } from '../text/limits.js';
import { fail } from './problems.js';
import { Scanner } from './scanner.js';
import { splitStatements } from './statements.js';
import type { Statement } from './statements.js';
import type { Unit } from './unit.js';

interface Macro {
  readonly parameters: readonly { name: string; fallback: string; qualifier: string }[];
  readonly body: readonly Statement[];
}

interface Frame {
  readonly statements: Iterator<Statement>;
  readonly isMacro: boolean;
  /** How many `.if`s were open when the frame began. */
  readonly conditions: number;
}

const KEYWORD = /^\.\w+/;
const REPEAT = /^\.(rept|irpc?)$/;
const IF = /^\.if/;

function keywordOf({ text }: Statement): string {
  return KEYWORD.exec(text)?.[0].toLowerCase() ?? '';
}

/** Arguments are split at commas outside brackets and quotes; a list without commas or operators, at spaces. */
function splitArguments(text: string): string[] {
  if (/^[\w%.$\s]*$/.test(text)) return text.split(/\s+/).filter(Boolean);
  const list = [''];
  let depth = 0;
  for (const [piece] of text.matchAll(/"(?:\\.|[^"\\]){0,4096}"|'.'?|[^]/g)) {
    if (piece === '(' || piece === '[') depth++;
    if (piece === ')' || piece === ']') depth--;
    if (piece === ',' && depth <= 0) list.push('');
    else list[list.length - 1] += piece;
  }
  return list.map((argument) => argument.trim().replace(/^"(.*)"$/, '$1'));
}

/** Hands out a source's statements with its macros, repeats and conditions carried out. */
export class Expander {
  private readonly frames: Frame[] = [];
  private readonly macros = new Map<string, Macro>();
  /** The line of each `.if` that is open. */
  private readonly conditions: number[] = [];
  private statements = 0;
  private characters = 0;
  private invocations = 0;

  constructor(
    source: string,
    private readonly unit: Unit,
  ) {
    this.push(splitStatements(source));
  }

  next(): Statement | undefined {
    while (this.frames.length > 0) {
      const statement = this.nextInFrame();
      if (statement) return statement;
      this.frames.pop();
    }
    const unclosed = this.conditions.pop();
    if (unclosed === undefined) return undefined;
    this.unit.line = unclosed;
    return fail('.if has no .endif');
  }

  /** Carries out the statement if it is one of ours. The scanner stands after its first word. */
  handle(word: string, scanner: Scanner): boolean {
    const macro = this.macros.get(word);
    if (macro) this.invoke(word, macro, splitArguments(scanner.rest()));
    else if (word === '.macro') this.define(scanner);
    else if (word === '.purgem') this.macros.delete(scanner.name().toLowerCase());
    else if (word === '.exitm') this.exitMacro();
    else if (word === '.end') this.frames.length = this.conditions.length = 0;
    else if (REPEAT.test(word)) this.repeat(word, scanner);
    else if (IF.test(word)) this.beginCondition(word, scanner);
    else if (word === '.else' || word === '.elseif' || word === '.endif') this.endBranch(word, scanner);
    else if (word === '.endr' || word === '.endm') fail(`${word} closes nothing`);
    else return false;
    return true;
  }

  private charge(characters: number): void {
    checkLimit('assemblyExpansion', (this.characters += characters));
  }

  private nextInFrame(): Statement | undefined {
    const { done, value } = this.frames[this.frames.length - 1].statements.next();
    if (done) return undefined;
    checkLimit('assemblyStatements', ++this.statements);
    this.charge(value.text.length);
    return value;
  }

  private push(statements: Iterable<Statement>, isMacro = false): void {
    checkLimit('assemblyNesting', this.frames.length);
    this.frames.push({ statements: statements[Symbol.iterator](), isMacro, conditions: this.conditions.length });
  }

  /** The statements up to the first at this level of nesting that `stops` matches, and that one. */
  private collect(opens: RegExp, closer: string, stops?: RegExp): { body: Statement[]; last: Statement } {
    const body: Statement[] = [];
    let depth = 0;
    for (let statement; (statement = this.nextInFrame()); body.push(statement)) {
      const keyword = keywordOf(statement);
      if (depth === 0 && (keyword === closer || stops?.test(keyword))) return { body, last: statement };
      if (opens.test(keyword)) depth++;
      else if (keyword === closer) depth--;
    }
    return fail(`this block has no ${closer}`);
  }

  private *substitute(body: readonly Statement[], values: Map<string, string>, line?: number): Iterable<Statement> {
    for (const statement of body) {
      const text = statement.text.replace(/\\(\w+|@|\(\))/g, (all, name: string) => {
        const value = name === '()' ? '' : (values.get(name) ?? all);
        this.charge(value.length);
        return value;
      });
      // An argument may hold labels and separators. A statement that becomes empty still counts towards the limit.
      const parts = splitStatements(text);
      for (const part of parts.length > 0 ? parts : [{ text: '' }]) yield { ...part, line: line ?? statement.line };
    }
  }

  private repeat(word: string, scanner: Scanner): void {
    const { body } = this.collect(REPEAT, '.endr');
    let count;
    let round: (index: number) => Iterable<Statement> = () => body;
    if (word === '.rept') {
      count = this.unit.count(scanner);
    } else {
      const name = scanner.name();
      scanner.accept(',');
      const values = word === '.irpc' ? [...scanner.rest()] : splitArguments(scanner.rest());
      count = Math.max(values.length, 1);
      round = (index) => this.substitute(body, new Map([[name, values[index] ?? '']]));
    }
    function* rounds(times: number): Iterable<Statement> {
      for (let index = 0; index < times; index++) yield* round(index);
    }
    if (body.length > 0) this.push(rounds(count));
  }

  private define(scanner: Scanner): void {
    const { body } = this.collect(/^\.macro$/, '.endm');
    const name = scanner.name().toLowerCase();
    if (this.macros.has(name)) fail(`the macro ${quote(name)} is already defined`);
    const parameters = [];
    for (scanner.accept(','); !scanner.done; scanner.accept(',')) {
      checkLimit('macroParameters', parameters.length + 1);
      parameters.push({
        name: scanner.name(),
        qualifier: scanner.accept(':') ? scanner.name() : '',
        fallback: scanner.accept('=') ? (scanner.match(/[^\s,]+/y) ?? '') : '',
      });
    }
    this.macros.set(name, { parameters, body });
  }

  private invoke(macroName: string, { parameters, body }: Macro, list: string[]): void {
    const values = new Map([['@', String(this.invocations++)]]);
    for (const [index, argument] of list.entries()) {
      const [, key, value] = /^(\w+)\s*=(?!=)\s*(.*)/.exec(argument) ?? [];
      const parameter = parameters[index];
      if (parameters.some(({ name }) => name === key)) values.set(key, value);
      else if (!parameter) fail(`too many arguments for the macro ${quote(macroName)}`);
      else values.set(parameter.name, parameter.qualifier === 'vararg' ? list.slice(index).join(',') : argument);
      if (parameter?.qualifier === 'vararg') break;
    }
    for (const { name, fallback, qualifier } of parameters) {
      if (values.get(name)) continue;
      if (qualifier === 'req') fail(`the macro ${quote(macroName)} needs its argument ${quote(name)}`);
      values.set(name, fallback);
    }
    this.push(this.substitute(body, values, this.unit.line), true);
  }

  private exitMacro(): void {
    const index = this.frames.findLastIndex((frame) => frame.isMacro);
    if (index < 0) fail('.exitm is outside any macro');
    this.conditions.splice(this.frames[index].conditions);
    this.frames.length = index;
  }

  private holds(word: string, scanner: Scanner): boolean {
    const kind = word.replace(/^\.(else)?if/, '');
    if (kind === 'def' || kind === 'ndef') return this.unit.scope.isDefined(scanner.name()) === (kind === 'def');
    if (kind === 'b' || kind === 'nb') return (scanner.rest() === '') === (kind === 'b');
    if (kind === 'c' || kind === 'nc') {
      const [left, right] = splitArguments(scanner.rest());
      return (left === right) === (kind === 'c');
    }
    const n = this.unit.constant(scanner);
    const outcomes = { '': n !== 0n, ne: n !== 0n, eq: n === 0n, gt: n > 0n, ge: n >= 0n, lt: n < 0n, le: n <= 0n };
    return new Map(Object.entries(outcomes)).get(kind) ?? fail(`unknown directive ${quote(word)}`);
  }

  /** Moves on to the first branch whose condition holds. */
  private beginCondition(word: string, scanner: Scanner): void {
    const { line } = this.unit;
    while (word !== '.else' && !this.holds(word, scanner)) {
      scanner.expectEnd();
      const { last } = this.collect(IF, '.endif', /^\.else(if)?$/);
      word = keywordOf(last);
      if (word === '.endif') return;
      this.unit.line = last.line;
      scanner = new Scanner(last.text.slice(word.length));
    }
    this.conditions.push(line);
  }

  private endBranch(word: string, scanner: Scanner): void {
    if (this.conditions.pop() === undefined) fail(`${word} has no .if`);
    if (word === '.endif') return;
    scanner.rest();
    this.collect(IF, '.endif');
  }
}
