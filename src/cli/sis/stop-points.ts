import { hex } from '../../text/numbers.js';
import { InputError } from '../../text/input-error.js';
import { print } from '../terminal.js';

/** Breakpoints, or one kind of watchpoint. Commands know each by its place in the list, from 1. */
export class StopPoints {
  private readonly points: { readonly address: number; remove(): void }[] = [];

  constructor(
    private readonly kind: string,
    /** Follows each address in a list. */
    private readonly suffix: string,
    /** Sets one, and returns the way to take it out. */
    private readonly insert: (address: number) => () => void,
  ) {}

  add(address: number): void {
    if (this.points.some((point) => point.address === address))
      return print(`there is a ${this.kind} at ${hex(address)}`);
    this.points.push({ address, remove: this.insert(address) });
    print(`added ${this.kind} ${this.points.length} at ${hex(address)}`);
  }

  delete(number: number): void {
    const point = number > 0 ? this.points.splice(number - 1, 1).at(0) : undefined;
    if (point === undefined) throw new InputError(`there is no ${this.kind} ${number}`);
    point.remove();
    print(`deleted ${this.kind} ${number} at ${hex(point.address)}`);
  }

  has(address: number): boolean {
    return this.points.some((point) => point.address === address);
  }

  list(): void {
    this.points.forEach(({ address }, index) => print(`  ${index + 1} : ${hex(address)}${this.suffix}`));
  }
}
