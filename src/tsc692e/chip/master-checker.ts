/** A master TSC692E with its checkers, wired pin to pin (manual, 4.3 and Figure 21). */
import { Tsc692e } from './chip.js';
import type { Tsc692eOptions } from './chip.js';
import { CONTROL_OUTPUTS, DATA_OUTPUTS, SIGNALS, idleInputs } from './signals.js';
import type { Inputs, Outputs } from './signals.js';
import * as check from '../../text/arguments.js';
import { CHIP_OPTIONS } from './arguments.js';

const SHARED_OUTPUTS = [...CONTROL_OUTPUTS, ...DATA_OUTPUTS];

type SharedOutput = (typeof SHARED_OUTPUTS)[number];

/** The pins that all chips have in common. HWERROR and MCERR are each chip's own. */
export type SharedOutputs = Pick<Outputs, SharedOutput>;

export interface MasterCheckerOptions extends Tsc692eOptions {
  /** The default is 1. With 0 there is a single chip, which still finds its own stuck pins. */
  readonly checkers?: number;
}

const MOST_CHECKERS = 1000;
const checkOptions = check.options<MasterCheckerOptions>({
  ...CHIP_OPTIONS,
  checkers: check.integer(0, MOST_CHECKERS),
});

export class MasterChecker {
  readonly chips: readonly Tsc692e[];
  /** Goes to every chip, but for CMODE, which `master` sets. */
  readonly inputs: Inputs = idleInputs();
  /** The chip whose CMODE is high. As on the real chips, a change counts only under HALT or RESET. */
  master = 0;
  private readonly shorts: { readonly name: SharedOutput; readonly mask: number; readonly level: number }[] = [];

  constructor(given?: MasterCheckerOptions) {
    const { checkers = 1, ...options } = checkOptions(given, "MasterChecker's options");
    this.chips = Array.from({ length: 1 + checkers }, () => new Tsc692e(options));
    this.connect();
  }

  /** The levels on the board. */
  get outputs(): SharedOutputs {
    this.connect();
    const driven = this.chips.map((chip) => chip.outputs);
    const board = {} as SharedOutputs;
    for (const name of SHARED_OUTPUTS) board[name] = driven.find((pins) => pins[name] !== null)?.[name] ?? null;
    for (const { name, mask, level } of this.shorts) {
      const value = board[name];
      if (value !== null) board[name] = (level ? value | mask : value & ~mask) >>> 0;
    }
    return board;
  }

  /** Shorts an output pin, or one bit of a bus, to a level. */
  stick(name: SharedOutput, level: 0 | 1, bit = 0): void {
    check.oneOf(SHARED_OUTPUTS)(name, "stick's pin");
    const width = SIGNALS.find((signal) => signal.name === name)?.width ?? 1;
    const mask = 1 << check.integer(0, width - 1)(bit, `the bit of ${name}`);
    this.shorts.push({ name, mask, level: Number(check.boolean(level, "stick's level")) });
  }

  /** Removes every short. */
  repair(): void {
    this.shorts.length = 0;
  }

  fallingEdge(): void {
    this.connect();
    for (const chip of this.chips) chip.fallingEdge();
  }

  risingEdge(): void {
    const { outputs } = this;
    for (const chip of this.chips) {
      chip.sensed = outputs;
      chip.risingEdge();
    }
  }

  /** A whole cycle with the present inputs. Returns the outputs as they were just before its end. */
  cycle(): SharedOutputs {
    this.fallingEdge();
    const { outputs } = this;
    this.risingEdge();
    return outputs;
  }

  private connect(): void {
    this.chips.forEach(({ inputs }, index) => {
      // Each chip keeps its own clock level and test port.
      const { CLK, TCLK, TMS, TDI, TRST_N } = inputs;
      Object.assign(inputs, this.inputs, { CLK, TCLK, TMS, TDI, TRST_N, CMODE_N: Number(index === this.master) });
    });
  }
}
