import type { Alarm } from '../../clock/clock.js';
import { quote } from '../../text/input-error.js';
import { laneMask } from '../../memory/access.js';
import type { BusMaster } from '../../memory/bus-master.js';
import { BusFault } from '../../memory/transfer.js';
import type { Transfer } from '../../memory/transfer.js';
import type { Device } from '../device.js';
import type { System } from '../system.js';
import { refusal } from './definition.js';
import type { DeviceDefinition, DeviceHandle } from './definition.js';
import * as is from '../../state/schema.js';
import * as check from '../../text/arguments.js';

interface AttachedState<S> {
  own: S;
  asserted: boolean;
}

/** Runs one definition. */
export class AttachedDevice<S extends object> implements Device<AttachedState<S>> {
  readonly name: string;
  readonly schema = is.record<AttachedState<S>>({ own: is.plainData as is.Schema<S>, asserted: is.flag });
  readonly handle: DeviceHandle<S>;
  state: AttachedState<S>;
  private readonly alarms = new Map<string, Alarm>();
  private eventDue: number | undefined;

  constructor(
    readonly definition: DeviceDefinition<S>,
    private readonly system: System,
    dma: BusMaster,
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
      readWord: (address) => dma.readWord(check.word(address, "readWord's address")),
      writeWord: (address, value) =>
        dma.writeWord(check.word(address, "writeWord's address"), check.word(value, "writeWord's value")),
    };
  }

  reset(): void {
    this.state = { own: structuredClone(this.definition.state), asserted: false };
    for (const alarm of this.alarms.values()) alarm.cancel();
    this.onInterruptChange();
    this.definition.reset?.(this.handle);
  }

  access(transfer: Transfer): BusFault {
    const { definition, handle } = this;
    const { address, size } = transfer;
    const offset = this.offsetOf(address);
    if (transfer.write) {
      if (!definition.write) return BusFault.Refused;
      const answer = definition.write(handle, offset, transfer.word >>> 0, laneMask(address, size) >>> 0);
      return answer === false ? BusFault.Refused : BusFault.None;
    }
    const word = definition.read?.(handle, offset);
    if (word !== undefined && !Number.isFinite(typeof word === 'boolean' ? 0 : check.numberIn(word))) {
      check.refuse(word, `what the device ${quote(definition.name)} reads`, 'a number, or undefined');
    }
    transfer.word = Number(word ?? 0) | 0;
    return word === undefined ? BusFault.Refused : BusFault.None;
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
}
