/** Tells a value change dump from CSV. */
import { LIMITS } from '../../text/limits.js';
import type { Capture } from './capture.js';
import { readCsvCapture } from './csv-capture.js';
import type { PinFinder } from './pin-names.js';
import { readVcdCapture } from './vcd-capture.js';

const DUMP_KEYWORD = /^\s*\$(comment|date|version|timescale|scope|var)\b/i;
const ROW_OF_CELLS = /^([^,;\t]*[,;\t]){3}/;

/** A dump has a `$` keyword at the start of a line, before any row of cells. */
export function openCapture(lines: Iterator<string>, finder: PinFinder, file: string, checksTiming: boolean): Capture {
  const head: string[] = [];
  let isDump = false;
  while (!isDump && head.length < LIMITS.captureTitleLines.max && !ROW_OF_CELLS.test(head.at(-1) ?? '')) {
    const next = lines.next();
    if (next.done) break;
    head.push(next.value);
    isDump = DUMP_KEYWORD.test(next.value);
  }
  const all: Iterator<string> = { next: () => (head.length > 0 ? { value: head.shift() ?? '' } : lines.next()) };
  return isDump ? readVcdCapture(all, finder, file, checksTiming) : readCsvCapture(all, finder, file);
}
