/** What the checks find. */
import type { Frame } from '../../machine/explain/explain.js';

export const CHECK_KINDS = ['stack', 'uninitialised', 'errata'] as const;
export type CheckKind = (typeof CHECK_KINDS)[number];

export interface CheckFinding {
  readonly kind: CheckKind;
  /** Which fault of that kind it is, such as `uninitialised-branch` or `ut699-fsmuld`. */
  readonly rule: string;
  /** One line, in lower case. */
  readonly message: string;
  /** The first cycle after the instruction. */
  readonly cycle: number;
  readonly pc: number;
  readonly instruction: string;
  /** `main.c:12`. */
  readonly source?: string;
  /** From `pc` outwards. */
  readonly backtrace: readonly Frame[];
  /** For `uninitialised`: where the memory or the register came from, and for a block the calls that allocated it. */
  readonly origin?: { readonly description: string; readonly backtrace: readonly Frame[] };
  /** For `errata`: the instructions that make the sequence, in order. */
  readonly sequence?: readonly (Frame & { readonly instruction: string })[];
  /** For `errata`: how to avoid it. */
  readonly cure?: string;
}
