/** Rust's two manglings, as the rustc book describes them. Hashes and crate identifiers are left out, as in GDB. */
import { MangledText, fail, lookUp } from './mangled-text.js';
import type { Budget } from './mangled-text.js';

const LEGACY_ESCAPES = ';SP=@;BP=*;RF=&;LT=<;GT=>;LP=(;RP=);C=,;';
const BASIC_TYPES =
  ';a=i8;b=bool;c=char;d=f64;e=str;f=f32;h=u8;i=isize;j=usize;l=i32;m=u32;n=i128;o=u128;s=i16;t=u16;u=();v=...' +
  ';x=i64;y=u64;z=!;p=_;';
const BASE_62 = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ';
const MOST_LIFETIMES = 64;

/** A legacy name looks like that of a C++ variable whose last part is a hash. */
export function isLegacyRust(name: string): boolean {
  return name.startsWith('_ZN') && /17h[\da-f]{16}E(\.|$)/.test(name);
}

export function demangleLegacyRust(name: string, budget: Budget): string {
  const text = new MangledText(name, '_ZN'.length, budget);
  const parts = text.list(() => text.take(Number(text.match(/\d+/y)) || fail()));
  const unescape = (escape: string, code?: string): string => {
    if (code === undefined) return '::';
    return /^u[\da-f]+$/.test(code) ? character(parseInt(code.slice(1), 16)) : (lookUp(LEGACY_ESCAPES, code) ?? escape);
  };
  return parts
    .slice(0, -1)
    .map((part) => part.replace(/^_\$/, '$').replace(/\$(\w{1,7})\$|\.\./g, unescape))
    .join('::');
}

function character(codePoint: number): string {
  return codePoint <= 0x10ffff ? String.fromCodePoint(codePoint) : fail();
}

/** RFC 3492, with `_` for its hyphen. The numbers are that standard's parameters. */
function decodePunycode(encoded: string): string {
  const split = encoded.lastIndexOf('_');
  const output = [...encoded.slice(0, Math.max(split, 0))];
  let [codePoint, position, bias, damping] = [128, 0, 72, 700];
  for (let at = split + 1; at < encoded.length; position++, damping = 2) {
    let delta = 0;
    for (let weight = 1, level = 36; ; level += 36) {
      const digit = (parseInt(encoded.charAt(at++), 36) + 26) % 36;
      const threshold = Math.min(Math.max(level - bias, 1), 26);
      if (!((delta += digit * weight) < 2 ** 32)) fail();
      if (digit < threshold) break;
      weight *= 36 - threshold;
    }
    const length = output.length + 1;
    codePoint += Math.floor((position + delta) / length);
    position = (position + delta) % length;
    output.splice(position, 0, character(codePoint));

    delta = Math.floor(delta / damping);
    delta += Math.floor(delta / length);
    for (bias = 0; delta > 455; bias += 36) delta = Math.floor(delta / 35);
    bias += Math.floor((36 * delta) / (delta + 38));
  }
  return output.join('');
}

export function demangleRustV0(name: string, budget: Budget): string {
  const text = new MangledText(name.slice('_R'.length), 0, budget);
  const reader = new V0Reader(text);
  const path = reader.path(true);
  // The crate that instantiated a generic function may follow, and then a suffix such as `.llvm.123`.
  if (text.sees(/[A-Z]/y)) reader.path(false);
  return text.sees(/[.$]|$/y) ? path : fail();
}

class V0Reader {
  /** How many lifetimes the enclosing `for<...>` have declared. */
  private lifetimes = 0;

  constructor(private readonly text: MangledText) {}

  /** Generic arguments are written `f::<T>` in a value and `S<T>` in a type. */
  path(isValue: boolean): string {
    const { text } = this;
    return text.budget.step(() => {
      const tag = text.take();
      if (tag === 'B') return this.backReference(() => this.path(isValue));
      if (tag === 'I') {
        return `${this.path(isValue)}${isValue ? '::' : ''}<${text.list(() => this.argument()).join(', ')}>`;
      }
      if (tag === 'N') {
        const [namespace, parent, number, name] = [
          text.take(),
          this.path(isValue),
          this.tagged('s'),
          this.identifier(),
        ];
        if (/[a-z]/.test(namespace)) return name === '' ? parent : `${parent}::${name}`;
        const kind = lookUp(';C=closure;S=shim;', namespace) ?? namespace;
        return `${parent}::{${kind}${name === '' ? '' : `:${name}`}#${number}}`;
      }
      if (!'CMXY'.includes(tag)) fail();
      if (tag !== 'Y') this.tagged('s');
      if (tag === 'C') return this.identifier();
      // The module in which an `impl` stands is not shown.
      if (tag !== 'Y') this.path(false);
      return tag === 'M' ? `<${this.type()}>` : `<${this.type()} as ${this.path(false)}>`;
    });
  }

  /** `_` is 0, `0_` is 1, and so on in base 62. */
  private number(): number {
    const digits = this.text.match(/[\da-zA-Z]+/y);
    this.text.expect('_');
    return digits === '' ? 0 : [...digits].reduce((value, digit) => value * 62 + BASE_62.indexOf(digit), 0) + 1;
  }

  /** A number that is left out, tag and all, when it is 0. */
  private tagged(tag: string): number {
    return this.text.accept(tag) ? this.number() + 1 : 0;
  }

  private identifier(): string {
    const { text } = this;
    const isPunycode = text.accept('u');
    const length = Number(text.match(/0|\d+/y) || fail());
    text.accept('_');
    if (!isPunycode) return text.take(length);
    text.budget.steps += length;
    return decodePunycode(text.take(length));
  }

  private backReference(read: () => string): string {
    const target = this.number();
    const after = this.text.at;
    this.text.at = target < after ? target : fail();
    const result = read();
    this.text.at = after;
    return result;
  }

  private argument(): string {
    if (this.text.accept('L')) return this.lifetime(this.number());
    return this.text.accept('K') ? this.constant() : this.type();
  }

  private lifetime(index: number): string {
    const depth = this.lifetimes - index;
    if (depth < 0) fail();
    return index === 0 ? "'_" : depth < 26 ? `'${BASE_62[10 + depth]}` : `'_${depth}`;
  }

  private withBinder(read: () => string): string {
    const count = this.tagged('G');
    if ((this.lifetimes += count) > MOST_LIFETIMES) fail();
    const names = Array.from({ length: count }, (_, index) => this.lifetime(count - index));
    const result = (count > 0 ? `for<${names.join(', ')}> ` : '') + read();
    this.lifetimes -= count;
    return result;
  }

  private type(): string {
    const { text } = this;
    return text.budget.step(() => {
      if (text.sees(/[CMXYNI]/y)) return this.path(false);
      const tag = text.take();
      if (tag === 'R' || tag === 'Q') {
        const index = text.accept('L') ? this.number() : 0;
        return `&${index > 0 ? `${this.lifetime(index)} ` : ''}${tag === 'Q' ? 'mut ' : ''}${this.type()}`;
      }
      if (tag === 'P' || tag === 'O') return `*${tag === 'P' ? 'const' : 'mut'} ${this.type()}`;
      if (tag === 'A') return `[${this.type()}; ${this.constant()}]`;
      if (tag === 'S') return `[${this.type()}]`;
      if (tag === 'B') return this.backReference(() => this.type());
      if (tag === 'F') return this.withBinder(() => this.signature());
      if (tag === 'T') {
        const types = text.list(() => this.type());
        return `(${types.join(', ')}${types.length === 1 ? ',' : ''})`;
      }
      if (tag !== 'D') return lookUp(BASIC_TYPES, tag) ?? fail();
      const traits = this.withBinder(() => text.list(() => this.trait()).join(' + '));
      text.expect('L');
      const index = this.number();
      return `dyn ${traits}${index > 0 ? ` + ${this.lifetime(index)}` : ''}`;
    });
  }

  private signature(): string {
    const { text } = this;
    let start = text.accept('U') ? 'unsafe ' : '';
    if (text.accept('K')) start += `extern "${text.accept('C') ? 'C' : this.identifier().replaceAll('_', '-')}" `;
    return `${start}fn(${text.list(() => this.type()).join(', ')})${text.accept('u') ? '' : ` -> ${this.type()}`}`;
  }

  /** A trait's associated types join its generic arguments, as in `Fn<(u8,), Output = u8>`. */
  private trait(): string {
    let trait = this.path(false);
    while (this.text.accept('p')) {
      trait = `${trait.endsWith('>') ? `${trait.slice(0, -1)}, ` : `${trait}<`}${this.identifier()} = ${this.type()}>`;
    }
    return trait;
  }

  private constant(): string {
    const { text } = this;
    return text.budget.step(() => {
      const tag = text.take();
      if (tag === 'B') return this.backReference(() => this.constant());
      if (tag === 'p') return '_';
      if (!/[abchijlmnostxy]/.test(tag)) fail();
      const sign = text.accept('n') ? '-' : '';
      const value = BigInt(`0x0${text.match(/[\da-f]{1,32}/y)}`);
      text.expect('_');
      if (tag === 'b') return String(value !== 0n);
      return tag === 'c' ? `'${character(Number(value))}'` : `${sign}${value}`;
    });
  }
}
