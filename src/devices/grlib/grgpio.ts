import { InputError } from '../../text/input-error.js';
import { Listeners } from '../listeners.js';
import type { InterruptLines } from './interrupt-lines.js';
import type { ApbSlave } from './unit.js';
import * as is from '../../state/schema.js';
import * as check from '../../text/arguments.js';

const PIN_COUNT = 16;
const LINES = 0xffff;
const INTERRUPT_LINES = 0xfffe;
const INPUT_OFFSET = 0;
/** The registers repeat at this distance. */
const MIRROR_BYTES = 0x20;

/** The writable registers, by offset. */
const REGISTERS: Readonly<Partial<Record<number, keyof GpioState>>> = {
  0x04: 'output',
  0x08: 'direction',
  0x0c: 'mask',
  0x10: 'polarity',
  0x14: 'edge',
};

interface GpioState {
  /** What the world outside puts on the pins. */
  outside: number;
  output: number;
  direction: number;
  mask: number;
  polarity: number;
  edge: number;
}

/** The sixteen pins of the I/O port, as the rest of the board sees them. Bit n is pin n. */
export interface GpioPins {
  readonly pins: number;
  /** Sets the level on a pin. It has no effect while the chip drives that pin. */
  drive(pin: number, high: boolean): void;
  /** Returns a function that removes the listener. */
  onChange(listener: (pins: number) => void): () => void;
}

/** GRLIB's I/O port. Pin n, from 1 up, can raise interrupt n. */
export class Grgpio implements ApbSlave<GpioState>, GpioPins {
  readonly name = 'grgpio';
  readonly schema = is.words('outside', 'output', 'direction', 'mask', 'polarity', 'edge');
  state: GpioState;
  private readonly listeners = new Listeners<[pins: number]>();

  constructor(
    private readonly interrupts: InterruptLines,
    straps: number,
  ) {
    this.state = { outside: straps, output: 0, direction: 0, mask: 0, polarity: 0, edge: 0 };
  }

  reset(): void {
    this.change({ output: 0, direction: 0, mask: 0 });
  }

  peek(offset: number): number {
    const register = REGISTERS[offset % MIRROR_BYTES];
    return register ? this.state[register] : offset % MIRROR_BYTES === INPUT_OFFSET ? this.pins : 0;
  }

  isSteady(): boolean {
    return true;
  }

  write(offset: number, value: number): void {
    const register = REGISTERS[offset % MIRROR_BYTES];
    if (register === undefined) return;
    this.change({ [register]: value & (register === 'output' || register === 'direction' ? LINES : INTERRUPT_LINES) });
  }

  get pins(): number {
    const { outside, output, direction } = this.state;
    return (output & direction) | (outside & ~direction);
  }

  drive(pin: number, high: boolean): void {
    if (!Number.isInteger(pin) || pin < 0 || pin >= PIN_COUNT) {
      throw new InputError(`there is no GPIO pin ${pin}`, { hint: `use 0 to ${PIN_COUNT - 1}` });
    }
    const { outside } = this.state;
    this.change({ outside: check.level(high, "drive's level") ? outside | (1 << pin) : outside & ~(1 << pin) });
  }

  onChange(listener: (pins: number) => void): () => void {
    return this.listeners.add(check.callback(listener, "onChange's listener"));
  }

  private change(registers: Partial<GpioState>): void {
    const before = this.pins;
    const { mask, polarity, edge } = Object.assign(this.state, registers);
    const { pins } = this;
    const active = ~(pins ^ polarity) & mask;
    this.interrupts.hold(this.name, active & ~edge);
    const edges = active & edge & (pins ^ before);
    for (let pin = 1; edges >> pin !== 0; pin++) if (edges & (1 << pin)) this.interrupts.pulse(pin);
    if (pins !== before) this.listeners.notify(pins);
  }
}
