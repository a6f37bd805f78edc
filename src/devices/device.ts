/** A part of a machine whose state lives outside the CPU's slots. A checkpoint carries `state` as JSON. */
export interface Device<S = unknown> {
  /** Unique in the machine. */
  readonly name: string;
  /**
   * Plain data: finite numbers, strings, booleans, null, arrays and objects. A restore replaces the whole object,
   * so keep no reference to its parts.
   */
  state: S;
  /** Called after a restore, to work out again whatever follows from `state` (bus settings, marks). */
  restored?(): void;
}
