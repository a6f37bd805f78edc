import type { Alarm } from '../../clock/clock.js';
import { quote } from '../../text/input-error.js';
import { Access, laneMask } from '../../memory/bank.js';
import type { Transfer } from '../../memory/bus.js';
import type { Device } from '../device.js';
import type { System } from '../system.js';
import { refusal } from './definition.js';
import type { DeviceDefinition, DeviceHandle } from './definition.js';
import * as check from '../../text/arguments.js';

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
export class AttachedDevice<S extends object> implements Device<AttachedState<S>> {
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
      schedule: (event, cycles) =>
        this.schedule(check.text(event, "schedule's event"), check.number(cycles, "schedule's cycles")),
      cancel: (event) => this.alarmOf(check.text(event, "cancel's event")).cancel(),
      setInterrupt: (asserted) => this.setInterrupt(check.level(asserted, "setInterrupt's level")),
      readWord: (address) => this.dma(check.word(address, "readWord's address"), false, 0),
      writeWord: (address, value) =>
        this.dma(check.word(address, "writeWord's address"), true, check.word(value, "writeWord's value")) !==
        undefined,
    };
  }

  reset(): void {
    this.state = { own: structuredClone(this.definition.state), asserted: false };
    for (const alarm of this.alarms.values()) alarm.cancel();
    this.onInterruptChange();
    this.definition.reset?.(this.handle);
  }

  read(transfer: Transfer): boolean {
    const word = this.definition.read?.(this.handle, this.offsetOf(transfer.address));
    if (word !== undefined && !Number.isFinite(typeof word === 'boolean' ? 0 : check.numberIn(word))) {
      check.refuse(word, `what the device ${quote(this.definition.name)} reads`, 'a number, or undefined');
    }
    transfer.word = Number(word ?? 0) | 0;
    return word !== undefined;
  }

  write({ address, size, word }: Transfer): boolean {
    const lanes = laneMask(address, size) >>> 0;
    if (!this.definition.write) return false;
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
