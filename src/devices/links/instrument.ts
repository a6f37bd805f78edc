import type { Alarm, Clock } from '../../clock/clock.js';
import { InputError, quote } from '../../text/input-error.js';
import type { Device } from '../device.js';
import { checkPlainData } from '../user/user-devices.js';
import type { InstrumentDefinition, InstrumentHandle, SendOptions } from './link-port.js';
import type { Packet } from './packet.js';
import { cyclesOf } from './sending.js';
import * as check from '../../text/arguments.js';

export const INSTRUMENT_PREFIX = 'instrument.';

export const checkInstrument = check.options<InstrumentDefinition>({
  name: check.text,
  state: check.having('an object'),
  ...{ start: check.callback, receive: check.callback, timeCode: check.callback },
  events(value, name) {
    const events = check.having<Record<string, never>>('an object')(value, name);
    for (const [event, handler] of Object.entries(events)) check.callback(handler, `events.${event}`);
    return events;
  },
});

/** Runs the user's code at the far end of a link. */
export class Instrument<S extends object> implements Device<S> {
  readonly handle: InstrumentHandle<S>;
  state: S;
  private readonly alarms = new Map<string, Alarm>();
  private eventDue: number | undefined;

  constructor(
    readonly name: string,
    private readonly definition: InstrumentDefinition<S>,
    private readonly clock: Clock,
    send: (now: number, bytes: unknown, options?: SendOptions) => void,
  ) {
    checkPlainData({ name }, definition.state ?? {}, 'state', []);
    this.state = structuredClone(definition.state ?? ({} as S));
    for (const [event, handler] of Object.entries(definition.events ?? {})) {
      const alarm = clock.alarm(`${name}.${event}`, (due) => {
        this.eventDue = due;
        try {
          handler(this.handle);
        } finally {
          this.eventDue = undefined;
        }
      });
      this.alarms.set(event, alarm);
    }
    const state = (): S => this.state;
    const now = (): number => this.eventDue ?? this.clock.now;
    this.handle = {
      get state() {
        return state();
      },
      get now() {
        return now();
      },
      clockHz: clock.hertz,
      send: (bytes, options) => send(now(), bytes, options),
      // It takes a cycle at least, or an event that schedules itself would stop time.
      schedule: (event, after) => this.alarmOf(event).setAt(now() + Math.max(cyclesOf(after, clock.hertz, name), 1)),
      cancel: (event) => this.alarmOf(event).cancel(),
    };
  }

  /** It gets a copy of the bytes, which it may change and send back. */
  hear(packet: Packet): void {
    if (packet.kind === 'time-code') this.definition.timeCode?.(this.handle, packet.bytes[0]);
    else this.definition.receive?.(this.handle, { ...packet, bytes: packet.bytes.slice() });
  }

  private alarmOf(event: string): Alarm {
    const alarm = this.alarms.get(event);
    if (alarm !== undefined) return alarm;
    throw new InputError(`there is no event ${quote(event)}`, { file: this.name, hint: 'add it to `events`' });
  }
}
