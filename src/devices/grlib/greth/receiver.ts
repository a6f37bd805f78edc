import type { Alarm } from '../../../clock/clock.js';
import type { Link } from '../../links/link.js';
import { numberAt } from '../../links/packet.js';
import type { IncomingPacket, Packet } from '../../links/packet.js';
import { LOOK_AHEAD_PACKETS } from '../descriptor-table.js';
import type { Wiring } from '../unit.js';
import type { Edcl } from './edcl.js';
import { Control, Descriptor, LONGEST_FRAME, SHORTEST_FRAME, Status, padded } from './registers.js';
import type { GrethCore } from './registers.js';
import type { Transmitter } from './transmitter.js';

const BROADCAST = 2 ** 48 - 1;
const TYPE_OFFSET = 12;
/** Pause frames, which GRETH discards. */
const TYPE_MAC_CONTROL = 0x8808;
/** How many replies the debug link's buffer holds. */
const EDCL_REPLIES = 2;

/** Takes frames off the link, for the debug link or the descriptors. It fetches a descriptor before it needs one. */
export class Receiver {
  private readonly frameIn: Alarm;
  private readonly prefetch: Alarm;

  constructor(
    private readonly core: GrethCore,
    private readonly link: Link,
    private readonly edcl: Edcl,
    private readonly transmitter: Transmitter,
    private readonly wiring: Wiring,
  ) {
    const { clock } = wiring.system;
    this.prefetch = clock.alarm(`${core.name}.prefetch`, () => this.hasDescriptor());
    this.frameIn = clock.alarm(`${core.name}.receive`, (due) => {
      this.receive(due);
      if (!core.state.isBlocked) this.update(due);
    });
  }

  cancel(): void {
    this.frameIn.cancel();
    this.prefetch.cancel();
  }

  update(cycle: number): void {
    const { control, receiving } = this.core.state;
    const { head } = this.link;
    if (control & Control.RE && receiving.length === 0 && this.prefetch.due === Infinity) this.prefetch.setAt(cycle);
    if (head === undefined || this.frameIn.due !== Infinity) return;
    this.frameIn.setAt(cycle + (head.origin === 'chip' ? 0 : this.core.frameCycles(head.length)));
  }

  private receive(cycle: number): void {
    const { core, link, edcl } = this;
    const next = link.peekPacket();
    const isBlocked = next?.origin === 'host' && this.mustWait(next);
    core.state.isBlocked = isBlocked;
    const packet = isBlocked ? undefined : link.takePacket();
    if (packet === undefined) return;

    // A sender's controller pads a short frame, and a host's socket or an instrument has none. One cut short stays so.
    const frame = packet.bytes.length === next?.bytes.length ? padded(packet.bytes) : packet.bytes;
    if (frame.length < SHORTEST_FRAME) core.state.status |= Status.TS;
    else if (edcl.wants(frame)) {
      if (packet.kind === 'data' && !this.isEdclFull) this.transmitter.reply(edcl.answer(frame), cycle);
    } else if (!this.isAddressedHere(frame)) core.state.status |= Status.IA;
    else if (numberAt(frame, TYPE_OFFSET, 2) !== TYPE_MAC_CONTROL && this.hasDescriptor()) this.store(frame, packet);
  }

  private get isEdclFull(): boolean {
    return this.link.state.outgoing.length >= EDCL_REPLIES;
  }

  /** A frame from the host waits for the program, unless it holds up one that the debug link would answer. */
  private mustWait({ bytes }: IncomingPacket): boolean {
    const { edcl, link } = this;
    if (edcl.wants(bytes)) return this.isEdclFull;
    if (this.hasDescriptor()) return false;
    if (!link.hasWaiting((other) => edcl.wants(other.bytes), LOOK_AHEAD_PACKETS)) return true;
    this.wiring.system.warn(`${link.name} dropped a frame that had no descriptor and held up the debug link`);
    return false;
  }

  private isAddressedHere(frame: Uint8Array): boolean {
    const { control, macHigh, macLow } = this.core.state;
    const destination = numberAt(frame, 0, 6);
    return (control & Control.PM) !== 0 || destination === BROADCAST || destination === macHigh * 2 ** 32 + macLow;
  }

  private hasDescriptor(): boolean {
    const { state } = this.core;
    if (state.receiving.length === 0 && state.control & Control.RE) state.receiving = this.core.fetch(Control.RE);
    return state.receiving.length > 0;
  }

  private store(frame: Uint8Array, { kind }: Packet): void {
    const { core } = this;
    const [control, address] = core.state.receiving;
    core.state.receiving = [];
    const kept = frame.subarray(0, LONGEST_FRAME);
    const errors = (kept.length < frame.length ? Descriptor.FT : 0) | (kind === 'error' ? Descriptor.CE : 0);
    if (!this.wiring.dma.write(address & ~3, kept)) return core.busError(Control.RE);
    core.complete(Control.RE, control, errors | kept.length, errors ? Status.RE : Status.RI);
  }
}
