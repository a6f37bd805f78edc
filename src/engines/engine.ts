/** What runs instructions between two turns of the machine's run loop. */
export interface Engine {
  /** Runs up to `Slot.Limit`: it stops at the first instruction boundary from there on, or at a breakpoint. */
  run(avoidsCompiledCode: boolean): void;
  /** Brings the counters up to date, and observers with them. */
  settle(): void;
  /** The observers have changed. */
  observersChanged?(): void;
  breakpointAdded?(address: number): void;
  /** The machine was restored from a checkpoint. */
  restored?(): void;
  /** Is called once a run has proved long, before any of it is compiled. */
  onWarmedUp?: () => void;
  /** What the engine did and why, by name. */
  counters(): Record<string, number>;
}
