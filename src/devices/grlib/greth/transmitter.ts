import type { Alarm } from '../../../clock/clock.js';
import type { Link } from '../../links/link.js';
import type { Wiring } from '../unit.js';
import type { Phy } from './phy.js';
import { Control, Descriptor, LONGEST_FRAME, Status, padded } from './registers.js';
import type { GrethCore } from './registers.js';

/** Sends the frames of the descriptors. Its alarm rings to fetch one, and again when the frame has left. */
export class Transmitter {
  private readonly alarm: Alarm;

  constructor(
    private readonly core: GrethCore,
    private readonly link: Link,
    private readonly phy: Phy,
    private readonly wiring: Wiring,
  ) {
    this.alarm = wiring.system.clock.alarm(`${core.name}.transmit`, (due) => {
      if (core.state.transmitting.length > 0) this.finish(due);
      if (core.state.control & Control.TE) this.start(due);
    });
  }

  cancel(): void {
    this.alarm.cancel();
  }

  update(cycle: number): void {
    const { control, transmitting } = this.core.state;
    const hasWork = control & Control.TE || transmitting.length > 0;
    if (hasWork && this.alarm.due === Infinity) this.alarm.setAt(cycle);
  }

  /** Sends a frame of the debug link, after whatever is on the wire. */
  reply(frame: Uint8Array, cycle: number): void {
    const end = this.occupyWire(cycle, frame.length);
    if (this.phy.loopsBack) this.link.loopBack(end, padded(frame));
    else this.link.transmitAt(end, padded(frame));
  }

  /** Gives the cycle at which the frame will have left. */
  private occupyWire(cycle: number, bytes: number): number {
    const { state } = this.core;
    return (state.busyUntil = Math.max(cycle, state.busyUntil) + this.core.frameCycles(bytes));
  }

  private start(cycle: number): void {
    const words = this.core.fetch(Control.TE);
    this.core.state.transmitting = words;
    if (words.length === 0) return;
    const length = lengthOf(words[0]);
    this.alarm.setAt(length === 0 ? cycle + this.wiring.dma.cycles : this.occupyWire(cycle, length));
  }

  private finish(cycle: number): void {
    const { core, link } = this;
    const [control, address] = core.state.transmitting;
    core.state.transmitting = [];
    const length = lengthOf(control);
    const frame = this.wiring.dma.read(address & ~3, length);
    if (frame.length < length) return core.busError(Control.TE);
    if (length > 0 && this.phy.loopsBack) link.loopBack(cycle, padded(frame));
    else if (length > 0) {
      link.warnIfUnplugged('its frames are lost');
      link.transmitPacket(padded(frame));
    }
    core.complete(Control.TE, control, 0, Status.TI);
  }
}

/** Nothing is sent for a descriptor that is too long. */
function lengthOf(control: number): number {
  const length = control & Descriptor.Length;
  return length > LONGEST_FRAME ? 0 : length;
}
