import type { Alarm } from '../clock/clock.js';
import { hex } from '../formats/hex.js';
import { InputError, quote } from '../formats/input-error.js';
import { Access, laneMask } from '../memory/bank.js';
import type { Transfer } from '../memory/bus.js';
import type { Device } from './device.js';
import type { System } from './system.js';

/** A device of the user's own: see docs/devices.md. All that changes must be in `state`. */
export interface DeviceDefinition<S extends object = object> {
  /** Unique in the machine. */
  readonly name: string;
  /** Where its registers start, and how many bytes they take. Both are multiples of 4. */
  readonly address: number;
  readonly size: number;
  /** The interrupt level that `setInterrupt` drives. */
  readonly interrupt?: number;
  /** LEON3: the record by which drivers find a device that fills a free slot of the APB bridge. */
  readonly plugAndPlay?: { readonly vendor: number; readonly device: number; readonly version?: number };
  /** The state after a reset, as plain data that JSON can hold. */
  readonly state: S;
  /** The word at `offset`, a multiple of 4. Undefined is a bus error. */
  read(device: DeviceHandle<S>, offset: number): number | undefined;
  /** `lanes` has the bits that the store covers: all but for a byte or halfword. False is a bus error. */
  write(device: DeviceHandle<S>, offset: number, value: number, lanes: number): boolean | void;
  /** As `read`, for a debugger, with no side effect. Without it a debugger cannot see the registers. */
  peek?(device: DeviceHandle<S>, offset: number): number | undefined;
  /** What `schedule` can name. */
  readonly events?: Readonly<Record<string, (device: DeviceHandle<S>) => void>>;
  /** Runs when the device is added and after each reset of the board. */
  reset?(device: DeviceHandle<S>): void;
}

/** What a device of the user's own can see and do. */
export interface DeviceHandle<S extends object = object> {
  /** A restore replaces this object, so keep no reference to it. */
  readonly state: S;
  /** The cycle count; in an event, the cycle at which it was due. */
  readonly now: number;
  readonly clockHz: number;
  /** Runs the event once, `cycles` from `now`. This replaces its earlier setting. */
  schedule(event: string, cycles: number): void;
  cancel(event: string): void;
  /** The line stays as it is set. */
  setInterrupt(asserted: boolean): void;
  /** Reads memory by DMA. Undefined after a bus error. */
  readWord(address: number): number | undefined;
  /** Writes memory by DMA. False after a bus error. */
  writeWord(address: number, value: number): boolean;
}

/** The board's side of users' devices. */
export interface Backplane {
  /** Where devices may go, and which levels they may drive. */
  readonly areas: readonly { readonly start: number; readonly end: number }[];
  readonly interruptLevels: readonly number[];
  /** Sets up the board for a device that has passed the checks above. May throw InputError. */
  connect(definition: DeviceDefinition): void;
  /** Bit n: some device asserts level n. */
  setInterruptLines(levels: number): void;
  /** Makes a transfer as a bus master other than the CPU. False is a bus error. */
  dma(transfer: Transfer, write: boolean): boolean;
}

interface AttachedState<S> {
  own: S;
  asserted: boolean;
}

/** Runs one definition. */
class AttachedDevice<S extends object> implements Device<AttachedState<S>> {
  readonly name: string;
  readonly handle: DeviceHandle<S>;
  state: AttachedState<S>;
  private readonly alarms = new Map<string, Alarm>();
  private eventDue: number | undefined;

  constructor(
    readonly definition: DeviceDefinition<S>,
    private readonly system: System,
    private readonly backplane: Backplane,
    private readonly onInterruptChange: () => void,
  ) {
    this.name = `user.${definition.name}`;
    this.state = { own: structuredClone(definition.state), asserted: false };
    for (const [event, handler] of Object.entries(definition.events ?? {})) {
      const alarm = system.clock.alarm(`${this.name}.${event}`, (due) => {
        this.eventDue = due;
        try {
          handler(this.handle);
        } finally {
          this.eventDue = undefined;
        }
      });
      this.alarms.set(event, alarm);
    }
    const state = (): S => this.state.own;
    const now = (): number => this.now;
    this.handle = {
      get state() {
        return state();
      },
      get now() {
        return now();
      },
      clockHz: system.clock.hertz,
      schedule: (event, cycles) => this.schedule(event, cycles),
      cancel: (event) => this.alarmOf(event).cancel(),
      setInterrupt: (asserted) => this.setInterrupt(asserted),
      readWord: (address) => this.dma(address, false, 0),
      writeWord: (address, value) => this.dma(address, true, value) !== undefined,
    };
  }

  reset(): void {
    this.state = { own: structuredClone(this.definition.state), asserted: false };
    for (const alarm of this.alarms.values()) alarm.cancel();
    this.onInterruptChange();
    this.definition.reset?.(this.handle);
  }

  read(transfer: Transfer): boolean {
    const word = this.definition.read(this.handle, this.offsetOf(transfer.address));
    transfer.word = (word ?? 0) | 0;
    return word !== undefined;
  }

  write({ address, size, word }: Transfer): boolean {
    const lanes = laneMask(address, size) >>> 0;
    return this.definition.write(this.handle, this.offsetOf(address), word >>> 0, lanes) !== false;
  }

  peek(address: number): number | undefined {
    return this.definition.peek?.(this.handle, this.offsetOf(address));
  }

  private get now(): number {
    return this.eventDue ?? this.system.clock.now;
  }

  private offsetOf(address: number): number {
    return ((address - this.definition.address) & ~3) >>> 0;
  }

  private schedule(event: string, cycles: number): void {
    if (!(cycles >= 0)) throw refusal(this.definition, `cannot schedule ${quote(event)} in ${cycles} cycles`);
    // At least one, or an event that schedules itself would stop time.
    this.alarmOf(event).setAt(this.now + Math.max(Math.ceil(cycles), 1));
  }

  private alarmOf(event: string): Alarm {
    const alarm = this.alarms.get(event);
    if (alarm === undefined) throw refusal(this.definition, `there is no event ${quote(event)}`, 'add it to `events`');
    return alarm;
  }

  private setInterrupt(asserted: boolean): void {
    if (this.definition.interrupt === undefined) {
      throw refusal(this.definition, 'it has no interrupt line', 'give it an `interrupt` level');
    }
    this.state.asserted = asserted;
    this.onInterruptChange();
  }

  private dma(address: number, write: boolean, word: number): number | undefined {
    const access = write ? Access.Store : Access.Load;
    const transfer = { address: (address & ~3) >>> 0, size: 4, access, supervisor: true, word: word | 0, waits: 0 };
    return this.backplane.dma(transfer, write) ? transfer.word >>> 0 : undefined;
  }
}

/** The devices that a user has added to one board. */
export class UserDevices {
  readonly all: AttachedDevice<object>[] = [];

  constructor(
    private readonly system: System,
    private readonly backplane: Backplane,
  ) {}

  add<S extends object>(definition: DeviceDefinition<S>): DeviceHandle<S> {
    const general = definition as unknown as DeviceDefinition;
    this.checkPlace(general);
    checkPlainData(general, definition.state, 'state', []);
    this.backplane.connect(general);
    const device = new AttachedDevice(general, this.system, this.backplane, () => this.driveInterruptLines());
    this.all.push(device);
    device.reset();
    return device.handle as DeviceHandle<S>;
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

export function refusal({ name }: { readonly name: string }, problem: string, hint?: string): InputError {
  return new InputError(problem, { file: `device ${quote(String(name))}`, hint });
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
