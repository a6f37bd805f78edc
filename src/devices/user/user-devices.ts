import { hex } from '../../text/numbers.js';
import { quote } from '../../text/input-error.js';
import type { System } from '../system.js';
import { AttachedDevice } from './attached-device.js';
import type { Backplane } from './attached-device.js';
import { checkDefinition } from './check-definition.js';
import { refusal } from './definition.js';
import type { DeviceDefinition, DeviceHandle } from './definition.js';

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
    const device = new AttachedDevice(general, this.system, this.backplane, () => this.driveInterruptLines());
    this.all.push(device);
    device.reset();
    return device.handle as DeviceHandle<S>;
  }

  /** For a loader, which opens the way to each device: those that are here, and those that are added later. */
  setUpEach(setUp: (definition: DeviceDefinition) => void): void {
    this.setUp = setUp;
    for (const { definition } of this.all) setUp(definition);
  }

  at(address: number): AttachedDevice<object> | undefined {
    return this.all.find(({ definition }) => (address - definition.address) >>> 0 < definition.size);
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

function checkPlainData(definition: DeviceDefinition, value: unknown, path: string, parents: readonly unknown[]): void {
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
