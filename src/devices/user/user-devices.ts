import { hex } from '../../text/numbers.js';
import { quote } from '../../text/input-error.js';
import { AddressMap } from '../../memory/address-map.js';
import type { Region } from '../../memory/address-map.js';
import { BusMaster } from '../../memory/bus-master.js';
import { BusFault } from '../../memory/transfer.js';
import type { System } from '../system.js';
import { AttachedDevice } from './attached-device.js';
import { refusal } from './definition.js';
import type { DeviceDefinition, DeviceHandle } from './definition.js';
import { checkDefinition } from './check-definition.js';

/** The bus master that all of them are, as AHBSTAT and observers see it. */
const USER_MASTER = 15;

/** The board's side of users' devices. */
export interface Backplane {
  /** Where devices may go, and which levels they may drive. */
  readonly areas: readonly { readonly start: number; readonly end: number }[];
  readonly interruptLevels: readonly number[];
  /** Sets up the board for a device that has passed the checks above. May throw InputError. */
  connect(definition: DeviceDefinition): void;
  /** Bit n: some device asserts level n. */
  setInterruptLines(levels: number): void;
}

/** The devices that a user has added to one board. */
export class UserDevices {
  readonly all: AttachedDevice<object>[] = [];
  private setUp: ((definition: DeviceDefinition) => void) | undefined;

  constructor(
    private readonly system: System,
    private readonly backplane: Backplane,
  ) {}

  add<S extends object>(definition: DeviceDefinition<S>): DeviceHandle<S> {
    const general = definition as unknown as DeviceDefinition;
    checkDefinition(general);
    this.checkPlace(general);
    checkPlainData(general, definition.state, 'state', []);
    this.backplane.connect(general);
    this.setUp?.(general);
    const { bus } = this.system;
    const device = new AttachedDevice(general, this.system, new BusMaster(bus, USER_MASTER), () =>
      this.driveInterruptLines(),
    );
    this.all.push(device);
    bus.controller.map.add(regionOf(device, new AddressMap(bus.controller.map.regions)));
    device.reset();
    return device.handle as DeviceHandle<S>;
  }

  /** For a loader, which opens the way to each device: those that are here, and those that are added later. */
  setUpEach(setUp: (definition: DeviceDefinition) => void): void {
    this.setUp = setUp;
    for (const { definition } of this.all) setUp(definition);
  }

  reset(): void {
    for (const device of this.all) device.reset();
  }

  private driveInterruptLines(): void {
    let levels = 0;
    for (const { state, definition } of this.all) if (state.asserted) levels |= 1 << (definition.interrupt ?? 0);
    this.backplane.setInterruptLines(levels);
  }

  private checkPlace(definition: DeviceDefinition): void {
    const { name, address, size, interrupt } = definition;
    const { areas, interruptLevels } = this.backplane;
    if (address % 4 !== 0 || size % 4 !== 0 || size <= 0) {
      throw refusal(definition, 'its address and size must be multiples of 4, and its size above 0');
    }
    if (!areas.some(({ start, end }) => address >= start && address + size <= end)) {
      const choices = areas.map(({ start, end }) => `${hex(start)} to ${hex(end - 1)}`).join(', ');
      throw refusal(definition, `this board has no room for it at ${hex(address)}`, `put it within ${choices}`);
    }
    if (interrupt !== undefined && !interruptLevels.includes(interrupt)) {
      throw refusal(definition, `it cannot drive interrupt ${interrupt}`, `use one of ${interruptLevels.join(', ')}`);
    }
    for (const { definition: other } of this.all) {
      if (other.name === name) throw refusal(definition, 'there is already a device of that name');
      if (address < other.address + other.size && other.address < address + size) {
        throw refusal(definition, `its registers overlap those of ${quote(other.name)}`);
      }
    }
  }
}

/** A device has the timing of the area that it sits in, and answers only while the controller enables that area. */
function regionOf(device: AttachedDevice<object>, areas: AddressMap): Region {
  const { name, address, size } = device.definition;
  return {
    name: `the device ${quote(name)}`,
    start: address,
    size,
    check: (transfer) => areas.at(transfer.address)?.check?.(transfer) ?? BusFault.None,
    waits: (transfer) => areas.at(transfer.address)?.waits(transfer) ?? 0,
    access: (transfer) => device.access(transfer),
    peek: (at) => device.peek(at),
  };
}

export function checkPlainData(
  definition: { readonly name: string },
  value: unknown,
  path: string,
  parents: readonly unknown[],
): void {
  if (value === null || typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value)) return;
  const isContainer =
    Array.isArray(value) || (value !== undefined && Object.getPrototypeOf(value) === Object.prototype);
  if (!isContainer || parents.includes(value)) {
    const hint = 'snapshots carry only finite numbers, strings, booleans, null, arrays and objects';
    throw refusal(definition, `${path} is not plain data`, hint);
  }
  for (const [key, part] of Object.entries(value as object)) {
    checkPlainData(definition, part, `${path}.${key}`, [...parents, value]);
  }
}
