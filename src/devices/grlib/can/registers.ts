/** The registers of the OpenCores CAN controller, which follow the SJA1000's, and its state. */
import * as is from '../../../state/schema.js';

/** Those of both modes. */
export enum Register {
  Mode = 0,
  Command = 1,
  Status = 2,
  Interrupt = 3,
  BusTiming0 = 6,
  BusTiming1 = 7,
  ClockDivider = 31,
}

export enum BasicRegister {
  AcceptanceCode = 4,
  AcceptanceMask = 5,
  TransmitBuffer = 10,
  ReceiveBuffer = 20,
  End = 30,
}

export enum PelicanRegister {
  InterruptEnable = 4,
  ArbitrationLost = 11,
  ErrorCode = 12,
  WarningLimit = 13,
  ReceiveErrors = 14,
  TransmitErrors = 15,
  /** The buffers; in reset mode, the acceptance filter. */
  Buffer = 16,
  MessageCount = 29,
}

export enum Mode {
  Reset = 1 << 0,
  ListenOnly = 1 << 1,
  SelfTest = 1 << 2,
  SingleFilter = 1 << 3,
}

export enum Command {
  Transmit = 1 << 0,
  Abort = 1 << 1,
  Release = 1 << 2,
  ClearOverrun = 1 << 3,
  SelfReception = 1 << 4,
}

export enum Status {
  ReceiveBuffer = 1 << 0,
  Overrun = 1 << 1,
  TransmitBuffer = 1 << 2,
  Complete = 1 << 3,
  Receiving = 1 << 4,
  Transmitting = 1 << 5,
  Error = 1 << 6,
  BusOff = 1 << 7,
}

/** BasicCAN has the first four. */
export enum Interrupt {
  Receive = 1 << 0,
  Transmit = 1 << 1,
  ErrorWarning = 1 << 2,
  Overrun = 1 << 3,
  ErrorPassive = 1 << 5,
  ArbitrationLost = 1 << 6,
  BusError = 1 << 7,
}

/** The kind of error in bits 7:6, 1 for a reception in bit 5, and the place in the frame. */
export enum ErrorCode {
  TransmitBit = 0x0a,
  Acknowledge = 0xd9,
  ReceiveCrc = 0xe8,
}

export const PELICAN = 0x80;
export const FIFO_BYTES = 64;
export const BUFFER_BYTES = 13;
export const FILTER_BYTES = 8;

export enum Activity {
  Idle,
  Transmitting,
  Receiving,
  /** After bus-off, it waits for the bus to be free 128 times. */
  Recovering,
}

export interface CanState {
  mode: number;
  clockDivider: number;
  busTiming0: number;
  busTiming1: number;
  interruptEnable: number;
  /** Those that are latched: all but `Interrupt.Receive`. */
  interrupts: number;
  isInterrupting: boolean;
  /** Its `Overrun`, `Complete` and `BusOff`. The other bits follow from the rest of the state. */
  status: number;
  /** Four codes and four masks. */
  filter: number[];
  transmitBuffer: number[];
  /** The command of the transmission that is pending, or 0. With `Command.Abort` it is tried only once. */
  request: number;
  activity: Activity;
  /** The bytes of the received messages, and the length of each. */
  fifo: number[];
  messages: number[];
  hasLostMessage: boolean;
  warningLimit: number;
  receiveErrors: number;
  transmitErrors: number;
  arbitrationLost: number;
  errorCode: number;
  /** A capture register keeps its value until it is read. These are the `Interrupt` bits of those that do now. */
  captured: number;
}

export const SCHEMA = is.record<CanState>({
  ...{ mode: is.byte, clockDivider: is.byte, busTiming0: is.byte, busTiming1: is.byte, status: is.byte },
  ...{ interruptEnable: is.byte, interrupts: is.byte, isInterrupting: is.flag },
  ...{ filter: is.fixedList(is.byte), transmitBuffer: is.fixedList(is.byte), request: is.byte },
  activity: is.integer(Activity.Idle, Activity.Recovering),
  ...{ fifo: is.list(is.byte, FIFO_BYTES), messages: is.list(is.byte, FIFO_BYTES), hasLostMessage: is.flag },
  ...{ warningLimit: is.byte, receiveErrors: is.byte, transmitErrors: is.byte },
  ...{ arbitrationLost: is.byte, errorCode: is.byte, captured: is.byte },
});

export function resetState(): CanState {
  return {
    ...{ mode: Mode.Reset, clockDivider: 0, busTiming0: 0, busTiming1: 0 },
    ...{ interruptEnable: 0, interrupts: 0, isInterrupting: false, status: Status.Complete },
    filter: new Array<number>(FILTER_BYTES).fill(0),
    transmitBuffer: new Array<number>(BUFFER_BYTES).fill(0),
    ...{ request: 0, activity: Activity.Idle, fifo: [], messages: [], hasLostMessage: false },
    ...{ warningLimit: 96, receiveErrors: 0, transmitErrors: 0, arbitrationLost: 0, errorCode: 0, captured: 0 },
  };
}
