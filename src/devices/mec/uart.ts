import type { Alarm } from '../../clock/clock.js';
import type { Device } from '../device.js';
import { FULL_TRANSMITTER_WARNING, SerialLine } from '../serial-line.js';
import type { UartMode } from '../serial-line.js';
import type { System } from '../system.js';
import type { MecRegister } from './registers.js';
import * as is from '../../state/schema.js';
import { missingInput } from '../uart-input.js';

/** One channel's half of the UART status register. */
export enum UartStatus {
  DR = 1 << 0,
  TSE = 1 << 1,
  THE = 1 << 2,
  OE = 1 << 6,
  Clear = 1 << 7,
}

/** What a channel takes from the rest of the MEC. */
export interface UartWiring {
  /** Infinity while the UART clock is stopped. */
  bitCycles(): number;
  frameBits(): number;
  interrupt(): void;
  errorInterrupt(): void;
}

interface UartState {
  shifting: boolean;
  holding: boolean;
  /** A byte that the host has not had yet, because the clock is stopped. */
  unsent: number | null;
  /** The line's next byte counts as received. It leaves the line only when it is read, so a clear loses nothing. */
  ready: boolean;
  lastRead: number;
  overrun: boolean;
}

const SCHEMA = is.record<UartState>({
  shifting: is.flag,
  holding: is.flag,
  unsent: is.nullable(is.byte),
  ready: is.flag,
  lastRead: is.byte,
  overrun: is.flag,
});

const IDLE: UartState = { shifting: false, holding: false, unsent: null, ready: false, lastRead: 0, overrun: false };

/**
 * One of the MEC's two UARTs (3.15). The host gets each byte as it is written, so none is left behind when a run
 * ends; status and interrupts follow the baud rate. Not modelled: framing and parity errors.
 */
export class Uart implements Device<UartState> {
  readonly name: string;
  readonly schema = SCHEMA;
  readonly line: SerialLine;
  state: UartState = { ...IDLE };
  private readonly transmitStep: Alarm;
  private readonly frameReceived: Alarm;

  constructor(
    lineName: string,
    private readonly system: System,
    private readonly mode: UartMode,
    private readonly wiring: UartWiring,
  ) {
    const { clock } = system;
    this.name = `mec.${lineName}`;
    this.line = new SerialLine(lineName, clock);
    this.line.onInput = () => this.listen(clock.now);
    this.transmitStep = clock.alarm(`${this.name}.transmit`, (due) => this.stepTransmitter(due));
    this.frameReceived = clock.alarm(`${this.name}.receive`, (due) => this.receive(due));
  }

  inconsistency(): string | undefined {
    return missingInput(this.line, Number(this.state.ready), this.frameReceived);
  }

  /** Also what the clear bit does. */
  reset(): void {
    this.state = { ...IDLE };
    this.transmitStep.cancel();
    this.frameReceived.cancel();
    this.listen(this.system.clock.now);
  }

  get status(): number {
    const { ready, shifting, holding, overrun } = this.state;
    const transmitter = (shifting ? 0 : UartStatus.TSE) | (holding ? 0 : UartStatus.THE);
    return transmitter | (ready ? UartStatus.DR : 0) | (overrun ? UartStatus.OE : 0);
  }

  get dataRegister(): MecRegister {
    return {
      supervisorOnly: true,
      peek: () => (this.state.ready ? this.line.next : this.state.lastRead),
      afterRead: () => this.takeByte(),
      write: (value) => this.transmit(value & 0xff),
    };
  }

  /** The control register has been written, which may have started the clock. */
  resume(): void {
    const { now } = this.system.clock;
    if (this.wiring.bitCycles() === Infinity) return;
    if (this.state.unsent !== null) this.line.transmit(this.state.unsent);
    this.state.unsent = null;
    if (this.transmitStep.due === Infinity && (this.state.shifting || this.state.holding)) this.startFrame(now, 0);
    this.listen(now);
  }

  /** Its interrupt has been unmasked. A byte that came before the program was listening is announced again. */
  remind(): void {
    if (this.state.ready && this.mode !== 'exact') this.expectFrame(this.system.clock.now);
  }

  private get frameCycles(): number {
    return this.mode === 'instant' ? 1 : Math.ceil(this.wiring.bitCycles() * this.wiring.frameBits());
  }

  private transmit(byte: number): void {
    const { state } = this;
    if (this.mode === 'instant') {
      this.line.transmit(byte);
      return this.wiring.interrupt();
    }
    if (state.holding) this.system.warn(FULL_TRANSMITTER_WARNING);
    if (state.holding && this.mode === 'exact') return;
    if (this.frameCycles === Infinity) {
      this.system.warn(
        "the program wrote to a UART whose clock is stopped; nothing is sent until MCR's scaler is above 0",
      );
      Object.assign(state, { holding: true, unsent: byte });
      return;
    }
    this.line.transmit(byte);
    if (state.shifting || state.holding) state.holding = true;
    else this.startFrame(this.system.clock.now, 0);
  }

  private startFrame(cycle: number, cyclesDone: number): void {
    if (!this.state.shifting) this.state.holding = false;
    this.state.shifting = true;
    this.transmitStep.setAt(cycle + this.frameCycles - cyclesDone);
  }

  /** The interrupt comes as a frame ends; a waiting byte leaves the holding register half a bit later. */
  private stepTransmitter(due: number): void {
    const { state } = this;
    const bitCycles = this.wiring.bitCycles();
    if (bitCycles === Infinity) return;
    const halfBit = Math.ceil(bitCycles / 2);
    if (!state.shifting) return this.startFrame(due, halfBit);
    state.shifting = false;
    if (state.holding) this.transmitStep.setAt(due + halfBit);
    this.wiring.interrupt();
  }

  private takeByte(): void {
    if (!this.state.ready) return;
    Object.assign(this.state, { lastRead: this.line.take(), ready: false });
    if (this.mode !== 'exact') this.frameReceived.cancel();
    this.listen(this.system.clock.now);
  }

  private listen(cycle: number): void {
    const { ready } = this.state;
    if ((!ready || this.mode === 'exact') && this.line.hasMoreThan(ready ? 1 : 0)) this.expectFrame(cycle);
  }

  private expectFrame(cycle: number): void {
    if (this.frameReceived.due === Infinity) this.frameReceived.setAt(cycle + this.frameCycles);
  }

  private receive(due: number): void {
    if (this.state.ready && this.mode === 'exact') {
      this.line.take();
      this.state.overrun = true;
      this.wiring.errorInterrupt();
    }
    this.state.ready = true;
    this.wiring.interrupt();
    this.listen(due);
  }
}
