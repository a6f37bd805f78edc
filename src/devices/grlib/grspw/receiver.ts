import type { Alarm } from '../../../clock/clock.js';
import type { Link } from '../../links/link.js';
import type { IncomingPacket, Packet } from '../../links/packet.js';
import { headerBytes, isRmapCommand, rmapCrc } from '../../links/rmap/packets.js';
import { serveRmap } from '../../links/rmap/serve.js';
import { LOOK_AHEAD_PACKETS, nextDescriptor, readDescriptor } from '../descriptor-table.js';
import type { Wiring } from '../unit.js';
import { Control, Dma, LinkPhase, RECEIVE_DESCRIPTOR_BYTES, Status } from './registers.js';
import { ReceiveDescriptor as Descriptor } from './registers.js';
import type { GrspwCore } from './registers.js';
import { busAsRmapMemory } from './rmap-memory.js';

const SHORTEST_PACKET = 2;
/** How many replies the RMAP target can have waiting to be sent. */
const RMAP_BUFFERS = 4;

/** Takes packets off the link, for the RMAP target or the DMA channel. Its alarm rings when one is in. */
export class Receiver {
  private readonly alarm: Alarm;

  constructor(
    private readonly core: GrspwCore,
    private readonly link: Link,
    private readonly wiring: Wiring,
    afterPacket: (cycle: number) => void,
  ) {
    this.alarm = wiring.system.clock.alarm(`${core.name}.receive`, (due) => {
      this.receive(due);
      afterPacket(due);
    });
  }

  get isActive(): boolean {
    return this.alarm.due !== Infinity && !this.core.state.isBlocked;
  }

  cancel(): void {
    this.alarm.cancel();
  }

  /** A blocked receiver tries again only if something `hasChanged`. */
  update(cycle: number, hasChanged: boolean): void {
    const { state } = this.core;
    const { head } = this.link;
    if (head === undefined || state.phase !== LinkPhase.Run) {
      state.isBlocked = false;
      this.alarm.cancel();
    } else if (this.alarm.due === Infinity && (hasChanged || !state.isBlocked)) {
      this.alarm.setAt(cycle + (head.origin === 'chip' ? 0 : this.core.packetCycles(head.length)));
    }
  }

  private receive(cycle: number): void {
    const { core, link } = this;
    const next = link.peekPacket();
    const isBlocked = next !== undefined && this.mustWait(next);
    core.state.isBlocked = isBlocked;
    const packet = isBlocked ? undefined : link.takePacket();
    if (packet === undefined) return;

    const { state } = core;
    if (packet.bytes.length < SHORTEST_PACKET) return void (state.status |= Status.EE);
    if (!this.isAddressedHere(packet)) state.status |= Status.IA;
    if (this.isForTarget(packet)) this.serve(packet, cycle);
    else if (this.isForChannel(packet) && this.hasDescriptor()) this.store(packet);
  }

  private mustWait(packet: IncomingPacket): boolean {
    const { control, dma } = this.core.state;
    if (this.isForTarget(packet)) return this.link.state.outgoing.length >= (control & Control.RD ? 1 : RMAP_BUFFERS);
    const stalls = dma & Dma.NS && dma & Dma.RE && this.isForChannel(packet);
    if (!stalls && packet.origin !== 'host') return false;
    if (this.hasDescriptor()) return false;
    // A packet from the host waits for the program, unless it holds up an RMAP command that the chip would answer.
    if (stalls || !this.link.hasWaiting((other) => this.isForTarget(other), LOOK_AHEAD_PACKETS)) return true;
    this.wiring.system.warn(`${this.link.name} dropped a packet that had no descriptor and held up an RMAP command`);
    return false;
  }

  private isAddressedHere({ bytes }: Packet): boolean {
    const { nodeAddress, control } = this.core.state;
    return bytes[0] === nodeAddress || (control & Control.PM) !== 0;
  }

  private isForChannel(packet: Packet): boolean {
    return packet.bytes.length >= SHORTEST_PACKET && this.isAddressedHere(packet);
  }

  /** In promiscuous mode the channel gets the commands for other nodes. Otherwise the target refuses them. */
  private isForTarget({ bytes }: Packet): boolean {
    const { control, nodeAddress } = this.core.state;
    return (
      (control & Control.RE) !== 0 && isRmapCommand(bytes) && (bytes[0] === nodeAddress || !(control & Control.PM))
    );
  }

  private serve(packet: Packet, cycle: number): void {
    const { core } = this;
    const reply = serveRmap(packet, busAsRmapMemory(this.wiring.dma, core.state));
    const { state } = core;
    // The command may have reset the link through its own registers.
    if (reply === undefined || state.phase !== LinkPhase.Run) return;
    state.busyUntil = Math.max(cycle, state.busyUntil) + core.packetCycles(reply.length);
    this.link.transmitAt(state.busyUntil, reply);
  }

  /** Fetches the next descriptor, unless it has one. */
  private hasDescriptor(): boolean {
    const { core } = this;
    const { state } = core;
    if (state.receiving.length > 0) return true;
    if (!(state.dma & Dma.RE) || !(state.dma & Dma.RD)) return false;
    const words = readDescriptor(this.wiring.dma, state.receiveTable, RECEIVE_DESCRIPTOR_BYTES);
    if (words === undefined) core.busError(Dma.RA);
    else if (words[0] & Descriptor.EN) state.receiving = words;
    else state.dma &= ~Dma.RD;
    return state.receiving.length > 0;
  }

  private store({ bytes, kind }: Packet): void {
    const { core } = this;
    const { state } = core;
    const { dma } = this.wiring;
    const [control, address] = state.receiving;
    state.receiving = [];
    const kept = bytes.subarray(0, state.longestPacket);
    const flags =
      (kind === 'error' ? Descriptor.EP : 0) |
      (kept.length < bytes.length ? Descriptor.TR : 0) |
      (core.hasRmap ? crcErrors(bytes) : 0);
    // Only the links with RMAP can store at any alignment.
    const isStored = dma.write(core.hasRmap ? address : address & ~3, kept);
    if (!isStored || !dma.writeWord(state.receiveTable, flags | kept.length)) return core.busError(Dma.RA);
    state.receiveTable = nextDescriptor(state.receiveTable, RECEIVE_DESCRIPTOR_BYTES, (control & Descriptor.WR) !== 0);
    state.dma |= Dma.PR;
    if (control & Descriptor.IE && state.dma & Dma.RI) core.interrupt();
  }
}

/** The core reads every packet as RMAP, so for any other these bits mean nothing. */
function crcErrors(bytes: Uint8Array): number {
  const end = headerBytes(bytes[2]);
  if (bytes.length < end) return 0;
  return (rmapCrc(bytes.subarray(0, end)) ? Descriptor.HC : 0) | (rmapCrc(bytes.subarray(end)) ? Descriptor.DC : 0);
}
