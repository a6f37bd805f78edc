import { hex } from '../../text/numbers.js';
import { quote } from '../../text/input-error.js';
import { AddressMap } from '../../memory/address-map.js';
import type { Region } from '../../memory/address-map.js';
import type { Bank } from '../../memory/bank.js';
import type { Bus } from '../../memory/bus.js';
import { BusMaster } from '../../memory/bus-master.js';
import { BusFault } from '../../memory/transfer.js';
import type { System } from '../system.js';
import { AttachedDevice } from './attached-device.js';
import { refusal } from './definition.js';
import type { DeviceDefinition, DeviceHandle } from './definition.js';
import { checkDefinition } from './check-definition.js';

/** The bus master that all of them are, as AHBSTAT and observers see it. */
const USER_MASTER = 15;

export interface NamedRange {
  readonly name: string;
  readonly start: number;
  readonly end: number;
}

/** The board's side of users' devices. */
export interface Backplane {
  /** Where a device cannot go, besides the RAM that is fitted. */
  readonly reserved: readonly NamedRange[];
  /** The memory controller's areas for memory, each with the name of the bank whose timing it has. */
  readonly memoryAreas: readonly NamedRange[];
  /** Says where there is room, as an example. */
  readonly placeHint: string;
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
    const { address, size } = general;
    const area = this.backplane.memoryAreas.find(({ start, end }) => address >= start && address < end);
    bus.controller.map.add(regionOf(device, area ? timingOfMemory(bus.bankNamed(area.name)) : timingOfArea(bus)));
    bus.cover(address, address + size);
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
    const { reserved, placeHint, interruptLevels } = this.backplane;
    if (address % 4 !== 0 || size % 4 !== 0 || size <= 0) {
      throw refusal(definition, 'its address and size must be multiples of 4, and its size above 0');
    }
    if (address < 0 || address + size > 2 ** 32)
      throw refusal(definition, 'it lies outside the 32-bit addresses', placeHint);
    const rams = this.system.bus.banks
      .filter(({ name }) => name.endsWith('ram'))
      .map((bank) => ({ name: bank.name.toUpperCase(), start: bank.start, end: bank.start + bank.size }));
    const taken = [...rams, ...reserved].find(({ start, end }) => address < end && start < address + size);
    if (taken) {
      const what = `${hex(taken.start)} to ${hex(taken.end - 1)} is ${taken.name}`;
      throw refusal(definition, `this board has no room for it at ${hex(address)}, since ${what}`, placeHint);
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

type Timing = Pick<Region, 'check' | 'waits'>;

/** A device has the timing of the area that it sits in, and answers only while the controller enables that area. */
function timingOfArea({ controller }: Bus): Timing {
  const areas = new AddressMap(controller.map.regions);
  return {
    check: (transfer) => areas.at(transfer.address)?.check?.(transfer) ?? BusFault.None,
    waits: (transfer) => areas.at(transfer.address)?.waits(transfer) ?? 0,
  };
}

/** In an area for memory it has that memory's wait states, but neither its size nor its protection from stores. */
function timingOfMemory(bank: Bank): Timing {
  return { waits: ({ access }) => bank.waits[access] };
}

function regionOf(device: AttachedDevice<object>, timing: Timing): Region {
  const { name, address, size } = device.definition;
  return {
    name: `the device ${quote(name)}`,
    start: address,
    size,
    ...timing,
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
