import type { Machine } from '../../index.js';
import { hexDigits } from '../../text/numbers.js';

const KEPT_BYTES = 1 << 20;
const SHOWN_BYTES = 1 << 15;
const SHOWN_IN_HEX = 1 << 12;
const ROW_BYTES = 8;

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
  /** `bytes` is a ring buffer. This says which pass wrote each byte, since later output may have replaced it. */
  private readonly passes = new Uint32Array(KEPT_BYTES);

  constructor(private readonly line: Machine['console']) {
    line.onOutput((byte) => {
      const index = line.state.sent - 1;
      this.bytes[index % KEPT_BYTES] = byte;
      this.passes[index % KEPT_BYTES] = index / KEPT_BYTES;
    });
  }

  get text(): string {
    const { text, isCut } = this.since(0, SHOWN_BYTES);
    return (isCut ? '[earlier output is not shown]\n' : '') + text;
  }

  /** Rows of an offset, the bytes in hex, and the same bytes as characters. */
  get hexDump(): string {
    const end = this.line.state.sent;
    const rows: string[] = [];
    for (let start = Math.max(end - (end % ROW_BYTES) - SHOWN_IN_HEX, 0); start < end; start += ROW_BYTES) {
      const bytes = [...this.bytes.subarray(start % KEPT_BYTES).subarray(0, Math.min(ROW_BYTES, end - start))];
      const digits = bytes.map((byte) => hexDigits(byte, 2)).join(' ');
      const characters = String.fromCharCode(...bytes).replace(/[^ -~]/g, '.');
      if (this.isKept(start)) rows.push(`${hexDigits(start)}  ${digits.padEnd(3 * ROW_BYTES)} ${characters}\n`);
    }
    return rows.join('');
  }

  /** The output after the first `skipped` bytes, or as much of its end as is kept. */
  since(skipped: number, mostBytes = KEPT_BYTES): { text: string; isCut: boolean } {
    const end = this.line.state.sent;
    let start = end;
    while (start > Math.max(skipped, end - mostBytes) && this.isKept(start - 1)) start--;
    const bytes = Uint8Array.from({ length: end - start }, (_, at) => this.bytes[(start + at) % KEPT_BYTES]);
    const text = new TextDecoder().decode(bytes).replace(ESCAPE_SEQUENCE, '').replace(UNPRINTABLE, '');
    return { text: text.split('\n').map(overstrike).join('\n'), isCut: start > skipped };
  }

  private isKept(index: number): boolean {
    return this.passes[index % KEPT_BYTES] === Math.floor(index / KEPT_BYTES);
  }
}
