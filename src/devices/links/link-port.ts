/** A link as the library shows it: see docs/guide/links.md. */
import type { Direction } from './faults.js';
import type { LinkKind, Packet } from './packet.js';

/** A number of cycles, or a simulated time with its unit, such as `'2.5ms'`. */
export type SimulatedTime = number | string;

export interface SendOptions {
  /** Default: `data`. */
  readonly kind?: Packet['kind'];
  /** How long from now the packet starts on its way. */
  readonly after?: SimulatedTime;
}

/** `replayed` is true for a packet that was there once already, before the machine was restored to an earlier time. */
export type PacketListener = (packet: Packet, replayed: boolean) => void;
export type TrafficListener = (packet: Packet, direction: Direction, replayed: boolean) => void;

/** The far end of one of a chip's links. */
export interface LinkPort {
  /** `uart`, `spw0`, `can1` or `eth0`, for instance. */
  readonly name: string;
  readonly kind: LinkKind;
  /**
   * Sends a packet to the chip, where it waits until the program has room for it. It never overtakes one that was sent
   * before. It is logged, so a machine that is restored to an earlier time gets it again. A UART takes text too.
   */
  send(bytes: ArrayLike<number> | string, options?: SendOptions): void;
  /** Hears what the chip sends, as its far end. Returns a function that removes the listener. */
  onPacket(listener: PacketListener): () => void;
  /** Hears the packets of both directions, and has no effect on the machine. Returns a function that ends this. */
  onTraffic(listener: TrafficListener): () => void;
  /** Joins the link to itself (`loop`) or to another link of the same machine. */
  connect(target: string): void;
  /** Puts code at the far end, which runs in simulated time. Checkpoints and snapshots carry its state. */
  attach<S extends object>(instrument: InstrumentDefinition<S>): InstrumentHandle<S>;
  /** Plans a fault, such as `cut@2ms`, `mend@3ms`, `drop@1000`, `in:truncate=4@2ms` or `out:corrupt=5.7@2ms`. */
  inject(fault: string): void;
  /** Forgets what `send` has logged and has not arrived yet. After a restore, that is the input of the run before. */
  discardInput(): void;
}

/** Code at the far end of a link. All that changes must be in `state`. */
export interface InstrumentDefinition<S extends object = object> {
  /** Needed only to tell apart several instruments on one link. */
  readonly name?: string;
  /** The state at the start, as plain data that JSON can hold. A reset of the board does not touch it. */
  readonly state?: S;
  /** Runs once, when the instrument is attached. */
  start?(instrument: InstrumentHandle<S>): void;
  /** The chip has sent a packet. */
  receive?(instrument: InstrumentHandle<S>, packet: Packet): void;
  /** SpaceWire: the chip has sent a time code. */
  timeCode?(instrument: InstrumentHandle<S>, code: number): void;
  /** What `schedule` can name. */
  readonly events?: Readonly<Record<string, (instrument: InstrumentHandle<S>) => void>>;
}

export interface InstrumentHandle<S extends object = object> {
  /** A restore replaces this object, so keep no reference to it. */
  readonly state: S;
  /** The machine's cycle count; in an event, the cycle at which it was due. */
  readonly now: number;
  readonly clockHz: number;
  /** Sends a packet to the chip, which loses it if the real chip would. */
  send(bytes: ArrayLike<number> | string, options?: SendOptions): void;
  /** Runs the event once, so long from `now`. This replaces its earlier setting. */
  schedule(event: string, after: SimulatedTime): void;
  cancel(event: string): void;
}
