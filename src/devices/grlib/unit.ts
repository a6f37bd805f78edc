/** How a unit of a GRLIB chip is declared, and what its device must offer. See docs/internals/extending.md. */
import type { Region } from '../../memory/address-map.js';
import type { BusMaster } from '../../memory/bus-master.js';
import type { BusFault, Transfer } from '../../memory/transfer.js';
import type { Schema } from '../../state/schema.js';
import type { Device } from '../device.js';
import type { SerialLine } from '../serial-line.js';
import type { System } from '../system.js';
import type { InterruptLines } from './interrupt-lines.js';
import type { PlugAndPlayRecord } from './plug-and-play.js';
import type { Link } from '../links/link.js';

/** One row in a chip's list of units. `Options` is the board's options. */
export interface Unit<Options = never> extends PlugAndPlayRecord {
  /** For messages: "SpaceWire link 0". */
  readonly title: string;
  /**
   * Makes this unit's own device, in its power-on state. Without it the unit is not simulated: it has its plug&play
   * record, and a program that uses its addresses is stopped.
   */
  readonly build?: (wiring: Wiring<Options>) => ApbSlave | AhbSlave;
}

/** What a unit is connected to. */
export interface Wiring<Options = unknown> {
  readonly system: System;
  readonly options: Options;
  readonly interrupts: InterruptLines;
  /** Where the unit's APB slot starts, or else its first AHB window. */
  readonly start: number;
  /** The unit's first interrupt line. */
  readonly irq: number;
  /** The unit's port as a bus master. Only for a unit that has a `master` number. */
  readonly dma: BusMaster;
  /** The first device of this class. While the chip is being built, only earlier rows can be found. */
  readonly find: <T>(type: abstract new (...parameters: never[]) => T) => T;
  /** Resets the processor and every unit. */
  readonly resetBoard: () => void;
}

/** What every unit's device has. Offsets are from the start of its APB slot or AHB window. */
interface UnitDevice<S> extends Device<S> {
  readonly schema: Schema<S>;
  /** Other devices that it is made of, whose state is saved with the machine. It resets them itself. */
  readonly parts?: readonly Device[];
  /** A UART's cable. The first one on the chip is the console. */
  readonly line?: SerialLine;
  /** Its SpaceWire, CAN or Ethernet links. */
  readonly links?: readonly Link[];
  /** Regions that it lays out for itself, as a memory controller does. */
  readonly regions?: readonly Region[];
  reset(): void;
  /** The word at `offset`, a multiple of 4, with no side effect. */
  peek(offset: number): number;
  /** As `Region.isSteady`; false if left out. */
  isSteady?(offset: number): boolean;
}

/** A unit behind the APB bridge, which passes on only whole words and never gives a bus error. */
export interface ApbSlave<S = unknown> extends UnitDevice<S> {
  /** A load, where that is more than `peek`. */
  read?(offset: number): number;
  write(offset: number, value: number): void;
}

/** A unit that answers in its `windows` of the AHB. It sees the size of each transfer, and may refuse one. */
export interface AhbSlave<S = unknown> extends UnitDevice<S> {
  /** Its wait states for each word; 1 if left out. */
  readonly waits?: number;
  /** A read sets `transfer.word`. `offset` is that of the first byte. */
  access(offset: number, transfer: Transfer): BusFault;
}
