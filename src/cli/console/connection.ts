import type { SerialLine } from '../../devices/serial-line.js';

/** The host's end of a UART or another link. */
export interface Connection {
  /** Called between slices of the run: delivers output and tops up input. */
  service(): void;
  /** True while input may still arrive. */
  readonly awaitsInput: boolean;
  /** True while the run must wait for a slow reader. */
  readonly congested?: boolean;
  /** True while it has a peer that lives by the host's clock, which simulated time must not outrun. */
  readonly needsRealTime?: boolean;
  close(): void | Promise<void>;
}

/** What a connection can ask of the run. */
export interface ConnectionEvents {
  /** Input has arrived, or a reader has caught up. */
  wake(): void;
  /** Ends the run as this signal would: Ctrl-C was typed, or nobody reads the output any more. */
  interrupt(signal: 'SIGINT' | 'SIGPIPE'): void;
}

/** So many chunks are kept waiting on a line that the guest cannot run dry within a slice. */
const BACKLOG_CHUNKS = 16;

export function wantsInput(line: SerialLine): boolean {
  return line.input.length - line.state.chunk < BACKLOG_CHUNKS;
}

/** Gathers a line's new output. The function that it returns hands over what has come since the last call. */
export function gatherOutput(line: SerialLine, deliver: (bytes: Uint8Array) => void): () => void {
  let bytes: number[] = [];
  line.onOutput((byte, replayed) => replayed || bytes.push(byte));
  return () => {
    if (bytes.length === 0) return;
    const gathered = Uint8Array.from(bytes);
    bytes = [];
    deliver(gathered);
  };
}
