import type { Schema } from '../state/schema.js';

/** A part of a machine whose state lives outside the CPU's slots. A checkpoint carries `state` as JSON. */
export interface Device<S = unknown> {
  /** Unique in the machine. */
  readonly name: string;
  /**
   * Plain data: finite numbers, strings, booleans, null, arrays and objects. A restore replaces the whole object,
   * so keep no reference to its parts.
   */
  state: S;
  /** What a snapshot may hold for `state`. Without a schema it may hold any plain data. */
  readonly schema?: Schema<S>;
  /** Called once a snapshot is read. If the state does not fit the rest of the machine, says how: "lacks its input". */
  inconsistency?(): string | undefined;
  /** Called after a restore, to work out again whatever follows from `state` (bus settings, marks). */
  restored?(): void;
}
