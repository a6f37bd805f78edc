/** The inputs of the interrupt controller. A set of lines has bit n for line n. */
export interface InterruptLines {
  /** A pulse on one of these changes nothing. */
  readonly pendingLines: number;
  pulse(line: number): void;
  /** From now on `source` keeps just these lines high. */
  hold(source: string, lines: number): void;
  /** The listener hears of lines that are about to stop being pending. */
  beforeClear(listener: (lines: number) => void): void;
}
