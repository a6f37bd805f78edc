import type { Alarm } from '../../clock/clock.js';
import { FULL_TRANSMITTER_WARNING, SerialLine } from '../serial-line.js';
import type { UartMode } from '../serial-line.js';
import type { System } from '../system.js';
import type { InterruptLines } from './interrupt-lines.js';
import type { ApbSlave } from './unit.js';
import * as is from '../../state/schema.js';
import { missingInput } from '../uart-input.js';

export enum UartRegister {
  Data = 0x0,
  Status = 0x4,
  Control = 0x8,
  Scaler = 0xc,
}

export enum UartControl {
  RE = 1 << 0,
  TE = 1 << 1,
  RI = 1 << 2,
  TI = 1 << 3,
  PE = 1 << 5,
  LB = 1 << 7,
  TF = 1 << 9,
  RF = 1 << 10,
  /** Read-only: there are FIFOs. */
  FA = 1 << 31,
}

enum UartStatus {
  DR = 1 << 0,
  TS = 1 << 1,
  TE = 1 << 2,
  OV = 1 << 4,
  /** Break, overrun, parity and framing. */
  Errors = 15 << 3,
  TH = 1 << 7,
  RH = 1 << 8,
  TF = 1 << 9,
  RF = 1 << 10,
}

const FIFO_BYTES = 8;
const CONTROL_BITS = 0xfff;
export const LARGEST_UART_SCALER = 0xfff;
/** Stands in the transmitter for a byte that the host already has. */
const DELIVERED = -1;

interface ApbuartState {
  control: number;
  scaler: number;
  errors: number;
  transmitFifo: number[];
  shifting: number | null;
  /** The receiver's FIFO is these bytes, and then the first `arrived` bytes of the line, which stay there until read. */
  receiveFifo: number[];
  arrived: number;
}

const SCHEMA = is.record<ApbuartState>({
  control: is.word,
  scaler: is.integer(0, LARGEST_UART_SCALER),
  errors: is.word,
  transmitFifo: is.list(is.integer(DELIVERED, 0xff), FIFO_BYTES),
  shifting: is.nullable(is.integer(DELIVERED, 0xff)),
  receiveFifo: is.list(is.byte, FIFO_BYTES),
  arrived: is.integer(0, FIFO_BYTES),
});

/**
 * GRLIB's UART. The host gets each byte as soon as it is sure to be sent, so none is left behind when a run ends;
 * status and interrupts follow the baud rate. Not modelled: flow control, the external clock, FIFO debug mode, and
 * break, parity and framing errors.
 */
export class Apbuart implements ApbSlave<ApbuartState> {
  readonly name = 'apbuart';
  readonly schema = SCHEMA;
  readonly line: SerialLine;
  state = resetState();
  private readonly frameSent: Alarm;
  private readonly frameReceived: Alarm;

  constructor(
    private readonly system: System,
    private readonly interrupts: InterruptLines,
    private readonly interruptLine: number,
    private readonly mode: UartMode,
  ) {
    const { clock } = system;
    this.line = new SerialLine('uart', clock);
    this.line.onInput = () => this.update(clock.now);
    this.frameSent = clock.alarm(`${this.name}.transmit`, (due) => {
      this.endFrame();
      this.update(due);
    });
    this.frameReceived = clock.alarm(`${this.name}.receive`, (due) => {
      this.receiveFromLine();
      this.update(due);
    });
  }

  reset(): void {
    this.state = resetState();
    this.frameSent.cancel();
    this.frameReceived.cancel();
  }

  inconsistency(): string | undefined {
    return missingInput(this.line, this.state.arrived, this.frameReceived);
  }

  peek(offset: number): number {
    const { state } = this;
    switch (offset) {
      case UartRegister.Data:
        return state.receiveFifo.at(0) ?? (state.arrived > 0 ? this.line.next : 0);
      case UartRegister.Status:
        return this.status;
      case UartRegister.Control:
        return state.control | UartControl.FA;
      case UartRegister.Scaler:
        return state.scaler;
      default:
        return 0;
    }
  }

  read(offset: number): number {
    if (offset !== UartRegister.Data) return this.peek(offset);
    if (this.state.receiveFifo.length === 0 && this.state.arrived > 0) this.takeFromLine();
    const byte = this.state.receiveFifo.shift() ?? 0;
    this.update(this.system.clock.now);
    return byte;
  }

  isSteady(offset: number): boolean {
    return offset !== UartRegister.Data;
  }

  write(offset: number, value: number): void {
    if (offset === UartRegister.Data) this.transmit(value & 0xff);
    if (offset === UartRegister.Status) this.state.errors = value & UartStatus.Errors;
    if (offset === UartRegister.Control) this.writeControl(value & CONTROL_BITS);
    if (offset === UartRegister.Scaler) this.state.scaler = value & LARGEST_UART_SCALER;
    this.update(this.system.clock.now);
  }

  private get received(): number {
    return this.state.receiveFifo.length + this.state.arrived;
  }

  private get status(): number {
    const { received } = this;
    const { shifting, errors, transmitFifo } = this.state;
    const queued = transmitFifo.length;
    return (
      (received > 0 ? UartStatus.DR : 0) |
      (shifting === null ? UartStatus.TS : 0) |
      (queued === 0 ? UartStatus.TE : 0) |
      errors |
      (queued < FIFO_BYTES / 2 ? UartStatus.TH : 0) |
      (received >= FIFO_BYTES / 2 ? UartStatus.RH : 0) |
      (queued === FIFO_BYTES ? UartStatus.TF : 0) |
      (received === FIFO_BYTES ? UartStatus.RF : 0) |
      (queued << 20) |
      (received << 26)
    );
  }

  private get frameCycles(): number {
    return this.mode === 'instant' ? 1 : 8 * (this.state.scaler + 1) * (this.has(UartControl.PE) ? 11 : 10);
  }

  private get sendsToHost(): boolean {
    return this.has(UartControl.TE) && !this.has(UartControl.LB);
  }

  private has(bit: UartControl): boolean {
    return (this.state.control & bit) !== 0;
  }

  private writeControl(control: number): void {
    const { state } = this;
    // Input that came before the program asked for interrupts is sent again, so that each byte gets its own.
    if (control & ~state.control & UartControl.RI && this.mode !== 'exact') state.arrived = 0;
    state.control = control;
    if (!this.sendsToHost) return;
    for (const byte of state.transmitFifo) if (byte !== DELIVERED) this.line.transmit(byte);
    state.transmitFifo.fill(DELIVERED);
  }

  private transmit(byte: number): void {
    const { transmitFifo } = this.state;
    const isFull = transmitFifo.length === FIFO_BYTES;
    if (isFull && !this.has(UartControl.LB)) {
      this.system.warn(
        this.sendsToHost ? FULL_TRANSMITTER_WARNING : 'the program wrote to a UART that is switched off',
      );
    }
    if (this.sendsToHost && (!isFull || this.mode !== 'exact')) this.line.transmit(byte);
    if (!isFull) transmitFifo.push(this.sendsToHost ? DELIVERED : byte);
  }

  /** Starts whatever frames can start at `cycle`, and drives the FIFO interrupts. */
  private update(cycle: number): void {
    const { state } = this;
    while (state.shifting === null && state.transmitFifo.length > 0 && this.has(UartControl.TE)) {
      state.shifting = state.transmitFifo.shift() ?? null;
      if (state.transmitFifo.length === 0 && this.has(UartControl.TI)) this.interrupts.pulse(this.interruptLine);
      if (this.mode === 'instant') this.endFrame();
      else this.frameSent.setAt(cycle + this.frameCycles);
    }
    if (!this.canReceiveFromLine) this.frameReceived.cancel();
    else if (this.frameReceived.due === Infinity) this.frameReceived.setAt(cycle + this.frameCycles);

    const { status } = this;
    const wantsBytes = this.has(UartControl.TF) && this.has(UartControl.TE) && status & UartStatus.TH;
    const hasBytes = this.has(UartControl.RF) && this.has(UartControl.RE) && status & UartStatus.RH;
    this.interrupts.hold(this.name, wantsBytes || hasBytes ? 1 << this.interruptLine : 0);
  }

  private get canReceiveFromLine(): boolean {
    const hostSends = this.received < FIFO_BYTES || this.mode === 'exact';
    return (
      hostSends && this.has(UartControl.RE) && !this.has(UartControl.LB) && this.line.hasMoreThan(this.state.arrived)
    );
  }

  private endFrame(): void {
    const byte = this.state.shifting;
    this.state.shifting = null;
    if (byte !== null && byte !== DELIVERED && this.has(UartControl.LB) && this.has(UartControl.RE)) this.receive(byte);
  }

  private receiveFromLine(): void {
    if (this.mode === 'exact') return this.receive(this.line.take());
    this.state.arrived++;
    this.announceFrame();
  }

  private takeFromLine(): void {
    this.state.arrived--;
    this.state.receiveFifo.push(this.line.take());
  }

  private receive(byte: number): void {
    if (this.received < FIFO_BYTES) this.state.receiveFifo.push(byte);
    else this.state.errors |= UartStatus.OV;
    this.announceFrame();
  }

  private announceFrame(): void {
    if (this.has(UartControl.RI)) this.interrupts.pulse(this.interruptLine);
  }
}

function resetState(): ApbuartState {
  return { control: 0, scaler: 0, errors: 0, transmitFifo: [], shifting: null, receiveFifo: [], arrived: 0 };
}
