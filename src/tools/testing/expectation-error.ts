import type { Explanation } from '../../machine/explain/explain.js';

/** The program did not do what a test expected. The message says what it did instead, and where it was. */
export class ExpectationError extends Error {
  override readonly name = 'ExpectationError';

  /** @param where The program's place and backtrace, or how it ended. */
  constructor(
    problem: string,
    readonly where: Explanation,
  ) {
    super(`${problem}\n${where.text}`);
  }
}
