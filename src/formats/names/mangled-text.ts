/** What the demanglers share: a reader of the mangled name, and a bound on the work that one name may cause. */

/** The name is not well formed, or would take too long to spell out. It is then shown as it is. */
export class NotDemangled extends Error {}

/** Names refer to their own earlier parts, so a short one can stand for gigabytes of text. */
const MOST_CHARACTERS = 1 << 14;
const MOST_STEPS = 1 << 14;
const MOST_DEPTH = 200;

export function fail(): never {
  throw new NotDemangled();
}

/** Every recursive function of a demangler runs its body through `step`. */
export class Budget {
  steps = 0;
  private depth = 0;

  step<Result>(work: () => Result): Result {
    if (++this.steps > MOST_STEPS || ++this.depth > MOST_DEPTH) fail();
    const result = work();
    this.depth--;
    if (typeof result === 'string') {
      if (result.length > MOST_CHARACTERS) fail();
      // Long text counts as work too, since it is copied.
      this.steps += result.length >> 8;
    }
    return result;
  }
}

export class MangledText {
  constructor(
    private readonly text: string,
    public at: number,
    readonly budget: Budget,
  ) {}

  get isAtEnd(): boolean {
    return this.at >= this.text.length;
  }

  peek(length = 1): string {
    return this.text.slice(this.at, this.at + length);
  }

  take(length = 1): string {
    if (this.at + length > this.text.length) fail();
    return this.text.slice(this.at, (this.at += length));
  }

  /** Passes over `expected` if it comes next. */
  accept(expected: string): boolean {
    const isNext = this.text.startsWith(expected, this.at);
    if (isNext) this.at += expected.length;
    return isNext;
  }

  expect(expected: string): void {
    if (!this.accept(expected)) fail();
  }

  /** Whether the pattern, which must be sticky, matches here. */
  sees(pattern: RegExp): boolean {
    pattern.lastIndex = this.at;
    return pattern.test(this.text);
  }

  /** Takes what the sticky pattern matches here, which may be nothing. */
  match(pattern: RegExp): string {
    return this.sees(pattern) ? this.take(pattern.lastIndex - this.at) : '';
  }

  /** Reads items up to the closing `E`. */
  list<Item>(item: () => Item): Item[] {
    const items: Item[] = [];
    while (!this.accept('E')) items.push(this.budget.step(item));
    return items;
  }
}

/** The entry for a code in a table that is written as `code=text` with semicolons around each entry. */
export function lookUp(table: string, code: string): string | undefined {
  const at = /^\w+$/.test(code) ? table.indexOf(`;${code}=`) : -1;
  return at < 0 ? undefined : table.slice(at + code.length + 2, table.indexOf(';', at + 1));
}
