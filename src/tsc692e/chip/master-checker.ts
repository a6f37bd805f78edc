/** A master TSC692E with its checkers, wired pin to pin (manual, 4.3 and Figure 21). */
import { InputError } from '../../text/input-error.js';
import { Tsc692e } from './chip.js';
import type { Tsc692eOptions } from './chip.js';
import { CONTROL_OUTPUTS, DATA_OUTPUTS, idleInputs } from './signals.js';
import type { Inputs, Outputs } from './signals.js';

const SHARED_OUTPUTS = [...CONTROL_OUTPUTS, ...DATA_OUTPUTS];

type SharedOutput = (typeof SHARED_OUTPUTS)[number];

/** The pins that all chips have in common. HWERROR and MCERR are each chip's own. */
export type SharedOutputs = Pick<Outputs, SharedOutput>;

export interface MasterCheckerOptions extends Tsc692eOptions {
  /** The default is 1. With 0 there is a single chip, which still finds its own stuck pins. */
  readonly checkers?: number;
}

export class MasterChecker {
  readonly chips: readonly Tsc692e[];
  /** Goes to every chip, but for CMODE, which `master` sets. */
  readonly inputs: Inputs = idleInputs();
  /** The chip whose CMODE is high. As on the real chips, a change counts only under HALT or RESET. */
  master = 0;
  private readonly shorts: { readonly name: SharedOutput; readonly mask: number; readonly level: number }[] = [];

  constructor({ checkers = 1, ...options }: MasterCheckerOptions = {}) {
    if (!Number.isInteger(checkers) || checkers < 0) throw new InputError(`there cannot be ${checkers} checkers`);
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
    this.shorts.push({ name, mask: 1 << bit, level });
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
