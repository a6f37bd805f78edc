/** Writes a value change dump (IEEE 1364, clause 18), with times in picoseconds. */

export interface VcdWire {
  readonly name: string;
  readonly width: number;
  /** Viewers show an integer in decimal. */
  readonly type?: 'wire' | 'integer';
}

/** Codes are made of the printable characters from `%` on, which leaves out `#` and `$`. */
const FIRST_CODE = 37;
const CODE_COUNT = 127 - FIRST_CODE;

function codeOf(index: number): string {
  const rest = Math.floor(index / CODE_COUNT);
  return String.fromCharCode(FIRST_CODE + (index % CODE_COUNT)) + (rest > 0 ? codeOf(rest) : '');
}

export class VcdWriter {
  private readonly codes: readonly string[];
  private readonly values: (number | null | undefined)[] = [];
  private time = 0;
  private timeIsWritten = false;

  constructor(
    private readonly write: (text: string) => void,
    scope: string,
    private readonly wires: readonly VcdWire[],
    comments: readonly string[] = [],
  ) {
    this.codes = wires.map((_, index) => codeOf(index));
    const variables = wires.map(({ name, width, type = 'wire' }, index) => {
      const range = width > 1 && type === 'wire' ? ` [${width - 1}:0]` : '';
      return `$var ${type} ${width} ${this.codes[index]} ${name}${range} $end`;
    });
    const lines = [
      '$version radsparc $end',
      ...comments.map((comment) => `$comment ${comment} $end`),
      '$timescale 1ps $end',
      `$scope module ${scope} $end`,
      ...variables,
      '$upscope $end',
      '$enddefinitions $end',
    ];
    write(`${lines.join('\n')}\n`);
  }

  /** Times must not go back. */
  at(picoseconds: number): void {
    if (picoseconds !== this.time) this.timeIsWritten = false;
    this.time = picoseconds;
  }

  /** Gives a wire, by its place in the list, an unsigned value or `null` for undriven. Only changes are written. */
  set(wire: number, value: number | null): void {
    if (this.values[wire] === value) return;
    this.values[wire] = value;
    const bits = value === null ? 'z' : value.toString(2);
    const change = this.wires[wire].width === 1 ? `${bits}${this.codes[wire]}\n` : `b${bits} ${this.codes[wire]}\n`;
    this.write(this.timeIsWritten ? change : `#${BigInt(this.time)}\n${change}`);
    this.timeIsWritten = true;
  }
}
