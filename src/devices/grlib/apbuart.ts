import * as is from '../../state/schema.js';
import type { Alarm } from '../../clock/clock.js';
import { FULL_TRANSMITTER_WARNING, SerialLine } from '../serial-line.js';
import type { UartMode } from '../serial-line.js';
import type { System } from '../system.js';
import { missingInput } from '../uart-input.js';
import type { InterruptLines } from './interrupt-lines.js';
import type { ApbSlave } from './unit.js';

export enum UartRegister {
  Data = 0x0,
  Status = 0x4,
  Control = 0x8,
  Scaler = 0xc,
  /** A load takes a byte from the transmitter's FIFO, in debug mode. A store puts one in the receiver's. */
  FifoDebug = 0x10,
}

export enum UartControl {
  RE = 1 << 0,
  TE = 1 << 1,
  RI = 1 << 2,
  TI = 1 << 3,
  PE = 1 << 5,
  FL = 1 << 6,
  LB = 1 << 7,
  TF = 1 << 9,
  RF = 1 << 10,
  DB = 1 << 11,
  DI = 1 << 13,
  SI = 1 << 14,
  /** Read-only: there are FIFOs. */
  FA = 1 << 31,
}

export enum UartStatus {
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
/** A store to the data register is decoded from so few bits that it repeats at this distance. */
const DATA_MIRROR_BYTES = 0x20;

/** Times in bits, for a frame without parity. The transmitter rests for one bit after each stop bit. */
const HOST_FRAME_BITS = 10;
const TRANSMIT_FRAME_BITS = 11;
/** The receiver has a byte in the middle of its stop bit. */
const LOOPBACK_BITS = 9.5;
/** With DI, the receiver interrupts once the line has been quiet for so long. */
const QUIET_BITS = 48;

export const LARGEST_UART_SCALER = 0xfff;
/** Stands in the transmitter for a byte that the host, or in loopback the receiver, already has. */
const DELIVERED = -1;

const TRANSMITTER_OFF_WARNING =
  'the program wrote to the UART while its transmitter was off; nothing is sent until bit 1 (TE) of its control register is set';
const DEBUG_MODE_WARNING =
  'the program wrote to the UART in FIFO debug mode; nothing is sent until bit 11 (DB) of its control register is cleared';

export interface ApbuartModel {
  /** Whether it has the DI and SI interrupts, which came after the UT699. */
  readonly hasLateInterrupts: boolean;
}

interface ApbuartState {
  control: number;
  scaler: number;
  errors: number;
  transmitFifo: number[];
  shifting: number | null;
  /** The receiver's FIFO is these bytes, and then the first `arrived` bytes of the line, which stay there until read. */
  receiveFifo: number[];
  arrived: number;
  /** A byte that waits in the receiver's shift register for room in the FIFO. */
  waiting: number | null;
}

const SCHEMA = is.record<ApbuartState>({
  control: is.word,
  scaler: is.integer(0, LARGEST_UART_SCALER),
  errors: is.word,
  transmitFifo: is.list(is.integer(DELIVERED, 0xff), FIFO_BYTES),
  shifting: is.nullable(is.integer(DELIVERED, 0xff)),
  receiveFifo: is.list(is.byte, FIFO_BYTES),
  arrived: is.integer(0, FIFO_BYTES),
  waiting: is.nullable(is.byte),
});

/**
 * GRLIB's UART. The host gets each byte as soon as it is sure to be sent, so none is left behind when a run ends;
 * status and interrupts follow the baud rate. Not modelled: the external clock; break, parity and framing errors; and
 * the wait of up to one bit before an idle transmitter starts.
 */
export class Apbuart implements ApbSlave<ApbuartState> {
  readonly name = 'apbuart';
  readonly schema = SCHEMA;
  readonly line: SerialLine;
  state = resetState();
  private readonly frameSent: Alarm;
  private readonly frameReceived: Alarm;
  private readonly loopedBack: Alarm;
  private readonly lineQuiet: Alarm;

  constructor(
    private readonly system: System,
    private readonly interrupts: InterruptLines,
    private readonly interruptLine: number,
    private readonly mode: UartMode,
    private readonly model: ApbuartModel,
  ) {
    const { clock } = system;
    this.line = new SerialLine('uart', clock);
    this.line.onInput = () => this.update(clock.now);
    this.frameSent = clock.alarm(`${this.name}.transmit`, (due) => {
      this.endFrame(due);
      this.update(due);
    });
    this.frameReceived = clock.alarm(`${this.name}.receive`, (due) => {
      this.receiveFromLine(due);
      this.update(due);
    });
    this.loopedBack = clock.alarm(`${this.name}.loopback`, (due) => {
      this.receiveOwnByte(due);
      this.update(due);
    });
    this.lineQuiet = clock.alarm(`${this.name}.quiet`, () => this.interruptIf(UartControl.DI));
  }

  reset(): void {
    this.state = resetState();
    for (const alarm of [this.frameSent, this.frameReceived, this.loopedBack, this.lineQuiet]) alarm.cancel();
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
      case UartRegister.FifoDebug:
        return this.has(UartControl.DB) ? Math.max(state.transmitFifo.at(0) ?? 0, 0) : 0;
      default:
        return 0;
    }
  }

  read(offset: number): number {
    const { state } = this;
    const value = this.peek(offset);
    if (offset === UartRegister.Data) this.takeByte();
    else if (offset === UartRegister.FifoDebug && this.has(UartControl.DB) && state.transmitFifo.length > 0)
      this.nextToSend();
    else return value;
    this.update(this.system.clock.now);
    return value;
  }

  isSteady(offset: number): boolean {
    return offset !== UartRegister.Data && offset !== UartRegister.FifoDebug;
  }

  write(offset: number, value: number): void {
    if (offset % DATA_MIRROR_BYTES === UartRegister.Data) this.transmit(value & 0xff);
    if (offset === UartRegister.Status) this.state.errors = value & UartStatus.Errors;
    if (offset === UartRegister.Control) this.writeControl(value & (this.model.hasLateInterrupts ? 0x7fff : 0x1fff));
    if (offset === UartRegister.Scaler) this.state.scaler = value & LARGEST_UART_SCALER;
    if (offset === UartRegister.FifoDebug) this.putInReceiver(value & 0xff);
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

  private cyclesOf(bits: number): number {
    return this.mode === 'instant' ? 1 : 8 * (this.state.scaler + 1) * bits;
  }

  /** The same for a part of a frame, which parity makes a bit longer. */
  private frameCycles(bits: number): number {
    return this.cyclesOf(bits + Number(this.has(UartControl.PE)));
  }

  private get sendsToHost(): boolean {
    return this.has(UartControl.TE) && !this.has(UartControl.LB | UartControl.DB);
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
    if (this.sendsToHost) {
      if (isFull) this.system.warn(FULL_TRANSMITTER_WARNING);
      if (!isFull || this.mode !== 'exact') this.line.transmit(byte);
      if (!isFull) transmitFifo.push(DELIVERED);
      return;
    }
    // Drivers write zeros with the transmitter off to learn the FIFO's size.
    if (!this.has(UartControl.LB) && byte !== 0)
      this.system.warn(this.has(UartControl.TE) ? DEBUG_MODE_WARNING : TRANSMITTER_OFF_WARNING);
    // A full FIFO's write pointer is on its oldest byte.
    transmitFifo[isFull ? 0 : transmitFifo.length] = byte;
  }

  /** Starts whatever frames can start at `cycle`, and drives the FIFO interrupts. */
  private update(cycle: number): void {
    while (this.canStartFrame) this.startFrame(cycle);
    if (!this.canReceiveFromLine) {
      this.frameReceived.cancel();
    } else if (this.frameReceived.due === Infinity) {
      this.seeStartBit();
      this.frameReceived.setAt(cycle + this.frameCycles(HOST_FRAME_BITS));
    }

    const { status } = this;
    const wantsBytes = this.has(UartControl.TF) && this.has(UartControl.TE) && status & UartStatus.TH;
    const hasBytes = this.has(UartControl.RF) && this.has(UartControl.RE) && status & UartStatus.RH;
    if (hasBytes) this.lineQuiet.cancel();
    this.interrupts.hold(this.name, wantsBytes || hasBytes ? 1 << this.interruptLine : 0);
  }

  /** With flow control, whoever feeds the receiver holds back while both its FIFO and its shift register are full. */
  private get holdsSenderBack(): boolean {
    return this.has(UartControl.FL) && this.state.waiting !== null;
  }

  private get canStartFrame(): boolean {
    const { shifting, transmitFifo } = this.state;
    const isHeld = this.has(UartControl.DB) || (this.has(UartControl.LB) && this.holdsSenderBack);
    return shifting === null && transmitFifo.length > 0 && this.has(UartControl.TE) && !isHeld;
  }

  private get canReceiveFromLine(): boolean {
    const hostSends = this.mode === 'exact' ? !this.holdsSenderBack : this.received < FIFO_BYTES;
    return (
      hostSends && this.has(UartControl.RE) && !this.has(UartControl.LB) && this.line.hasMoreThan(this.state.arrived)
    );
  }

  private get isLoopedBack(): boolean {
    return this.has(UartControl.LB) && this.has(UartControl.RE);
  }

  private nextToSend(): number | null {
    const { transmitFifo } = this.state;
    if (transmitFifo.length === 1) this.interruptIf(UartControl.TI);
    return transmitFifo.shift() ?? null;
  }

  private startFrame(cycle: number): void {
    this.state.shifting = this.nextToSend();
    if (this.isLoopedBack) this.seeStartBit();
    if (this.mode === 'instant') return this.endFrame(cycle);
    if (this.isLoopedBack) this.loopedBack.setAt(cycle + this.frameCycles(LOOPBACK_BITS));
    this.frameSent.setAt(cycle + this.frameCycles(TRANSMIT_FRAME_BITS));
  }

  private endFrame(cycle: number): void {
    this.receiveOwnByte(cycle);
    this.state.shifting = null;
    if (!this.canStartFrame) this.interruptIf(UartControl.SI);
  }

  private receiveOwnByte(cycle: number): void {
    const byte = this.state.shifting;
    if (byte === null || byte === DELIVERED || !this.isLoopedBack) return;
    this.state.shifting = DELIVERED;
    this.receive(byte, cycle);
  }

  /** A new frame writes over the byte that waits in the shift register. */
  private seeStartBit(): void {
    if (this.state.waiting !== null) this.state.errors |= UartStatus.OV;
    this.state.waiting = null;
  }

  private receiveFromLine(cycle: number): void {
    if (this.mode === 'exact') return this.receive(this.line.take(), cycle);
    if (this.received === FIFO_BYTES) return;
    this.state.arrived++;
    this.announceFrame(cycle);
  }

  private receive(byte: number, cycle: number): void {
    if (this.received < FIFO_BYTES) this.state.receiveFifo.push(byte);
    else this.state.waiting = byte;
    this.announceFrame(cycle);
  }

  private putInReceiver(byte: number): void {
    if (this.received < FIFO_BYTES) this.state.receiveFifo.push(byte);
    if (this.has(UartControl.DB)) this.interruptIf(UartControl.RI);
  }

  private takeByte(): void {
    const { state } = this;
    if (state.receiveFifo.shift() === undefined && state.arrived > 0) {
      state.arrived--;
      this.line.take();
    }
    if (state.waiting !== null) state.receiveFifo.push(state.waiting);
    state.waiting = null;
  }

  private announceFrame(cycle: number): void {
    if (!this.has(UartControl.DI)) this.interruptIf(UartControl.RI);
    else if (this.has(UartControl.RI)) this.lineQuiet.setAt(cycle + this.cyclesOf(QUIET_BITS));
  }

  private interruptIf(enable: UartControl): void {
    if (this.has(enable)) this.interrupts.pulse(this.interruptLine);
  }
}

function resetState(): ApbuartState {
  return {
    control: 0,
    scaler: 0,
    errors: 0,
    transmitFifo: [],
    shifting: null,
    receiveFifo: [],
    arrived: 0,
    waiting: null,
  };
}
