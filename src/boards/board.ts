import type { Device } from '../devices/device.js';
import type { Edac, MemoryCheck } from '../devices/edac/edac.js';
import type { GpioPins } from '../devices/grlib/grgpio.js';
import type { ErrorResponse, HardwareError } from '../devices/mec/error-handler.js';
import type { SerialLine } from '../devices/serial-line.js';
import type { DeviceDefinition, DeviceHandle } from '../devices/user/definition.js';
import type { Program } from '../formats/executables/program.js';
import type { BusError } from '../memory/controller.js';
import type { Link } from '../devices/links/link.js';

export type { Processor, System } from '../devices/system.js';
export type { BoardOptions } from './options.js';

export interface Board {
  /** Everything with state, but for the links. It grows when a user adds a device. */
  readonly devices: readonly Device[];
  /** The console comes first. */
  readonly serialLines: readonly SerialLine[];
  /** Its other links: SpaceWire, CAN and Ethernet. */
  readonly packetLinks?: readonly Link[];
  /** The check bits of memory: flip bits through it, and hear what catches them. */
  readonly edac: Edac;
  /** What the memory controller now checks when it reads this address. */
  protectionAt(address: number): MemoryCheck;
  /** Undefined on the ERC32. */
  readonly gpio?: GpioPins;
  /** The CPU's last bus error, for a message. It is no part of the state. */
  readonly lastBusError: BusError | undefined;
  /** Throws InputError if the board has no place for it. */
  addDevice<S extends object>(definition: DeviceDefinition<S>): DeviceHandle<S>;
  /** The CPU takes an interrupt of this level. */
  acknowledge(level: number): void;
  /** The CPU has entered error mode. The run ends unless the board now calls `resetProcessor`. */
  errorMode(tt: number): void;
  /** ERC32: an HWERROR or CMPERR pin is asserted. The MEC may halt or reset the machine. */
  hardwareError?(error: HardwareError): ErrorResponse;
  /** Resets every device, as the board's reset button does. The caller resets the processor. */
  reset(): void;
  /** Sets up devices and CPU as a loader leaves them for an image in RAM, which is loaded already. Not the PC. */
  actAsLoader(program: Program): void;
}
