/** Finds the symbols that a user means by a name from C++, Rust or Ada source. */
import type { SourceName } from './demangle.js';

/** Spaces count only between two words. What users would not type, such as `[abi:cxx11]`, does not count. */
function normalised(name: string): string {
  return name
    .replace(/\[abi:\w+\]|\(anonymous namespace\)::/g, '')
    .replace(/\s+/g, ' ')
    .replace(/(?<!\w) | (?!\w)/g, '')
    .replace(/(?<=[(,<])const ([\w: ]+)/g, '$1 const')
    .replaceAll('(void)', '()');
}

/** `Filter<float>::step` becomes `Filter::step`. An operator's name, and Rust's `<T as Trait>`, stay whole. */
function withoutArguments(name: string): string {
  let [result, depth] = ['', 0];
  for (const [piece] of name.matchAll(/\boperator[<>=-]+|->|(?:::)?<|>|\w+|[^]/g)) {
    const opens = piece === '<' || piece === '::<';
    if (opens && result !== '') depth++;
    else if (depth === 0) result += piece;
    else if (piece === '>') depth--;
  }
  return result;
}

/** The ways to write a name, from the most exact to the least. */
function spellingsOf({ full, short, isClone }: SourceName): string[] {
  const whole = full.replace(/ \[clone .*/, '');
  const withoutResult = whole.slice(Math.max(whole.indexOf(`${short}(`), 0));
  const partial = [withoutResult, withoutResult.replace(/\)[ a-z&]+$/, ')'), short].map(normalised);
  partial.push(withoutArguments(partial[2]));
  // A clone answers to its function's name only if the function itself is gone.
  return [normalised(full), ...(isClone ? partial.map(() => '') : []), ...partial];
}

export class NameIndex<Item> {
  private readonly bySpelling = new Map<string, { rank: number; items: Item[] }>();
  private readonly adaNames = new Set<string>();

  add(name: SourceName, item: Item): void {
    if (name.language === 'ada') this.adaNames.add(name.full);
    spellingsOf(name).forEach((spelling, rank) => {
      const best = this.bySpelling.get(spelling);
      if (!best || rank < best.rank) this.bySpelling.set(spelling, { rank, items: [item] });
      else if (rank === best.rank) best.items.push(item);
    });
  }

  /** Those that the text fits most exactly. Ada takes no notice of case. */
  find(text: string): readonly Item[] {
    const spelling = normalised(text);
    const key = this.adaNames.has(spelling.toLowerCase()) ? spelling.toLowerCase() : spelling;
    return key === '' ? [] : (this.bySpelling.get(key)?.items ?? this.endingWith(spelling));
  }

  /** Outer scopes may be left out, if one is given. A bare name would too often be meant as a C name. */
  private endingWith(spelling: string): Item[] {
    if (!/\w(::|\.)/.test(spelling)) return [];
    const [scoped, dotted] = [`::${spelling}`, `.${spelling.toLowerCase()}`];
    const fits = (key: string): boolean => (this.adaNames.has(key) ? key.endsWith(dotted) : key.endsWith(scoped));
    // Tables and thunks, such as `vtable for nav::Filter`, are not what they are named after.
    const found = [...this.bySpelling].filter(([key]) => fits(key) && !/ (for|to) /.test(key)).map(([, best]) => best);
    const bestRank = found.reduce((least, { rank }) => Math.min(least, rank), Infinity);
    return found.flatMap(({ rank, items }) => (rank === bestRank ? items : []));
  }
}
