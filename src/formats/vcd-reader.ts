/** Reads a value change dump (IEEE 1364, clause 18) as a stream. */
import { InputError, quote } from '../text/input-error.js';
import { checkLimit } from '../text/limits.js';

export interface VcdVariable {
  /** Its scopes, joined by dots. */
  readonly scope: string;
  /** With its bit range, if it has one: `d[31:0]`. */
  readonly name: string;
  readonly width: number;
  readonly code: string;
}

export interface VcdHeader {
  readonly variables: readonly VcdVariable[];
  readonly comments: readonly string[];
  /** Nanoseconds in a unit of time; undefined if the file does not say. */
  readonly timescale: number | undefined;
}

/** A new time, or a variable's new bits: most significant first, each one of `0 1 x z` or VHDL's `u w l h -`. */
export type VcdEvent = { readonly time: number } | { readonly code: string; readonly bits: string };

const NANOSECONDS = new Map(Object.entries({ s: 1e9, ms: 1e6, us: 1e3, ns: 1, ps: 1e-3, fs: 1e-6 }));
const BITS = /^[01xzuwlh-]+$/;
const DUMP_KEYWORDS = new Set(['$dumpvars', '$dumpall', '$dumpon', '$dumpoff', '$end']);

export class VcdReader {
  readonly header: VcdHeader;
  /** The line that was read last. */
  line = 0;
  private words: string[] = [];
  private next = 0;
  private time = 0;
  private readonly codes: ReadonlySet<string>;

  constructor(
    private readonly lines: Iterator<string>,
    private readonly file?: string,
  ) {
    this.header = this.readHeader();
    this.codes = new Set(this.header.variables.map(({ code }) => code));
  }

  /** Undefined at the end of the file. Reals and strings are passed over. */
  readEvent(): VcdEvent | undefined {
    for (let word = this.word(); word !== undefined; word = this.word()) {
      const kind = word[0].toLowerCase();
      if (kind === '#') return { time: this.readTime(word) };
      if (kind === '$') {
        if (!DUMP_KEYWORDS.has(word.toLowerCase())) this.section(word);
        continue;
      }
      const isScalar = !'brs'.includes(kind);
      const bits = isScalar ? kind : word.slice(1).toLowerCase();
      const code = (isScalar && word.slice(1)) || this.word();
      if (kind === 'r' || kind === 's') continue;
      if (!BITS.test(bits)) this.refuse(`${quote(word)} is not a value`);
      if (code === undefined) this.refuse(`the file ends after ${quote(word)}`, 'it may have been cut short');
      if (!this.codes.has(code)) this.refuse(`no variable has the code ${quote(code)}`);
      return { code, bits };
    }
    return undefined;
  }

  private readTime(word: string): number {
    const time = /^#\d+(\.\d+)?$/.test(word) ? Number(word.slice(1)) : NaN;
    if (!Number.isFinite(time)) this.refuse(`${quote(word)} is not a time`);
    if (time < this.time) this.refuse(`time goes back from #${this.time} to ${quote(word)}`);
    return (this.time = time);
  }

  private readHeader(): VcdHeader {
    const variables: VcdVariable[] = [];
    const comments: string[] = [];
    const scopes = [''];
    let timescale: number | undefined;
    let size = 0;
    for (let word = this.word(); word !== undefined; word = this.word()) {
      // Some tools put a line of their own at the top.
      if (!word.startsWith('$')) continue;
      const keyword = word.toLowerCase();
      const parts = this.section(word);
      const scope = scopes[scopes.length - 1];
      size += parts.reduce((sum, part) => sum + part.length + 1, keyword === '$scope' ? scope.length : word.length);
      checkLimit('vcdHeaderBytes', size, { file: this.file, line: this.line, hint: "dump the FPU's scope alone" });
      if (keyword === '$enddefinitions') return { variables, comments, timescale };
      if (keyword === '$comment') comments.push(parts.join(' '));
      else if (keyword === '$timescale') timescale = this.readTimescale(parts.join(''));
      else if (keyword === '$scope') scopes.push(`${scope && `${scope}.`}${parts.at(-1) ?? ''}`);
      else if (keyword === '$upscope' && scopes.length > 1) scopes.pop();
      else if (keyword === '$var') variables.push(this.readVariable(scope, parts));
    }
    this.refuse('the file ends before $enddefinitions', 'it may have been cut short');
  }

  private readVariable(scope: string, parts: readonly string[]): VcdVariable {
    const [, width, code, ...name] = parts;
    if (name.length === 0 || !/^\d+$/.test(width))
      this.refuse(`${quote(`$var ${parts.join(' ')}`)} declares no variable`);
    return { scope, name: name.join(''), width: Number(width), code };
  }

  private readTimescale(text: string): number {
    const [, count, unit = ''] = /^(\d+(?:\.\d+)?)([a-z]+)$/.exec(text.toLowerCase()) ?? [];
    const nanoseconds = Number(count) * (NANOSECONDS.get(unit) ?? NaN);
    if (!(nanoseconds > 0 && nanoseconds < Infinity))
      this.refuse(`${quote(text)} is not a timescale`, 'write it as in 1ns');
    return nanoseconds;
  }

  /** The words up to `$end`. */
  private section(keyword: string): string[] {
    const { file, line } = this;
    const parts: string[] = [];
    for (let word = this.word(), size = 0; word?.toLowerCase() !== '$end'; word = this.word()) {
      if (word === undefined) throw new InputError(`${quote(keyword)} has no $end`, { file, line });
      checkLimit('vcdHeaderBytes', (size += word.length + 1), { file, line });
      parts.push(word);
    }
    return parts;
  }

  private word(): string | undefined {
    while (this.next === this.words.length) {
      const { done, value } = this.lines.next();
      if (done) return undefined;
      this.line++;
      this.words = value.match(/\S+/g) ?? [];
      this.next = 0;
    }
    return this.words[this.next++];
  }

  private refuse(problem: string, hint?: string): never {
    throw new InputError(problem, { file: this.file, line: this.line, hint });
  }
}
