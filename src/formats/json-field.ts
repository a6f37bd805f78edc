import { quote } from '../text/input-error.js';

const LOWEST_WORD = -(2 ** 31);
const HIGHEST_WORD = 2 ** 32 - 1;

/** A value in JSON that nobody has checked yet. Whatever reads it says what it must be, and a refusal names it. */
export class Field {
  constructor(
    readonly value: unknown,
    /** `cpu.registers.3`. */
    readonly path: string,
    private readonly complain: (problem: string) => never,
  ) {}

  get isPresent(): boolean {
    return this.value !== undefined && this.value !== null;
  }

  /** `problem` reads on from the field's name: "is too long". */
  refuse(problem: string): never {
    const name = this.path === '' ? 'its description' : quote(this.path);
    return this.complain(`${name} ${this.value === undefined ? 'is missing' : problem}`);
  }

  at(key: string): Field {
    const object = this.object();
    return this.child(key, Object.hasOwn(object, key) ? object[key] : undefined);
  }

  /** Changes the object in place, as a migration does. Undefined removes the key. */
  set(key: string, value: unknown): void {
    if (value === undefined) delete this.object()[key];
    else this.object()[key] = value;
  }

  entries(): [string, Field][] {
    return Object.entries(this.object()).map(([key, value]) => [key, this.child(key, value)]);
  }

  list(least = 0, most = least === 0 ? Infinity : least): Field[] {
    const { value } = this;
    if (!Array.isArray(value)) this.refuse('is not a list');
    if (value.length < least || value.length > most) this.refuse('has the wrong length');
    return value.map((item, index) => this.child(String(index), item));
  }

  number(min: number, max: number): number {
    const { value } = this;
    return typeof value === 'number' && value >= min && value <= max ? value : this.refuse('is out of range');
  }

  integer(min = 0, max = Number.MAX_SAFE_INTEGER): number {
    return Number.isInteger(this.value) ? this.number(min, max) : this.refuse('is not a whole number');
  }

  /** 32 bits, signed or not, with none set outside `mask`. */
  word(mask = -1): number {
    const word = this.integer(LOWEST_WORD, HIGHEST_WORD);
    return (word & ~mask) === 0 ? word : this.refuse('is out of range');
  }

  /** Whatever is there, if something is. */
  anything(): unknown {
    return this.isPresent ? this.value : this.refuse('is empty');
  }

  text(): string {
    return typeof this.value === 'string' ? this.value : this.refuse('is not text');
  }

  flag(): boolean {
    return typeof this.value === 'boolean' ? this.value : this.refuse('is neither true nor false');
  }

  oneOf<T>(choices: readonly T[]): T {
    return choices.includes(this.value as T) ? (this.value as T) : this.refuse(`is none of ${choices.join(', ')}`);
  }

  private object(): Record<string, unknown> {
    const { value } = this;
    if (typeof value !== 'object' || value === null || Array.isArray(value)) this.refuse('is not an object');
    return value as Record<string, unknown>;
  }

  private child(key: string, value: unknown): Field {
    return new Field(value, this.path === '' ? key : `${this.path}.${key}`, this.complain);
  }
}
