import { InputError, quote } from '../../text/input-error.js';
import { Cable } from './cable.js';
import { parseLinkFault } from './faults.js';
import type { LinkFault } from './faults.js';
import { INSTRUMENT_PREFIX, Instrument, checkInstrument } from './instrument.js';
import type { InstrumentDefinition, InstrumentHandle, LinkPort } from './link-port.js';
import type { PacketListener, SendOptions, TrafficListener } from './link-port.js';
import { insertByCycle } from './link-state.js';
import { LineStatus } from './packet.js';
import type { Message, Packet, StatusChange } from './packet.js';
import { packetToSend } from './sending.js';
import * as check from '../../text/arguments.js';

/** Throws InputError if there is no such link. `where` names the flag in the error. */
export function linkNamed<L extends LinkPort>(links: readonly L[], name: string, where?: string): L {
  const link = links.find((each) => each.name === String(name).toLowerCase());
  if (link !== undefined) return link;
  const hint = `this chip has ${links.map((each) => each.name).join(', ')}`;
  throw new InputError(`there is no link ${quote(String(name))}`, { file: where, hint });
}

/** Throws InputError unless a cable can join the two. */
export function checkJoinable(one: Link, other: Link, where?: string): void {
  if (one.kind !== other.kind) {
    throw new InputError(`${one.name} and ${other.name} are links of different kinds`, { file: where });
  }
  for (const { name, joinedTo } of [one, other]) {
    if (joinedTo !== undefined) throw new InputError(`${name} is joined to ${joinedTo} already`, { file: where });
  }
}

/** One link of a chip: a UART, SpaceWire, CAN or Ethernet. This class adds the far ends to the chip's view of it. */
export class Link extends Cable implements LinkPort {
  /** All links of the machine, which sets this. */
  neighbours: readonly Link[] = [this];
  readonly instruments: Instrument<object>[] = [];
  /** What has the far end and sets its status through `log`, in words: "a port", or "another machine". */
  owner: string | undefined = undefined;

  override get far(): number {
    const far = super.far;
    // A status may be wider than the 32 bits that `|` keeps.
    return this.instruments.length > 0 && !this.state.isCut ? far + (~far & LineStatus.Present) : far;
  }

  /** Undefined if the far end is free. */
  get joinedTo(): string | undefined {
    const { peer } = this.state;
    return peer === this.name ? 'itself' : (peer ?? this.owner);
  }

  /** The far end's status once all that is logged has arrived. */
  get lastLoggedStatus(): number {
    for (let index = this.input.length - 1; index >= this.state.arrived; index--) {
      const message = this.input.at(index);
      if (message?.kind === 'status') return message.status;
    }
    return this.state.far;
  }

  send(bytes: ArrayLike<number> | string, options?: SendOptions): void {
    const packet = packetToSend(this, this.clock, bytes, options);
    if (this.kind === 'uart' && packet.bytes.length === 0) return;
    this.plugIn();
    this.log({ ...packet, origin: 'host' });
  }

  onPacket(listener: PacketListener): () => void {
    const remove = this.packetListeners.add(check.callback(listener, "onPacket's listener"));
    this.plugIn();
    return remove;
  }

  onTraffic(listener: TrafficListener): () => void {
    return this.trafficListeners.add(check.callback(listener, "onTraffic's listener"));
  }

  /** Hears each change of the chip's `LineStatus`. */
  onStatus(listener: (status: number, replayed: boolean) => void): () => void {
    return this.statusListeners.add(listener);
  }

  connect(target: string, where?: string): void {
    const other = String(target).toLowerCase() === 'loop' ? this : linkNamed(this.neighbours, target, where);
    if (this.state.peer === other.name) return;
    checkJoinable(this, other, where);
    this.state.peer = other.name;
    other.state.peer = this.name;
    for (const link of new Set([this, other])) link.showStatus();
  }

  attach<S extends object>(definition: InstrumentDefinition<S>): InstrumentHandle<S> {
    checkInstrument(definition, 'the instrument');
    const name = `${INSTRUMENT_PREFIX}${this.name}${definition.name === undefined ? '' : `.${definition.name}`}`;
    if (this.instruments.some((other) => other.name === name)) {
      throw new InputError('it has such an instrument already', { file: this.name, hint: 'give each its own `name`' });
    }
    const instrument = new Instrument(name, definition, this.clock, (now, bytes, options) => {
      const packet = packetToSend(this, { now, hertz: this.clock.hertz }, bytes, options);
      if (this.kind !== 'uart' || packet.bytes.length > 0) this.deliver({ ...packet, origin: 'instrument' });
    });
    this.instruments.push(instrument as unknown as Instrument<object>);
    this.transceiver.update(this.clock.now);
    definition.start?.(instrument.handle);
    return instrument.handle;
  }

  inject(text: string): void {
    this.addFault(parseLinkFault(String(text), this.clock.hertz, this.name));
  }

  addFault(fault: LinkFault): void {
    insertByCycle(this.state.faults, { ...fault, cycle: Math.max(fault.cycle, this.clock.now) });
    this.setAlarm();
  }

  discardInput(): void {
    this.input.truncate(this.state.arrived);
    this.forgetFuture();
    this.setAlarm();
    if (this.packetListeners.any) this.plugIn();
  }

  /** Something comes from outside the machine, no sooner than all that came before. */
  log(message: Message): void {
    // The alarms of this cycle may have rung already, and a replay would then ring them in another order.
    const soonest = this.clock.now + (this.kind === 'uart' ? 0 : 1);
    const cycle = Math.max(message.cycle, soonest, this.input.lastCycle);
    this.input.add(cycle === message.cycle ? message : { ...message, cycle });
    this.setAlarm();
  }

  /** The far end has this `LineStatus` from now on. */
  logStatus(status: number): void {
    if (status !== this.lastLoggedStatus) this.log({ cycle: this.clock.now, kind: 'status', status });
  }

  /** For a chip that tries to use the link. `outcome` is a clause that says what becomes of its packets. */
  warnIfUnplugged(outcome: string): void {
    if (this.joinedTo !== undefined || this.instruments.length > 0 || this.input.length > 0) return;
    if (this.state.far !== LineStatus.Absent) return;
    this.warn(`the program uses ${this.name}, which has nothing at its far end, so ${outcome}; see --link`);
  }

  /** Takes over the input that `other`, the same link of another machine, has and this one lacks. */
  copyInput(other: Link): void {
    this.input.copyFrom(other.input);
    this.setAlarm();
  }

  protected override carry(message: Packet | StatusChange): void {
    const { peer } = this.state;
    if (peer !== null) {
      const other = this.neighbours.find(({ name }) => name === peer);
      other?.deliver(message.kind === 'status' ? message : { ...message, origin: 'chip' });
    }
    if (message.kind !== 'status') for (const instrument of this.instruments) instrument.hear(message);
  }

  /** Whoever sends or listens through the library is the far end, unless the link has another. */
  private plugIn(): void {
    if (this.kind === 'uart' || this.joinedTo !== undefined) return;
    // Anything that waits in the log was sent after such a call, which spares looking through it.
    if (this.state.arrived === this.input.length) this.logStatus(LineStatus.Present);
  }
}
