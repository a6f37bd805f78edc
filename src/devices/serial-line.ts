import type { Alarm, Clock } from '../clock/clock.js';
import type { Device } from './device.js';
import { Listeners } from './listeners.js';
import * as check from '../text/arguments.js';

/** Bytes that the host offered to the guest at some cycle. */
export interface InputChunk {
  readonly cycle: number;
  readonly bytes: Uint8Array;
}

/** `replayed` is true for a byte that was already sent once, before the machine was restored to an earlier time. */
export type OutputListener = (byte: number, replayed: boolean) => void;

/**
 * How a UART treats the host. `lossless` keeps the baud rate, but the host waits for room before it sends, and a byte
 * written to a full transmitter still arrives. `exact` loses bytes as the chip does. `instant` takes no time.
 */
export type UartMode = 'lossless' | 'exact' | 'instant';

export const FULL_TRANSMITTER_WARNING =
  'the program wrote to a UART whose transmitter was full, where the chip would lose a byte; poll its status first';

interface SerialLineState {
  /** How many input chunks have arrived, and the place of the next byte to take. */
  arrived: number;
  chunk: number;
  offset: number;
  sent: number;
}

/**
 * The cable between a UART and the host. Input waits here until the UART takes it, so none is dropped, and it is
 * kept with its time of arrival, so a machine that is restored to an earlier time receives it again just so.
 */
export class SerialLine implements Device<SerialLineState> {
  state: SerialLineState = { arrived: 0, chunk: 0, offset: 0, sent: 0 };
  /** The UART sets this, to hear that more input has arrived. */
  onInput: () => void = () => {};
  /** All input so far. */
  readonly input: InputChunk[] = [];
  private readonly arrival: Alarm;
  private readonly listeners = new Listeners<Parameters<OutputListener>>();
  private mostSent = 0;

  constructor(
    readonly name: string,
    private readonly clock: Clock,
  ) {
    this.arrival = clock.alarm(`${name}.input`, () => {
      this.state.arrived++;
      this.awaitArrival();
      this.onInput();
    });
  }

  // The host's end.

  /** Offers bytes to the guest, from now on. */
  send(data: Uint8Array | string): void {
    const bytes = check.bytesOrText(data, "send's data");
    if (bytes.length === 0) return;
    const cycle = Math.max(this.clock.now, this.input.at(-1)?.cycle ?? 0);
    // The `slice` of a Node Buffer is no copy.
    this.input.push({ cycle, bytes: new Uint8Array(bytes) });
    this.awaitArrival();
  }

  /** Whether any byte that was offered has yet to be taken. */
  get hasBacklog(): boolean {
    return this.state.chunk < this.input.length;
  }

  /** Returns a function that removes the listener. */
  onOutput(listener: OutputListener): () => void {
    return this.listeners.add(check.callback(listener, "onOutput's listener"));
  }

  /** Output from here on counts as new: call it when a restored machine is steered off the path that it took. */
  forgetFuture(): void {
    this.mostSent = this.state.sent;
  }

  // The UART's end.

  /** Whether more than `count` bytes have arrived and are yet to be taken. */
  hasMoreThan(count: number): boolean {
    let waiting = -this.state.offset;
    for (let chunk = this.state.chunk; chunk < this.state.arrived && waiting <= count; chunk++) {
      waiting += this.input[chunk].bytes.length;
    }
    return waiting > count;
  }

  /** The byte that `take` would give. Only if one is waiting. */
  get next(): number {
    return this.input[this.state.chunk].bytes[this.state.offset];
  }

  /** The next byte. Only if one is waiting. */
  take(): number {
    const { state } = this;
    const { bytes } = this.input[state.chunk];
    const byte = bytes[state.offset++];
    if (state.offset === bytes.length) {
      state.chunk++;
      state.offset = 0;
    }
    return byte;
  }

  transmit(byte: number): void {
    const replayed = this.state.sent++ < this.mostSent;
    if (!replayed) this.mostSent = this.state.sent;
    this.listeners.notify(byte, replayed);
  }

  restored(): void {
    this.awaitArrival();
  }

  private awaitArrival(): void {
    const next = this.input.at(this.state.arrived);
    if (next === undefined) this.arrival.cancel();
    else this.arrival.setAt(next.cycle);
  }
}
