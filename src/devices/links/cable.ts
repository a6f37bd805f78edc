import type { Alarm, Clock } from '../../clock/clock.js';
import { LIMITS, describeLimit } from '../../text/limits.js';
import type { Device } from '../device.js';
import { Listeners } from '../listeners.js';
import { damage, isCableFault } from './faults.js';
import type { Direction } from './faults.js';
import { InputLog } from './input-log.js';
import type { PacketListener, TrafficListener } from './link-port.js';
import { initialLinkState, insertByCycle, queuedCost } from './link-state.js';
import type { LinkState } from './link-state.js';
import { LineStatus, isData, store, unstore } from './packet.js';
import type { IncomingPacket, LinkKind, Message, Packet, StatusChange, StoredPacket } from './packet.js';

/** The unit of the chip that a cable is plugged into. `cycle` is when the thing was due, just before `clock.now`. */
export interface Transceiver {
  /** A packet has arrived or a reply has left, or the far end's status may be different. */
  update(cycle: number): void;
  /** Time codes do not wait behind packets. */
  timeCode?(code: number): void;
}

/**
 * A link as the chip sees it. Packets come from the input log or from inside the machine, and wait in one queue, in
 * order of arrival, until the chip takes them. Everything arrives by an alarm, and so between two instructions.
 */
export abstract class Cable implements Device<LinkState> {
  state = initialLinkState();
  readonly input = new InputLog();
  transceiver: Transceiver = { update: () => {} };
  /** The machine sets this. */
  warn: (message: string) => void = () => {};
  protected readonly packetListeners = new Listeners<Parameters<PacketListener>>();
  protected readonly trafficListeners = new Listeners<Parameters<TrafficListener>>();
  protected readonly statusListeners = new Listeners<[status: number, replayed: boolean]>();
  private readonly alarm: Alarm;
  private mostSent = 0;
  private mostReported = 0;

  constructor(
    readonly name: string,
    readonly kind: LinkKind,
    protected readonly clock: Clock,
  ) {
    this.alarm = clock.alarm(`${name}.input`, (due) => this.ring(due));
  }

  /** The far end's `LineStatus`. */
  get far(): number {
    return this.state.isCut ? LineStatus.Absent : this.state.far;
  }

  /** The chip's `LineStatus`, as the far end sees it. */
  get near(): number {
    return this.state.isCut ? LineStatus.Absent : this.state.near;
  }

  /** Whether anything that was logged has yet to be taken. */
  get hasBacklog(): boolean {
    return this.state.chunk < this.input.length;
  }

  /** The length and origin of the packet that `takePacket` would give, before any fault. */
  get head(): { readonly length: number; readonly origin: IncomingPacket['origin'] } | undefined {
    const packet = this.storedHead ?? this.loggedHead;
    return packet && { length: 'data' in packet ? packet.data.length : packet.bytes.length, origin: packet.origin };
  }

  /** Whether a packet that waits, among the first `most` of each source, passes the test. */
  hasWaiting(test: (packet: IncomingPacket) => boolean, most: number): boolean {
    const { chunk, arrived, waiting } = this.state;
    for (let index = chunk; index < Math.min(arrived, chunk + most); index++) {
      const message = this.input.at(index) as Message;
      if (isData(message) && test(message as IncomingPacket)) return true;
    }
    return waiting.slice(0, most).some((packet) => test(unstore(packet)));
  }

  /** The packet that `takePacket` would give, before any fault. */
  peekPacket(): IncomingPacket | undefined {
    const stored = this.storedHead;
    return stored ? unstore(stored) : this.loggedHead;
  }

  /** Takes the next packet off the wire. Undefined if there is none, or if a fault has made away with it. */
  takePacket(): IncomingPacket | undefined {
    const packet = this.peekPacket();
    if (packet === undefined) return undefined;
    this.dropHead();
    return this.admit(packet);
  }

  /** The last bit of a packet leaves the chip. Gives the packet as the far end gets it, if it does. */
  transmitPacket(bytes: Uint8Array, kind: Packet['kind'] = 'data'): Packet | undefined {
    const packet = this.afterFaults({ cycle: this.clock.now, bytes, kind }, 'out');
    if (packet === undefined) return undefined;
    const replayed = this.countSent();
    this.trafficListeners.notify(packet, 'out', replayed);
    this.packetListeners.notify(packet, replayed);
    this.carry(packet);
    return packet;
  }

  /** A reply will have left at `cycle`, or once the far end can take it. */
  transmitAt(cycle: number, bytes: Uint8Array): void {
    insertByCycle(this.state.outgoing, store({ cycle, bytes, kind: 'data', origin: 'chip' }));
    this.setAlarm();
  }

  /** Forgets the replies that have yet to leave. */
  discardReplies(): void {
    this.state.outgoing = [];
    this.setAlarm();
  }

  /** A packet comes back to the chip at `cycle`, without having left the board. */
  loopBack(cycle: number, bytes: Uint8Array): void {
    this.deliver({ cycle, bytes, kind: 'data', origin: 'chip' });
  }

  /** Sets the chip's `LineStatus`. */
  setStatus(status: number): void {
    const before = this.near;
    this.state.near = status;
    if (this.near !== before) this.showStatus();
  }

  /** Output from here on counts as new: call it when a restored machine is steered off the path that it took. */
  forgetFuture(): void {
    this.mostSent = this.state.sent;
    this.mostReported = this.state.reported;
  }

  restored(): void {
    const { state, input } = this;
    // The checkpoint may be another machine's, whose input this one never had.
    if (state.arrived > input.length) input.restartAt(state.arrived);
    if (state.chunk < input.first) {
      this.warn(`${this.name} has lost input from that far back, so the run may not repeat`);
      Object.assign(state, { chunk: input.first, arrived: Math.max(state.arrived, input.first), offset: 0 });
    }
    this.setAlarm();
  }

  /** Gives what the chip has sent to the far ends that are inside the machine. */
  protected abstract carry(message: Packet | StatusChange): void;

  /** Something inside the machine sends to the chip. */
  protected deliver(message: Message): void {
    const { state } = this;
    if (message.kind === 'status') insertByCycle(state.inFlight, message);
    else if (state.queuedBytes < LIMITS.linkQueueBytes.max) {
      const stored = store(message);
      state.queuedBytes += queuedCost(stored);
      insertByCycle(state.inFlight, stored);
    } else this.warn(`${this.name} drops packets: it is over the limit of ${describeLimit('linkQueueBytes')}`);
    this.setAlarm();
  }

  /** Whether the next packet that the chip sends has been sent before. */
  protected get isReplayingOutput(): boolean {
    return this.state.sent < this.mostSent;
  }

  /** Counts a packet that the chip sends. True if it has been sent before. */
  protected countSent(): boolean {
    const replayed = this.isReplayingOutput;
    this.state.sent++;
    if (!replayed) this.mostSent = this.state.sent;
    return replayed;
  }

  /** The next packet, if it is one from inside the machine. */
  protected get storedHead(): StoredPacket | undefined {
    const packet = this.state.waiting.at(0);
    return packet !== undefined && packet.after <= this.state.chunk ? packet : undefined;
  }

  protected get loggedHead(): IncomingPacket | undefined {
    const { chunk, arrived } = this.state;
    return chunk < arrived ? (this.input.at(chunk) as IncomingPacket) : undefined;
  }

  protected dropHead(): void {
    const { state } = this;
    if (this.storedHead) state.queuedBytes -= queuedCost(state.waiting.shift() as StoredPacket);
    else state.chunk++;
    this.skipToData();
  }

  /** Lets faults and listeners at a packet that comes in. */
  protected admit(sent: IncomingPacket): IncomingPacket | undefined {
    const packet = this.afterFaults(sent, 'in');
    if (packet === undefined) return undefined;
    const replayed = this.countReported();
    // In a loop, listeners have just heard of it on its way out.
    const isEcho = this.state.peer === this.name && packet === sent && sent.origin === 'chip';
    if (this.trafficListeners.any && !isEcho) {
      this.trafficListeners.notify({ cycle: this.clock.now, bytes: packet.bytes, kind: packet.kind }, 'in', replayed);
    }
    return packet;
  }

  /** The logged message numbered `state.arrived` is a packet, and arrives. */
  protected arriveFromLog(): void {
    this.state.arrived++;
  }

  /** A packet joins the queue. */
  protected enqueue(packet: StoredPacket): void {
    this.state.waiting.push({ ...packet, after: this.state.arrived });
    this.state.queuedBytes += queuedCost(packet);
  }

  private skipToData(): void {
    const { state, input } = this;
    while (state.chunk < state.arrived && !isData(input.at(state.chunk) as Message)) state.chunk++;
    input.markUsed(state.chunk);
  }

  protected showStatus(): void {
    this.statusListeners.notify(this.near, this.countReported());
    // It takes a cycle to cross, so that two ends that answer each other cannot stop time.
    this.carry({ cycle: this.clock.now + 1, kind: 'status', status: this.near });
  }

  protected setAlarm(): void {
    const { arrived, inFlight, outgoing, faults } = this.state;
    const due = Math.min(
      this.input.at(arrived)?.cycle ?? Infinity,
      inFlight.at(0)?.cycle ?? Infinity,
      this.far & LineStatus.Stalled ? Infinity : (outgoing.at(0)?.cycle ?? Infinity),
      faults.find(isCableFault)?.cycle ?? Infinity,
    );
    if (due === Infinity) this.alarm.cancel();
    else this.alarm.setAt(due);
  }

  private countReported(): boolean {
    const replayed = this.state.reported++ < this.mostReported;
    if (!replayed) this.mostReported = this.state.reported;
    return replayed;
  }

  private afterFaults<P extends Packet>(packet: P, direction: Direction): P | undefined {
    const { faults, isCut } = this.state;
    if (isCut) return undefined;
    if (faults.length === 0 || !isData(packet)) return packet;
    const index = faults.findIndex(
      (fault) => !isCableFault(fault) && fault.cycle <= this.clock.now && (fault.direction ?? direction) === direction,
    );
    return index < 0 ? packet : damage(packet, faults.splice(index, 1)[0], this.kind);
  }

  /** Does the one thing that is due first. */
  private ring(due: number): void {
    const { state } = this;
    const fault = state.faults.find(isCableFault);
    const logged = this.input.at(state.arrived);
    if (fault !== undefined && fault.cycle <= due) {
      state.faults.splice(state.faults.indexOf(fault), 1);
      state.isCut = fault.kind === 'cut';
      this.showStatus();
      this.delayReplies(due);
    } else if (logged !== undefined && logged.cycle <= due) {
      if (isData(logged)) this.arriveFromLog();
      else {
        state.arrived++;
        this.skipToData();
        this.signal(logged);
      }
    } else if ((state.inFlight.at(0)?.cycle ?? Infinity) <= due) {
      const message = state.inFlight.shift() as StoredPacket | StatusChange;
      if (message.kind !== 'status') state.queuedBytes -= queuedCost(message);
      if (isData(message)) this.enqueue(message as StoredPacket);
      else this.signal(message.kind === 'status' ? message : unstore(message));
    } else if ((state.outgoing.at(0)?.cycle ?? Infinity) <= due) {
      this.transmitPacket(unstore(state.outgoing.shift() as StoredPacket).bytes);
    }
    this.setAlarm();
    this.transceiver.update(due);
  }

  /** A time code or a change of status arrives. */
  private signal(message: Message): void {
    if (message.kind === 'status') {
      this.state.far = message.status;
      this.delayReplies(message.cycle);
    } else if (this.admit(message)) this.transceiver.timeCode?.(message.bytes[0]);
  }

  /** Replies that a stalled far end has held back leave no sooner than `cycle`. */
  private delayReplies(cycle: number): void {
    const { outgoing } = this.state;
    outgoing.forEach((packet, index) => packet.cycle < cycle && (outgoing[index] = { ...packet, cycle }));
  }
}
