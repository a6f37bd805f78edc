import type { Machine } from '../../index.js';

const KEPT_BYTES = 1 << 20;
const SHOWN_BYTES = 1 << 15;

/* eslint-disable no-control-regex -- these are a terminal's control characters */
const ESCAPE_SEQUENCE = /\x1b\[[0-?]*[ -/]*[@-~]/g;
const UNPRINTABLE = /[\x00-\x07\x0b\x0c\x0e-\x1f\x7f]/g;
const MOVES_LEFT = /[\r\x08]/;
/* eslint-enable no-control-regex */

/** A line as a terminal leaves it, after carriage returns and backspaces. */
function overstrike(line: string): string {
  if (!MOVES_LEFT.test(line)) return line;
  const cells: string[] = [];
  let column = 0;
  for (const character of line) {
    if (character === '\r') column = 0;
    else if (character === '\b') column = Math.max(column - 1, 0);
    else cells[column++] = character;
  }
  return cells.join('');
}

/** The console's output up to wherever the machine is in its history. */
export class Transcript {
  private readonly bytes = new Uint8Array(KEPT_BYTES);
  /** Which lap of the ring wrote each byte: after a long way back, some are from the future. */
  private readonly laps = new Uint32Array(KEPT_BYTES);

  constructor(private readonly line: Machine['console']) {
    line.onOutput((byte) => {
      const index = line.state.sent - 1;
      this.bytes[index % KEPT_BYTES] = byte;
      this.laps[index % KEPT_BYTES] = index / KEPT_BYTES;
    });
  }

  get text(): string {
    const end = this.line.state.sent;
    const isKept = (index: number): boolean => this.laps[index % KEPT_BYTES] === Math.floor(index / KEPT_BYTES);
    let start = end;
    while (start > Math.max(0, end - SHOWN_BYTES) && isKept(start - 1)) start--;
    const bytes = Uint8Array.from({ length: end - start }, (_, at) => this.bytes[(start + at) % KEPT_BYTES]);
    const text = new TextDecoder().decode(bytes).replace(ESCAPE_SEQUENCE, '').replace(UNPRINTABLE, '');
    return (start > 0 ? '[earlier output is not shown]\n' : '') + text.split('\n').map(overstrike).join('\n');
  }
}
