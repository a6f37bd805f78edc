import { CanNode } from './node.js';
import { Activity, BUFFER_BYTES, BasicRegister, Command, FILTER_BYTES, Interrupt, Mode } from './registers.js';
import { PELICAN, PelicanRegister, Register, Status } from './registers.js';

const NOT_READABLE = 0xff;
/** BasicCAN's control register has the interrupt enables in bits 4:1, and bit 5 reads as 1. */
const BASIC_ENABLES = 0x0f;
const BASIC_CONTROL_ONES = 0x20;
const BASIC_INTERRUPT_ONES = 0xe0;
const MODE_SETTINGS = Mode.ListenOnly | Mode.SelfTest | Mode.SingleFilter;
const CLOCK_DIVISOR = 0x07;
const CLOCK_OFF = 0x08;
const FIRST_MASK = 4;
const FORCES_BUS_OFF = 255;

/** One CAN controller: the registers of its two modes, BasicCAN and PeliCAN. Offsets are of bytes. */
export class CanController extends CanNode {
  peek(offset: number): number {
    if (offset === Register.Status) return this.status;
    if (offset === Register.ClockDivider) return this.state.clockDivider;
    return this.isPelican ? this.peekPelican(offset) : this.peekBasic(offset);
  }

  read(offset: number): number {
    const { state } = this;
    const value = this.peek(offset);
    if (this.isPelican && offset === PelicanRegister.ArbitrationLost) state.captured &= ~Interrupt.ArbitrationLost;
    if (this.isPelican && offset === PelicanRegister.ErrorCode) state.captured &= ~Interrupt.BusError;
    if (offset === Register.Interrupt) {
      state.interrupts = 0;
      state.isInterrupting = this.pendingInterrupts !== 0;
    }
    return value;
  }

  write(offset: number, value: number): void {
    const { state, isInReset } = this;
    if (offset === Register.Mode) this.writeMode(value);
    else if (offset === Register.Command) this.obey(value);
    else if (offset === Register.BusTiming0 && isInReset) state.busTiming0 = value;
    else if (offset === Register.BusTiming1 && isInReset) state.busTiming1 = value;
    else if (offset === Register.ClockDivider) this.writeClockDivider(value);
    else if (this.isPelican) this.writePelican(offset, value);
    else this.writeBasic(offset, value);
    this.update(this.clock.now);
  }

  private get status(): number {
    const { status, messages, request, activity } = this.state;
    const isOffBus = this.isInReset || activity === Activity.Recovering;
    const isSending = activity === Activity.Transmitting;
    const isReceiving = activity === Activity.Receiving || (this.isFarEndSending && !isSending && !isOffBus);
    return (
      status |
      (messages.length > 0 ? Status.ReceiveBuffer : 0) |
      (request === 0 ? Status.TransmitBuffer : 0) |
      (isReceiving ? Status.Receiving : 0) |
      (isSending ? Status.Transmitting : 0) |
      // PeliCAN shows both while it waits to join the bus.
      (isOffBus && this.isPelican ? Status.Receiving | Status.Transmitting : 0) |
      (this.hasErrorStatus ? Status.Error : 0)
    );
  }

  private peekBasic(offset: number): number {
    const { state, isInReset } = this;
    if (offset >= BasicRegister.End) return 0;
    if (offset >= BasicRegister.ReceiveBuffer) return state.fifo.at(offset - BasicRegister.ReceiveBuffer) ?? 0;
    if (offset >= BasicRegister.TransmitBuffer) {
      return isInReset ? NOT_READABLE : state.transmitBuffer[offset - BasicRegister.TransmitBuffer];
    }
    if (offset > Register.BusTiming1) return 0;
    if (offset >= BasicRegister.AcceptanceCode) {
      const settings = [state.filter[0], state.filter[FIRST_MASK], state.busTiming0, state.busTiming1];
      return isInReset ? settings[offset - BasicRegister.AcceptanceCode] : NOT_READABLE;
    }
    if (offset === Register.Interrupt) return this.pendingInterrupts | BASIC_INTERRUPT_ONES;
    if (offset === Register.Command) return NOT_READABLE;
    return BASIC_CONTROL_ONES | ((state.interruptEnable & BASIC_ENABLES) << 1) | (state.mode & Mode.Reset);
  }

  private peekPelican(offset: number): number {
    const { state } = this;
    const place = offset - PelicanRegister.Buffer;
    if (place >= 0 && place < BUFFER_BYTES) return (this.isInReset ? state.filter : state.fifo).at(place) ?? 0;
    switch (offset) {
      case Register.Mode:
        return state.mode;
      case Register.Interrupt:
        return this.pendingInterrupts;
      case PelicanRegister.InterruptEnable:
        return state.interruptEnable;
      case Register.BusTiming0:
        return state.busTiming0;
      case Register.BusTiming1:
        return state.busTiming1;
      case PelicanRegister.ArbitrationLost:
        return state.arbitrationLost;
      case PelicanRegister.ErrorCode:
        return state.errorCode;
      case PelicanRegister.WarningLimit:
        return state.warningLimit;
      case PelicanRegister.ReceiveErrors:
        return state.receiveErrors;
      case PelicanRegister.TransmitErrors:
        return state.transmitErrors;
      case PelicanRegister.MessageCount:
        return state.messages.length;
      default:
        return 0;
    }
  }

  private writeBasic(offset: number, value: number): void {
    if (offset < BasicRegister.ReceiveBuffer) this.writeBuffer(offset - BasicRegister.TransmitBuffer, value);
    if (!this.isInReset) return;
    if (offset === BasicRegister.AcceptanceCode) this.state.filter[0] = value;
    if (offset === BasicRegister.AcceptanceMask) this.state.filter[FIRST_MASK] = value;
  }

  private writePelican(offset: number, value: number): void {
    const { state } = this;
    const place = offset - PelicanRegister.Buffer;
    if (offset === PelicanRegister.InterruptEnable) state.interruptEnable = value;
    this.writeBuffer(place, value);
    if (!this.isInReset) return;
    if (place >= 0 && place < FILTER_BYTES) state.filter[place] = value;
    if (offset === PelicanRegister.WarningLimit) state.warningLimit = value;
    if (offset === PelicanRegister.ReceiveErrors) state.receiveErrors = value;
    if (offset === PelicanRegister.TransmitErrors) this.setErrors(value, state.receiveErrors, value === FORCES_BUS_OFF);
  }

  /** The buffer is locked while a transmission is pending. */
  private writeBuffer(place: number, value: number): void {
    const { request, transmitBuffer } = this.state;
    if (place >= 0 && place < BUFFER_BYTES && request === 0 && !this.isInReset) transmitBuffer[place] = value;
  }

  private writeMode(value: number): void {
    const { state, isInReset } = this;
    if (!this.isPelican) state.interruptEnable = (value >> 1) & BASIC_ENABLES;
    else if (isInReset) state.mode = Mode.Reset | (value & MODE_SETTINGS);
    if (value & Mode.Reset && !isInReset) this.enterReset();
    if (!(value & Mode.Reset) && isInReset) this.leaveReset();
  }

  private writeClockDivider(value: number): void {
    const { state } = this;
    const writable = CLOCK_DIVISOR | (this.isInReset ? PELICAN | CLOCK_OFF : 0);
    state.clockDivider = (state.clockDivider & ~writable) | (value & writable);
    if (this.isPelican) return;
    state.mode &= Mode.Reset;
    state.interruptEnable &= BASIC_ENABLES;
  }

  private obey(command: number): void {
    const { state } = this;
    if (command & Command.ClearOverrun) state.status &= ~Status.Overrun;
    if (command & Command.Release) this.releaseMessage();
    if (this.isInReset || state.mode & Mode.ListenOnly) return;

    // With both bits set, the frame is sent and not received.
    const request = command & Command.Transmit || (this.isPelican ? command & Command.SelfReception : 0);
    if (request !== 0 && state.request === 0) {
      state.request = request | (command & Command.Abort);
      state.status &= ~Status.Complete;
    } else if (command & Command.Abort && state.request !== 0) {
      if (state.activity === Activity.Transmitting) state.request |= Command.Abort;
      else this.releaseTransmitBuffer();
    }
  }

  /** The interrupt request drops for a moment, so the next message interrupts anew. */
  private releaseMessage(): void {
    const { state } = this;
    state.fifo.splice(0, state.messages.shift() ?? 0);
    state.isInterrupting = false;
    if (state.messages.length > 0 || !state.hasLostMessage) return;
    // Unlike the SJA1000, this core shows an overrun only once the FIFO has been read out.
    state.hasLostMessage = false;
    if (!(state.status & Status.Overrun)) this.raise(Interrupt.Overrun);
    state.status |= Status.Overrun;
  }
}
