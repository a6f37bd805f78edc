/** The `.cov` file that SIS and TSIM write, and that RTEMS's covoar reads as its TSIM format. */
import { hexDigits } from '../../../text/numbers.js';
import type { InstructionCoverage } from './coverage-recorder.js';

enum Cov {
  Executed = 0x01,
  Taken = 0x08,
  NotTaken = 0x10,
}

const ROW_WORDS = 32;

/** A row for each 128 bytes in which anything ran: the address, a colon, and each word's bits. */
export function toSisCov(instructions: readonly InstructionCoverage[]): string {
  const rows = new Map<number, number[]>();
  for (const { address, count, taken } of instructions) {
    const start = address - (address % (ROW_WORDS * 4));
    const row = rows.get(start) ?? new Array<number>(ROW_WORDS).fill(0);
    const directions = taken === undefined ? 0 : (taken > 0 ? Cov.Taken : 0) | (taken < count ? Cov.NotTaken : 0);
    row[(address - start) / 4] = Cov.Executed | directions;
    rows.set(start, row);
  }
  return [...rows]
    .map(([start, row]) => `${hexDigits(start)} : ${row.map((bits) => `${bits.toString(16)} `).join('')}\n`)
    .join('');
}
