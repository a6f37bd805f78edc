import type { CacheModel } from '../cache/model.js';
import type { Clock } from '../clock/clock.js';
import type { CpuModel } from '../cpu/model.js';
import type { Device } from '../devices/device.js';
import type { SerialLine } from '../devices/serial-line.js';
import type { Program } from '../formats/program.js';
import type { BankPlan } from '../memory/bank.js';
import type { Bus } from '../memory/bus.js';

export type ChipName = 'erc32' | 'ut699' | 'leon3';

/** What users may set about a board. Plain data: a snapshot carries it. */
export interface BoardOptions {
  readonly clockHz?: number;
  readonly ramSize?: number;
  readonly promSize?: number;
}

/** The CPU's pins, and the registers that a loader sets. */
export interface Processor {
  setInterruptLevel(level: number): void;
  /** From the end of the current instruction until an interrupt wakes it. */
  powerDown(): void;
  psr: number;
  wim: number;
  /** r[register] in the current window. */
  setRegister(register: number, value: number): void;
  /** As a store to ASI 2 would. No effect on a chip without caches. */
  setCacheControl(value: number): void;
  /** Another bus master has written this word, which the data cache may snoop. */
  snoop(address: number): void;
}

/** What a board is wired to. */
export interface System {
  readonly clock: Clock;
  /** `wire` must set its `controller`. */
  readonly bus: Bus;
  readonly processor: Processor;
  /** Ends the run after the current instruction. `cause` is a clause for the user: "the watchdog expired". */
  halt(cause: string): void;
  /** Resets the CPU, FPU and caches after the current instruction. The board resets its own devices. */
  resetProcessor(): void;
  /** Tells the user something that does not end the run; each text is shown once. */
  warn(message: string): void;
}

export interface Board {
  /** Everything with state, but for `serialLines`. It may grow when a user adds a device. */
  readonly devices: readonly Device[];
  /** The console comes first. */
  readonly serialLines: readonly SerialLine[];
  /** The CPU takes an interrupt of this level. */
  acknowledge(level: number): void;
  /** The CPU has entered error mode. The run ends unless the board now calls `resetProcessor`. */
  errorMode(tt: number): void;
  /** Sets up devices and CPU as a loader leaves them for an image in RAM, which is loaded already. Not the PC. */
  actAsLoader(program: Program): void;
  /** A debugger or the loader has written this range of memory, whose check bits are now the right ones. */
  rewritten?(address: number, length: number): void;
  /** The run is over: hands the bytes that are still in the UARTs to their lines. */
  drainUarts(): void;
}

export interface Chip {
  readonly name: ChipName;
  readonly cpu: CpuModel;
  /** Undefined where there are none. The FPU's personality goes by `name`. */
  readonly caches: CacheModel | undefined;
  readonly defaultClockHz: number;
  /** RAM, then PROM, then any others. Throws InputError for sizes that the chip cannot have. */
  banks(options: BoardOptions): readonly BankPlan[];
  /** Builds the devices, in their power-on state. */
  wire(system: System, options: BoardOptions): Board;
}
