import { InputError, quote } from '../../text/input-error.js';

/** A device of the user's own: see docs/guide/devices.md. All that changes must be in `state`. */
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

export function refusal({ name }: { readonly name: string }, problem: string, hint?: string): InputError {
  return new InputError(problem, { file: `device ${quote(String(name))}`, hint });
}
