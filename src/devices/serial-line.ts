import type { Clock } from '../clock/clock.js';
import { Link } from './links/link.js';
import { store, unstore } from './links/packet.js';
import type { IncomingPacket, StoredPacket } from './links/packet.js';
import { Listeners } from './listeners.js';
import * as check from '../text/arguments.js';

/** `replayed` is true for a byte that was already sent once, before the machine was restored to an earlier time. */
export type OutputListener = (byte: number, replayed: boolean) => void;

/**
 * How a UART treats the host. `lossless` keeps the baud rate, but the host waits for room before it sends, and a byte
 * written to a full transmitter still arrives. `exact` loses bytes as the chip does. `instant` takes no time.
 */
export type UartMode = 'lossless' | 'exact' | 'instant';

export const FULL_TRANSMITTER_WARNING =
  'the program wrote to a UART whose transmitter was full, where the chip would lose a byte; poll its status first';

/**
 * The link of a UART, which takes its packets a byte at a time. A UART counts the bytes that wait before it takes them,
 * so faults and listeners get at a packet as soon as it arrives.
 */
export class SerialLine extends Link {
  /** The UART sets this, to hear that more input has arrived. */
  onInput: () => void = () => {};
  private readonly byteListeners = new Listeners<Parameters<OutputListener>>();

  constructor(name: string, clock: Clock) {
    super(name, 'uart', clock);
    this.transceiver = { update: () => this.onInput() };
  }

  /** Returns a function that removes the listener. */
  onOutput(listener: OutputListener): () => void {
    return this.byteListeners.add(check.callback(listener, "onOutput's listener"));
  }

  /** Whether more than `count` bytes have arrived and are yet to be taken. */
  hasMoreThan(count: number): boolean {
    const { state } = this;
    let bytes = -state.offset;
    for (let chunk = state.chunk; chunk < state.arrived && bytes <= count; chunk++) {
      bytes += (this.input.at(chunk) as IncomingPacket).bytes.length;
    }
    for (let index = 0; index < state.waiting.length && bytes <= count; index++) {
      bytes += state.waiting[index].data.length;
    }
    return bytes > count;
  }

  /** The byte that `take` would give. Only if one is waiting. */
  get next(): number {
    const { offset } = this.state;
    return this.storedHead?.data.charCodeAt(offset) ?? (this.loggedHead as IncomingPacket).bytes[offset];
  }

  /** The next byte. Only if one is waiting. */
  take(): number {
    const byte = this.next;
    if (++this.state.offset === this.head?.length) {
      this.state.offset = 0;
      this.dropHead();
    }
    return byte;
  }

  transmit(byte: number): void {
    const { peer, faults, isCut } = this.state;
    const needsPacket = this.packetListeners.any || this.trafficListeners.any || this.instruments.length > 0;
    if (!needsPacket && peer === null && faults.length === 0 && !isCut) {
      return this.byteListeners.notify(byte, this.countSent());
    }
    const replayed = this.isReplayingOutput;
    const packet = this.transmitPacket(Uint8Array.of(byte));
    if (packet !== undefined) this.byteListeners.notify(packet.bytes[0], replayed);
  }

  protected override arriveFromLog(): void {
    const { state } = this;
    const sent = this.input.at(state.arrived) as IncomingPacket;
    const packet = this.admit(sent);
    if (packet === sent) return void state.arrived++;
    // The log must not change, so what waits in it moves into the state, where the damaged packet can follow it.
    const earlier: IncomingPacket[] = [];
    for (let head = this.peekPacket(); head !== undefined; head = this.peekPacket()) {
      earlier.push(head);
      this.dropHead();
    }
    state.chunk = ++state.arrived;
    for (const each of packet ? [...earlier, packet] : earlier) super.enqueue(store(each));
  }

  protected override enqueue(sent: StoredPacket): void {
    const packet = this.admit(unstore(sent));
    if (packet !== undefined) super.enqueue(store(packet));
  }
}
