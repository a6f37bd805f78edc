import { InputError } from '../text/input-error.js';

export interface AssemblyProblem {
  /** Counted from 1. A problem inside a macro is reported on the line that uses the macro. */
  readonly line: number;
  readonly message: string;
}

/** Source that does not assemble. The message gives the first problem; `problems` has them all, in line order. */
export class AssemblyError extends InputError {
  constructor(
    file: string,
    readonly problems: readonly AssemblyProblem[],
  ) {
    const [{ line, message }] = problems;
    super(problems.length > 1 ? `${message} (and ${problems.length - 1} more)` : message, { file, line });
  }
}

/** A problem with the statement in hand, after which assembly goes on with the next. */
export class StatementError extends Error {}

export function fail(message: string): never {
  throw new StatementError(message);
}
