import type { Alarm } from '../../../clock/clock.js';
import type { Link } from '../../links/link.js';
import { LineStatus, joinBytes } from '../../links/packet.js';
import { rmapCrc } from '../../links/rmap/packets.js';
import { REACTION_CYCLES, nextDescriptor, readDescriptor } from '../descriptor-table.js';
import type { Wiring } from '../unit.js';
import { Dma, LinkPhase, TRANSMIT_DESCRIPTOR_BYTES, TransmitDescriptor as Descriptor } from './registers.js';
import type { GrspwCore } from './registers.js';

const SKIPPED_BYTES_SHIFT = 8;

/** The DMA channel's sending half. Its alarm rings to fetch a descriptor, and again when the packet has left. */
export class Transmitter {
  private readonly alarm: Alarm;

  constructor(
    private readonly core: GrspwCore,
    private readonly link: Link,
    private readonly wiring: Wiring,
  ) {
    this.alarm = wiring.system.clock.alarm(`${core.name}.transmit`, (due) => {
      if (core.state.transmitting.length > 0) this.finish();
      if (this.canStart) this.start(due);
    });
  }

  cancel(): void {
    this.alarm.cancel();
  }

  abort(): void {
    const { state } = this.core;
    state.dma &= ~Dma.TE;
    if (state.transmitting.length === 0) return;
    state.dma |= Dma.AT;
    this.alarm.setAt(this.wiring.system.clock.now + REACTION_CYCLES);
  }

  update(cycle: number): void {
    const { transmitting, phase } = this.core.state;
    const isIdle = this.alarm.due === Infinity;
    const canFinish = transmitting.length > 0 && (phase !== LinkPhase.Run || (isIdle && !this.isHeldBack));
    if (canFinish || (isIdle && this.canStart)) this.alarm.setAt(Math.min(cycle, this.alarm.due));
  }

  private get isHeldBack(): boolean {
    return (this.link.far & LineStatus.Stalled) !== 0;
  }

  private get canStart(): boolean {
    const { dma, phase, transmitting } = this.core.state;
    return (dma & Dma.TE) !== 0 && phase === LinkPhase.Run && transmitting.length === 0;
  }

  private start(cycle: number): void {
    const { core } = this;
    const { dma, system } = this.wiring;
    const words = readDescriptor(dma, core.state.transmitTable, TRANSMIT_DESCRIPTOR_BYTES);
    const { state } = core;
    if (words === undefined) return core.busError(Dma.TA);
    const [control, , dataLength] = words;
    if (!(control & Descriptor.EN)) return void (state.dma &= ~Dma.TE);
    if (control & (Descriptor.HC | Descriptor.DC) && !core.hasRmap) {
      system.warn(`the program asked ${this.link.name} for an RMAP CRC, which only spw2 and spw3 append here`);
    }
    const [header, data] = [control & Descriptor.HeaderLength, dataLength & Descriptor.DataLength];
    const crcs =
      Number(this.appends(control, Descriptor.HC, header)) + Number(this.appends(control, Descriptor.DC, data));
    state.transmitting = words;
    state.busyUntil = Math.max(cycle + dma.cycles, state.busyUntil) + core.packetCycles(header + data + crcs);
    this.alarm.setAt(state.busyUntil);
  }

  /** A part of no bytes gets no CRC. */
  private appends(control: number, flag: Descriptor, length: number): boolean {
    return this.core.hasRmap && (control & flag) !== 0 && length > 0;
  }

  private finish(): void {
    const { core } = this;
    const { state } = core;
    const [control] = state.transmitting;
    const isAborted = (state.dma & Dma.AT) !== 0;
    const isLinkUp = state.phase === LinkPhase.Run;
    if (isLinkUp && !isAborted && this.isHeldBack) return;
    const words = state.transmitting;
    state.transmitting = [];
    if (isAborted || !isLinkUp) state.busyUntil = 0;
    if (isAborted) return void (state.dma &= ~Dma.AT);

    if (isLinkUp && !this.send(words)) return core.busError(Dma.TA);
    if (!this.wiring.dma.writeWord(state.transmitTable, isLinkUp ? 0 : Descriptor.LE)) return core.busError(Dma.TA);
    state.transmitTable = nextDescriptor(
      state.transmitTable,
      TRANSMIT_DESCRIPTOR_BYTES,
      (control & Descriptor.WR) !== 0,
    );
    state.dma |= Dma.PS;
    if (control & Descriptor.IE && state.dma & Dma.TI) core.interrupt();
  }

  /** False after a bus error, where what has been read goes out and ends in EEP. */
  private send([control, headerAddress, dataLength, dataAddress]: readonly number[]): boolean {
    const pieces = [
      [headerAddress, control & Descriptor.HeaderLength, Descriptor.HC, (control >> SKIPPED_BYTES_SHIFT) & 15],
      [dataAddress, dataLength & Descriptor.DataLength, Descriptor.DC, 0],
    ];
    const parts: ArrayLike<number>[] = [];
    let isWhole = true;
    for (const [address, length, crcFlag, skipped] of pieces) {
      if (length === 0 || !isWhole) continue;
      const bytes = this.wiring.dma.read(address, length);
      isWhole = bytes.length === length;
      parts.push(bytes);
      if (isWhole && this.appends(control, crcFlag, length)) parts.push([rmapCrc(bytes.subarray(skipped))]);
    }
    const packet = joinBytes(parts);
    if (packet.length > 0) this.link.transmitPacket(packet, isWhole ? 'data' : 'error');
    return isWhole;
  }
}
