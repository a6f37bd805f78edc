import type { Alarm } from '../../../clock/clock.js';
import type { Device } from '../../device.js';
import { Link } from '../../links/link.js';
import { LineStatus } from '../../links/packet.js';
import { REACTION_CYCLES, TABLE_BYTES, nextDescriptor, readDescriptor } from '../descriptor-table.js';
import type { ApbSlave, Wiring } from '../unit.js';
import { Edcl } from './edcl.js';
import { Phy } from './phy.js';
import { Receiver } from './receiver.js';
import { Control, DESCRIPTOR_BYTES, Descriptor, Mdio, Register, SHORTEST_FRAME } from './registers.js';
import { SCHEMA, Status, resetState } from './registers.js';
import type { GrethCore, GrethState } from './registers.js';
import { Transmitter } from './transmitter.js';

/** The preamble, the CRC and the gap between frames. */
const FRAMING_BYTES = 8 + 4 + 12;
const PHY_ADDRESS = 0;
/** An access has 64 bits, and the vendor's design clocks them at about 500 kHz. */
const MDIO_SECONDS = 128e-6;
const CONTROL_BITS = Control.TE | Control.RE | Control.TI | Control.RI | Control.FD | Control.PM;

const TABLES = { [Control.TE]: 'transmitTable', [Control.RE]: 'receiveTable' } as const;

/**
 * GRLIB's 10/100 Mbit/s Ethernet controller, with its debug link and the board's PHY. A frame is read from memory, or
 * written to it, all at once when its time on the wire is over. Not modelled: collisions, and overruns of the FIFOs.
 */
export class Greth implements ApbSlave<GrethState>, GrethCore {
  readonly name = 'greth';
  readonly links: readonly [Link];
  readonly parts: readonly Device[];
  readonly schema = SCHEMA;
  state = resetState();
  private readonly link: Link;
  private readonly phy: Phy;
  private readonly edcl: Edcl;
  private readonly transmitter: Transmitter;
  private readonly receiver: Receiver;
  private readonly mdioDone: Alarm;

  constructor(
    linkName: string,
    private readonly wiring: Wiring,
  ) {
    const { clock } = wiring.system;
    this.link = new Link(linkName, 'ethernet', clock);
    this.phy = new Phy(this.link);
    this.edcl = new Edcl(wiring.dma);
    this.links = [this.link];
    this.parts = [this.phy, this.edcl];
    this.transmitter = new Transmitter(this, this.link, this.phy, wiring);
    this.receiver = new Receiver(this, this.link, this.edcl, this.transmitter, wiring);
    this.mdioDone = clock.alarm(`${this.name}.mdio`, () => this.finishMdio());
    this.link.transceiver = { update: (cycle) => this.update(cycle) };
    this.link.setStatus(LineStatus.Ready);
  }

  reset(): void {
    this.phy.reset();
    this.edcl.reset();
    this.restart(resetState());
  }

  isSteady(): boolean {
    return true;
  }

  peek(offset: number): number {
    const { control, status, macHigh, macLow, mdio, transmitTable, receiveTable } = this.state;
    const registers = [control | Control.Edcl, status, macHigh, macLow, mdio, transmitTable, receiveTable];
    return offset === Register.EdclIp ? this.edcl.state.ip : (registers.at(offset / 4) ?? 0);
  }

  write(offset: number, value: number): void {
    const { state } = this;
    if (offset === Register.Control && value & Control.RS) return this.resetBySoftware();
    if (offset === Register.Control) state.control = value & CONTROL_BITS;
    if (offset === Register.Status) state.status &= ~value;
    if (offset === Register.MacHigh) state.macHigh = value & 0xffff;
    if (offset === Register.MacLow) state.macLow = value >>> 0;
    if (offset === Register.Mdio) this.startMdio(value);
    if (offset === Register.TransmitTable) state.transmitTable = (value & -DESCRIPTOR_BYTES) >>> 0;
    if (offset === Register.ReceiveTable) state.receiveTable = (value & -DESCRIPTOR_BYTES) >>> 0;
    if (offset === Register.EdclIp) this.edcl.state.ip = value >>> 0;
    if (offset === Register.ReceiveTable || !(state.control & Control.RE)) state.receiving = [];
    this.update(this.wiring.system.clock.now + REACTION_CYCLES);
  }

  frameCycles(bytes: number): number {
    const bits = 8 * (Math.max(bytes, SHORTEST_FRAME) + FRAMING_BYTES);
    return Math.ceil((bits * this.wiring.system.clock.hertz) / this.phy.bitsPerSecond);
  }

  fetch(direction: Control.TE | Control.RE): number[] {
    const words = readDescriptor(this.wiring.dma, this.state[TABLES[direction]], DESCRIPTOR_BYTES);
    if (words !== undefined && words[0] & Descriptor.EN) return words;
    if (words === undefined) this.busError(direction);
    this.state.control &= ~direction;
    return [];
  }

  complete(direction: Control.TE | Control.RE, control: number, result: number, status: Status): void {
    const { state, wiring } = this;
    const table = TABLES[direction];
    if (!wiring.dma.writeWord(state[table], result)) return this.busError(direction);
    state[table] = nextDescriptor(state[table], DESCRIPTOR_BYTES, (control & Descriptor.WR) !== 0);
    state.status |= status;
    const enable = direction === Control.TE ? Control.TI : Control.RI;
    if (control & Descriptor.IE && state.control & enable) wiring.interrupts.pulse(wiring.irq);
  }

  busError(direction: Control.TE | Control.RE): void {
    this.state.control &= ~direction;
    this.state.status |= direction === Control.TE ? Status.TA : Status.RA;
  }

  private update(cycle: number): void {
    this.transmitter.update(cycle);
    this.receiver.update(cycle);
  }

  /** The addresses stay, and each table starts again from its first descriptor. */
  private resetBySoftware(): void {
    const { macHigh, macLow, transmitTable, receiveTable } = this.state;
    const [transmitBase, receiveBase] = [transmitTable, receiveTable].map((table) => (table & -TABLE_BYTES) >>> 0);
    this.edcl.state.sequence = 0;
    this.restart({ ...resetState(), macHigh, macLow, transmitTable: transmitBase, receiveTable: receiveBase });
  }

  private restart(state: GrethState): void {
    this.state = state;
    for (const part of [this.mdioDone, this.transmitter, this.receiver]) part.cancel();
    this.link.discardReplies();
    this.update(this.wiring.system.clock.now + REACTION_CYCLES);
  }

  private startMdio(value: number): void {
    const { state } = this;
    const { clock } = this.wiring.system;
    if (state.mdio & Mdio.BU) return;
    const operation = value & Mdio.RD || value & Mdio.WR;
    state.mdio = (value & (~0xffff | Mdio.Addresses)) | (operation ? operation | Mdio.BU : state.mdio & Mdio.LF);
    if (operation) this.mdioDone.setAt(clock.now + Math.ceil(MDIO_SECONDS * clock.hertz));
  }

  private finishMdio(): void {
    const { state, phy } = this;
    const { mdio } = state;
    const [isThere, register] = [((mdio >> 11) & 31) === PHY_ADDRESS, (mdio >> 6) & 31];
    state.mdio = mdio & ~(Mdio.BU | Mdio.RD | Mdio.WR);
    if (mdio & Mdio.RD) state.mdio = (mdio & Mdio.Addresses) | (isThere ? phy.read(register) << 16 : ~0xffff | Mdio.LF);
    else if (isThere) phy.write(register, mdio >>> 16);
  }
}
