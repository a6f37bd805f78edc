import type { Alarm } from '../../../clock/clock.js';
import { Link } from '../../links/link.js';
import { LineStatus } from '../../links/packet.js';
import { REACTION_CYCLES } from '../descriptor-table.js';
import type { ApbSlave, Wiring } from '../unit.js';
import { Receiver } from './receiver.js';
import { Control, Dma, LINK_STATE_SHIFT, LinkPhase, ReceiveDescriptor, Register, Status } from './registers.js';
import { RECEIVE_DESCRIPTOR_BYTES, SCHEMA, TRANSMIT_DESCRIPTOR_BYTES, resetState } from './registers.js';
import type { GrspwCore, GrspwState } from './registers.js';
import { Transmitter } from './transmitter.js';

/** The board's transmit clock, as in the vendor's design. The bit rate is this over the divisor plus one. */
const TRANSMIT_CLOCK_HZ = 100e6;
const BITS_PER_BYTE = 10;
const END_MARKER_BITS = 4;
const TIME_CODE_BITS = 14;
const START_SECONDS = 20e-6;
const TIME_COUNT = 0x3f;

const CONTROL_BITS =
  Control.LD | Control.LS | Control.AS | Control.IE | Control.PM | Control.TQ | Control.LI | Control.TT | Control.TR;
const DMA_SETTINGS = Dma.TE | Dma.RE | Dma.TI | Dma.RI | Dma.AI | Dma.RD | Dma.NS;
const DMA_EVENTS = Dma.PS | Dma.PR | Dma.TA | Dma.RA;
const TIMER_BITS = 0x3fffff;

/**
 * GRLIB's SpaceWire link, with one DMA channel and, if `hasRmap`, an RMAP target. A packet is read from memory, or
 * written to it, all at once when its time on the wire is over. Only alarms start DMA, so a transfer that hits this
 * unit's own registers cannot start another. Not modelled: parity, escape and credit errors, and flow control tokens.
 */
export class Grspw implements ApbSlave<GrspwState>, GrspwCore {
  readonly name: string;
  readonly hasRmap: boolean;
  readonly links: readonly [Link];
  readonly schema = SCHEMA;
  state: GrspwState;
  private readonly link: Link;
  private readonly transmitter: Transmitter;
  private readonly receiver: Receiver;
  private readonly started: Alarm;
  private readonly timeCodeSent: Alarm;

  constructor(
    linkName: string,
    { hasRmap }: { readonly hasRmap: boolean },
    private readonly wiring: Wiring,
  ) {
    const { clock } = wiring.system;
    this.name = `grspw.${linkName}`;
    this.hasRmap = hasRmap;
    this.state = resetState(hasRmap);
    this.link = new Link(linkName, 'spacewire', clock);
    this.links = [this.link];
    this.link.transceiver = { update: (cycle) => this.update(cycle), timeCode: (code) => this.receiveTimeCode(code) };
    this.transmitter = new Transmitter(this, this.link, wiring);
    this.receiver = new Receiver(this, this.link, wiring, (cycle) => this.update(cycle, false));
    this.started = clock.alarm(`${this.name}.start`, (due) => {
      this.state.phase = LinkPhase.Run;
      this.update(due);
    });
    this.timeCodeSent = clock.alarm(`${this.name}.time-code`, () => this.finishTimeCode());
    this.showStatus();
  }

  reset(): void {
    this.state = resetState(this.hasRmap);
    for (const part of [this.started, this.timeCodeSent, this.transmitter, this.receiver]) part.cancel();
    this.link.discardReplies();
    // The far end sees the link go down, even if autostart brings it up again.
    this.link.setStatus(LineStatus.Absent);
    this.update(this.wiring.system.clock.now + REACTION_CYCLES);
  }

  isSteady(): boolean {
    return true;
  }

  peek(offset: number): number {
    const { state } = this;
    switch (offset) {
      case Register.Control:
        return state.control | (this.hasRmap ? Control.RA | Control.RX | Control.RC : 0);
      case Register.Status:
        return state.status | (state.phase << LINK_STATE_SHIFT);
      case Register.NodeAddress:
        return state.nodeAddress;
      case Register.ClockDivisor:
        return state.clockDivisor;
      case Register.DestinationKey:
        return state.key;
      case Register.Time:
        return state.time;
      case Register.Timer:
        return state.timer;
      case Register.DmaControl:
        return state.dma | (this.receiver.isActive ? Dma.RX : 0);
      case Register.LongestPacket:
        return state.longestPacket;
      case Register.TransmitTable:
        return state.transmitTable;
      case Register.ReceiveTable:
        return state.receiveTable;
      default:
        return 0;
    }
  }

  write(offset: number, value: number): void {
    const { state } = this;
    if (offset === Register.Control && value & Control.RS) return this.reset();
    this.warnOfOtherChip(offset, value);
    if (offset === Register.Control) this.writeControl(value);
    if (offset === Register.Status) state.status &= ~value;
    if (offset === Register.NodeAddress) state.nodeAddress = value & 0xff;
    if (offset === Register.ClockDivisor) state.clockDivisor = value & 0xffff;
    if (offset === Register.DestinationKey && this.hasRmap) state.key = value & 0xff;
    if (offset === Register.Time) state.time = value & 0xff;
    if (offset === Register.Timer) state.timer = value & TIMER_BITS;
    if (offset === Register.DmaControl) this.writeDma(value);
    if (offset === Register.LongestPacket) state.longestPacket = value & ReceiveDescriptor.Length;
    if (offset === Register.TransmitTable) state.transmitTable = (value & -TRANSMIT_DESCRIPTOR_BYTES) >>> 0;
    if (offset === Register.ReceiveTable) {
      state.receiveTable = (value & -RECEIVE_DESCRIPTOR_BYTES) >>> 0;
      state.receiving = [];
    }
    this.update(this.wiring.system.clock.now + REACTION_CYCLES);
  }

  packetCycles(bytes: number): number {
    return this.bitCycles(bytes * BITS_PER_BYTE + END_MARKER_BITS);
  }

  interrupt(): void {
    this.wiring.interrupts.pulse(this.wiring.irq);
  }

  busError(flag: Dma.TA | Dma.RA): void {
    const { state } = this;
    state.dma = (state.dma & ~(flag === Dma.TA ? Dma.TE : Dma.RE)) | flag;
    if (state.dma & Dma.AI) this.interrupt();
  }

  private bitCycles(bits: number): number {
    const divisor = (this.state.clockDivisor & 0xff) + 1;
    return Math.ceil((bits * divisor * this.wiring.system.clock.hertz) / TRANSMIT_CLOCK_HZ);
  }

  private has(bits: number): boolean {
    return (this.state.control & bits) === bits;
  }

  /** Other LEON3 systems have their Ethernet controller here, whose MDIO and table registers take wide values. */
  private warnOfOtherChip(offset: number, value: number): void {
    const isByteWide = offset === Register.DestinationKey || offset === Register.Time;
    const isHalfWide = offset === Register.NodeAddress || offset === Register.ClockDivisor;
    const isWrong = offset === Register.DestinationKey ? value >>> 8 : (isByteWide || isHalfWide) && value >>> 16;
    if (!isWrong) return;
    const problem = `the program wrote to SpaceWire link ${this.link.name} as if another unit were at its address`;
    this.wiring.system.warn(`${problem}; was it built for another LEON3 than the UT699?`);
  }

  private writeControl(value: number): void {
    const { state } = this;
    const writable = CONTROL_BITS | (this.hasRmap ? Control.RE | Control.RD : 0);
    state.control = (state.control & Control.TI) | (value & writable);
    if (!(value & Control.TI) || this.has(Control.TI) || !this.has(Control.TT)) return;
    state.time = (state.time & ~TIME_COUNT) | ((state.time + 1) & TIME_COUNT);
    state.timeCode = state.time;
    state.control |= Control.TI;
    this.timeCodeSent.setAt(this.wiring.system.clock.now + this.bitCycles(TIME_CODE_BITS));
  }

  private writeDma(value: number): void {
    const { state } = this;
    state.dma = (value & DMA_SETTINGS) | (state.dma & DMA_EVENTS & ~value) | (state.dma & Dma.AT);
    if (!(value & Dma.RE)) state.receiving = [];
    if (value & Dma.AT) this.transmitter.abort();
    if (value & Dma.TE) this.link.warnIfUnplugged('the link does not start');
  }

  private finishTimeCode(): void {
    const { state } = this;
    state.control &= ~Control.TI;
    if (state.phase === LinkPhase.Run) this.link.transmitPacket(Uint8Array.of(state.timeCode), 'time-code');
  }

  /** Only the code that follows the last one is a tick. */
  private receiveTimeCode(code: number): void {
    const { state } = this;
    if (state.phase !== LinkPhase.Run || !this.has(Control.TR)) return;
    const isTick = ((code - state.time) & TIME_COUNT) === 1;
    state.time = code;
    if (!isTick) return;
    state.status |= Status.TO;
    if (this.has(Control.IE | Control.TQ)) this.interrupt();
  }

  /** Starts whatever can start at `cycle`. `hasChanged` is false if nothing can have unblocked the receiver. */
  private update(cycle: number, hasChanged = true): void {
    this.updatePhase(cycle);
    this.transmitter.update(cycle);
    this.receiver.update(cycle, hasChanged);
    this.showStatus();
  }

  private updatePhase(cycle: number): void {
    const { state, link } = this;
    const { far } = link;
    const isEnabled = !this.has(Control.LD);
    if (state.phase === LinkPhase.Run) {
      if (isEnabled && far & LineStatus.Ready) return;
      if (isEnabled) this.disconnect();
      link.discardReplies();
    }
    const starts = isEnabled && (this.has(Control.LS) || (this.has(Control.AS) && (far & LineStatus.Starting) !== 0));
    if (!starts || !(far & LineStatus.Ready)) {
      if (starts) link.warnIfUnplugged('the link does not start');
      this.started.cancel();
      state.phase = starts ? LinkPhase.Started : LinkPhase.Ready;
    } else if (state.phase !== LinkPhase.Connecting) {
      state.phase = LinkPhase.Connecting;
      this.started.setAt(cycle + Math.ceil(START_SECONDS * this.wiring.system.clock.hertz));
    }
  }

  private disconnect(): void {
    this.state.status |= Status.DE;
    if (this.has(Control.IE | Control.LI)) this.interrupt();
  }

  private showStatus(): void {
    const { phase, isBlocked } = this.state;
    const isEnabled = !this.has(Control.LD);
    // An end that only answers does not count as starting, or two such ends could keep each other going.
    const starts = phase === LinkPhase.Run || (isEnabled && this.has(Control.LS));
    const listens = isEnabled && this.has(Control.AS);
    const presence = starts ? LineStatus.Present : listens ? LineStatus.Ready : LineStatus.Absent;
    this.link.setStatus(presence | (isBlocked && phase === LinkPhase.Run ? LineStatus.Stalled : 0));
  }
}
