import { BusFault } from '../../../memory/transfer.js';
import type { Transfer } from '../../../memory/transfer.js';
import type { Link } from '../../links/link.js';
import type { AhbSlave, Wiring } from '../unit.js';
import { CanController } from './controller.js';
import { Register } from './registers.js';
import * as is from '../../../state/schema.js';

const CONTROLLER_BYTES = 0x100;
/** Address bits 10:8 choose the controller. */
const CONTROLLER_SLOTS = 8;

/** GRLIB's wrapper round several CAN controllers, each with its own interrupt line. Their registers are bytes. */
export class CanUnit implements AhbSlave<object> {
  readonly name = 'can-oc';
  readonly waits = 3;
  readonly parts: readonly CanController[];
  readonly links: readonly Link[];
  readonly schema = is.record({});
  state = {};

  constructor(linkNames: readonly string[], { system, interrupts, irq }: Wiring) {
    this.parts = linkNames.map(
      (name, index) => new CanController(name, system.clock, () => interrupts.pulse(irq + index)),
    );
    this.links = this.parts.map(({ link }) => link);
  }

  reset(): void {
    for (const controller of this.parts) controller.reset();
  }

  /** A debugger sees four registers in a word. */
  peek(offset: number): number {
    const controller = this.controllerAt(offset);
    let word = 0;
    for (let byte = 0; byte < 4; byte++)
      word = (word << 8) | (controller?.peek((offset + byte) % CONTROLLER_BYTES) ?? 0);
    return word;
  }

  /** Reading the interrupt register clears it, but a second read finds what the first has left. */
  isSteady(offset: number): boolean {
    const register = offset % CONTROLLER_BYTES;
    return register > Register.Interrupt || this.controllerAt(offset)?.state.interrupts === 0;
  }

  access(offset: number, transfer: Transfer): BusFault {
    const [controller, register] = [this.controllerAt(offset), offset % CONTROLLER_BYTES];
    if (!transfer.write) transfer.word = Math.imul(controller?.read(register) ?? 0, 0x01010101);
    else if (transfer.size > 1) return BusFault.RegisterViolation;
    else controller?.write(register, transfer.word & 0xff);
    return BusFault.None;
  }

  private controllerAt(offset: number): CanController | undefined {
    return this.parts.at(Math.floor(offset / CONTROLLER_BYTES) % CONTROLLER_SLOTS);
  }
}
