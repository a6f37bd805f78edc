import type { Device } from '../device.js';

/** A unit behind the APB bridge. Offsets are multiples of 4, within its slot; the bridge never gives a bus error. */
export interface ApbSlave<S = unknown> extends Device<S> {
  reset(): void;
  /** A register's value, with no side effect. */
  peek(offset: number): number;
  /** A load, where that is more than `peek`. */
  read?(offset: number): number;
  write(offset: number, value: number): void;
  /** As `BusController.isSteady`; true if left out. */
  isSteady?(offset: number): boolean;
}

/** The inputs of the interrupt controller. A set of lines has bit n for line n. */
export interface InterruptLines {
  /** A pulse on one of these changes nothing. */
  readonly pendingLines: number;
  pulse(line: number): void;
  /** From now on `source` keeps just these lines high. */
  hold(source: string, lines: number): void;
}
