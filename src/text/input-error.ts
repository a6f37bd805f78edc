import { printable } from './printable.js';

export interface InputErrorDetails {
  /** The file, flag or option that holds the fault. */
  readonly file?: string;
  /** Counted from 1. */
  readonly line?: number;
  /** What to try. */
  readonly hint?: string;
}

/** A refused file, flag or option. The message is one line: `file:line: problem; hint`. */
export class InputError extends Error {
  override readonly name = 'InputError';
  readonly problem: string;
  readonly file: string | undefined;
  readonly line: number | undefined;
  readonly hint: string | undefined;

  /** @param problem In lower case and without a full stop, as is the hint. */
  constructor(problem: string, { file, line, hint }: InputErrorDetails = {}) {
    const lineOnly = line === undefined ? '' : `line ${line}: `;
    const place = file === undefined ? lineOnly : `${file}${line === undefined ? '' : `:${line}`}: `;
    super(printable(`${place}${problem}${hint === undefined ? '' : `; ${hint}`}`));
    this.problem = problem;
    this.file = file;
    this.line = line;
    this.hint = hint;
  }
}

const QUOTE_LENGTH = 60;

/** A piece of the input for a message: in quotes, and cut short if it is long. */
export function quote(text: string): string {
  return `'${text.length > QUOTE_LENGTH ? `${text.slice(0, QUOTE_LENGTH)}...` : text}'`;
}
