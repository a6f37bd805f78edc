import type { Alarm, Clock } from '../../../clock/clock.js';
import type { Device } from '../../device.js';
import { canFrame, canPacket } from '../../links/can-frame.js';
import type { CanFrame } from '../../links/can-frame.js';
import { Link } from '../../links/link.js';
import { LineStatus, STATUS_FLAGS_END } from '../../links/packet.js';
import type { Packet } from '../../links/packet.js';
import { arbitrationField, frameBits, fromBuffer, isAccepted, toBuffer } from './frames.js';
import { Activity, Command, ErrorCode, FIFO_BYTES, Interrupt, Mode, PELICAN } from './registers.js';
import { SCHEMA, Status, resetState } from './registers.js';
import type { CanState } from './registers.js';

const ERROR_PASSIVE = 128;
const BUS_OFF = 256;
const TRANSMIT_ERROR_WEIGHT = 8;
const RECOVERY_BITS = 128 * 11;

/**
 * A CAN controller's side towards the bus: arbitration, acknowledgement, errors and the receive FIFO. Another
 * controller shows in its `LineStatus` which frame it is sending, and delivers the frame when it is over. A frame from
 * the host or an instrument has no controller, so this one counts its time on the wire.
 */
export class CanNode implements Device<CanState> {
  readonly name: string;
  readonly link: Link;
  readonly schema = SCHEMA;
  state = resetState();
  /** Rings at the start of a frame, and at its end. */
  private readonly alarm: Alarm;

  constructor(
    linkName: string,
    protected readonly clock: Clock,
    private readonly pulseInterrupt: () => void,
  ) {
    this.name = `can-oc.${linkName}`;
    this.link = new Link(linkName, 'can', clock);
    this.link.transceiver = { update: (cycle) => this.update(cycle) };
    this.alarm = clock.alarm(`${this.name}.frame`, (due) => this.ring(due));
  }

  reset(): void {
    this.state = resetState();
    this.alarm.cancel();
    this.update(this.clock.now);
  }

  protected get isPelican(): boolean {
    return (this.state.clockDivider & PELICAN) !== 0;
  }

  protected get isInReset(): boolean {
    return (this.state.mode & Mode.Reset) !== 0;
  }

  protected get isFarEndSending(): boolean {
    return (this.link.far & LineStatus.Sending) !== 0 && this.link.state.peer !== this.link.name;
  }

  protected get hasErrorStatus(): boolean {
    const { receiveErrors, transmitErrors, warningLimit, status } = this.state;
    return Math.max(receiveErrors, transmitErrors) >= warningLimit || (status & Status.BusOff) !== 0;
  }

  protected get pendingInterrupts(): number {
    const { interrupts, messages, interruptEnable } = this.state;
    return interrupts | (messages.length > 0 ? interruptEnable & Interrupt.Receive : 0);
  }

  protected raise(interrupt: Interrupt): void {
    this.state.interrupts |= interrupt & this.state.interruptEnable;
  }

  protected enterReset(): void {
    const { state } = this;
    state.mode |= Mode.Reset;
    state.status &= ~Status.Overrun;
    Object.assign(state, { request: 0, activity: Activity.Idle, fifo: [], messages: [], hasLostMessage: false });
    state.interrupts &= Interrupt.ErrorWarning;
    this.alarm.cancel();
  }

  protected leaveReset(): void {
    const { state } = this;
    state.mode &= ~Mode.Reset;
    if (!(state.status & Status.BusOff)) return;
    state.activity = Activity.Recovering;
    this.alarm.setAt(this.clock.now + RECOVERY_BITS * this.bitCycles);
  }

  protected releaseTransmitBuffer(): void {
    this.state.request = 0;
    this.raise(Interrupt.Transmit);
  }

  /** Sets the error counters, with the interrupts and the bus-off that may follow. */
  protected setErrors(transmitErrors: number, receiveErrors: number, isBusOff = transmitErrors >= BUS_OFF): void {
    const { state } = this;
    const isPassive = (): boolean => Math.max(state.transmitErrors, state.receiveErrors) >= ERROR_PASSIVE;
    const [hadErrorStatus, wasPassive, wasBusOff] = [this.hasErrorStatus, isPassive(), state.status & Status.BusOff];
    if (isBusOff) this.enterReset();
    state.status = (state.status & ~Status.BusOff) | (isBusOff ? Status.BusOff : 0);
    state.transmitErrors = isBusOff ? ERROR_PASSIVE - 1 : Math.max(transmitErrors, 0);
    state.receiveErrors = isBusOff ? 0 : Math.min(Math.max(receiveErrors, 0), BUS_OFF - 1);
    if (hadErrorStatus !== this.hasErrorStatus || Boolean(wasBusOff) !== isBusOff) this.raise(Interrupt.ErrorWarning);
    if (wasPassive !== isPassive() && !isBusOff) this.raise(Interrupt.ErrorPassive);
  }

  /** Does what can be done at `cycle`, and drives the line's status and the interrupt. */
  protected update(cycle: number): void {
    const { state, link } = this;
    while (link.head?.origin === 'chip') this.receive(link.takePacket());
    if (state.activity === Activity.Transmitting && this.isFarEndSending) {
      if (this.losesTo(Math.floor(link.far / STATUS_FLAGS_END))) this.stopActivity();
    }
    const isFree = state.activity === Activity.Idle && this.alarm.due === Infinity;
    if (isFree && this.canStart && (this.wantsBus || this.nextIncoming)) this.alarm.setAt(cycle + 1);

    const acknowledges = this.isOnBus && !(state.mode & Mode.ListenOnly);
    const isSending = state.activity === Activity.Transmitting;
    const sending = isSending ? LineStatus.Sending + arbitrationField(this.ownFrame) * STATUS_FLAGS_END : 0;
    link.setStatus((acknowledges ? LineStatus.Ready : 0) + sending);

    const wasInterrupting = state.isInterrupting;
    state.isInterrupting = this.pendingInterrupts !== 0;
    if (state.isInterrupting && !wasInterrupting) this.pulseInterrupt();
  }

  private get bitCycles(): number {
    const { busTiming0, busTiming1 } = this.state;
    return 2 * ((busTiming0 & 0x3f) + 1) * ((busTiming1 & 15) + ((busTiming1 >> 4) & 7) + 3);
  }

  private get isOnBus(): boolean {
    return !this.isInReset && !(this.state.status & Status.BusOff);
  }

  private get canStart(): boolean {
    return this.isOnBus && !this.isFarEndSending;
  }

  private get wantsBus(): boolean {
    return this.state.request !== 0;
  }

  private get ownFrame(): CanFrame {
    return fromBuffer(this.state.transmitBuffer, this.isPelican);
  }

  /** The frame that the far end is ready to send. One from the host waits for room in the FIFO. */
  private get nextIncoming(): CanFrame | undefined {
    const packet = this.link.peekPacket();
    if (packet === undefined || this.link.state.isCut) return undefined;
    const frame = canFrame(packet.bytes);
    return packet.origin === 'host' && this.accepts(frame) && !this.hasRoomFor(frame) ? undefined : frame;
  }

  private accepts(frame: CanFrame): boolean {
    const { mode, filter } = this.state;
    return isAccepted(frame, !this.isPelican ? 'basic' : mode & Mode.SingleFilter ? 'single' : 'dual', filter);
  }

  private hasRoomFor(frame: CanFrame): boolean {
    return this.state.fifo.length + toBuffer(frame, this.isPelican).length <= FIFO_BYTES;
  }

  private ring(cycle: number): void {
    const { activity } = this.state;
    this.state.activity = Activity.Idle;
    if (activity === Activity.Idle) this.startFrame(cycle);
    else if (activity === Activity.Transmitting) this.finishTransmission();
    else if (activity === Activity.Receiving) this.receive(this.link.takePacket());
    else this.setErrors(0, 0);
    this.update(cycle);
  }

  private stopActivity(): void {
    this.state.activity = Activity.Idle;
    this.alarm.cancel();
  }

  /** The far end may have begun in this very cycle, and `update` then settles which of the two goes on. */
  private startFrame(cycle: number): void {
    const incoming = this.nextIncoming;
    const transmits = this.wantsBus && !(incoming && this.losesTo(arbitrationField(incoming)));
    const frame = transmits ? this.ownFrame : incoming;
    if (frame === undefined) return;
    this.state.activity = transmits ? Activity.Transmitting : Activity.Receiving;
    this.alarm.setAt(cycle + frameBits(frame) * this.bitCycles);
  }

  /** Settles the arbitration of its own frame against another. */
  private losesTo(otherField: number): boolean {
    const field = arbitrationField(this.ownFrame);
    if (field <= otherField) return false;
    this.capture(Interrupt.ArbitrationLost, Math.clz32(field ^ otherField));
    if (this.state.request & Command.Abort) this.releaseTransmitBuffer();
    return true;
  }

  private capture(interrupt: Interrupt.ArbitrationLost | Interrupt.BusError, value: number): void {
    const { state } = this;
    if (state.captured & interrupt) return;
    state.captured |= interrupt;
    state[interrupt === Interrupt.BusError ? 'errorCode' : 'arbitrationLost'] = value;
    this.raise(interrupt);
  }

  private finishTransmission(): void {
    const { state, link, ownFrame } = this;
    if (!(state.mode & Mode.SelfTest) && !(link.far & LineStatus.Ready)) {
      link.warnIfUnplugged('no frame is acknowledged');
      // A lone node goes no further than error passive.
      return this.failTransmission(ErrorCode.Acknowledge, state.transmitErrors < ERROR_PASSIVE);
    }
    const sent = link.transmitPacket(canPacket(ownFrame));
    if (sent?.kind === 'error') return this.failTransmission(ErrorCode.TransmitBit, true);
    // In a loop the frame comes back through the link.
    if (state.request & Command.SelfReception && link.state.peer !== link.name) this.store(ownFrame);
    state.status |= Status.Complete;
    this.releaseTransmitBuffer();
    this.setErrors(state.transmitErrors - 1, state.receiveErrors);
  }

  private failTransmission(code: ErrorCode, counts: boolean): void {
    const { state } = this;
    if (state.request & Command.Abort) this.releaseTransmitBuffer();
    this.capture(Interrupt.BusError, code);
    if (counts) this.setErrors(state.transmitErrors + TRANSMIT_ERROR_WEIGHT, state.receiveErrors);
  }

  private receive(packet: Packet | undefined): void {
    const { transmitErrors, receiveErrors } = this.state;
    if (packet === undefined || !this.isOnBus) return;
    if (packet.kind === 'error') {
      this.capture(Interrupt.BusError, ErrorCode.ReceiveCrc);
      return this.setErrors(transmitErrors, receiveErrors + 1);
    }
    this.setErrors(transmitErrors, Math.min(receiveErrors, ERROR_PASSIVE) - 1);
    this.store(canFrame(packet.bytes));
  }

  private store(frame: CanFrame): void {
    const { state } = this;
    if (!this.accepts(frame)) return;
    if (!this.hasRoomFor(frame)) return void (state.hasLostMessage = true);
    const bytes = toBuffer(frame, this.isPelican);
    state.fifo.push(...bytes);
    state.messages.push(bytes.length);
  }
}
