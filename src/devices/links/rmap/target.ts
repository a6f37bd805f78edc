import { InputError } from '../../../text/input-error.js';
import type { InstrumentDefinition, SimulatedTime } from '../link-port.js';
import { DEFAULT_LOGICAL_ADDRESS, RmapStatus, isRmapCommand } from './packets.js';
import { serveRmap } from './serve.js';

export interface RmapTargetOptions {
  /** Where its memory starts (default: 0), and the memory's size or first contents. */
  readonly address?: number;
  readonly memory: number | ArrayLike<number>;
  /** Default: 254 and 0. */
  readonly logicalAddress?: number;
  readonly key?: number;
  /** How long it takes to answer. Default: no time. */
  readonly delay?: SimulatedTime;
}

/** Every checkpoint copies the memory. */
const MOST_MEMORY_BYTES = 2 ** 20;
/** Addresses below this are the ports of routers. */
const FIRST_LOGICAL_ADDRESS = 32;

/**
 * An instrument that serves RMAP commands from its `state.memory`. It follows the standard, and takes any length and
 * alignment. A command that does not increment uses one byte again and again.
 */
export function rmapTarget(options: RmapTargetOptions): InstrumentDefinition<{ memory: number[] }> {
  const { address: start = 0, memory: given, logicalAddress = DEFAULT_LOGICAL_ADDRESS, key = 0, delay } = options;
  const size = typeof given === 'number' ? given : given?.length;
  if (!Number.isInteger(size) || size < 0 || size > MOST_MEMORY_BYTES) {
    throw new InputError('the `memory` of an RMAP target must be a size or some bytes, up to 1 MiB');
  }
  return {
    state: { memory: typeof given === 'number' ? new Array<number>(size).fill(0) : Array.from(given) },
    receive({ state: { memory }, send }, packet) {
      // Routers would have taken off any path on the way.
      const pathBytes = logicalAddress < FIRST_LOGICAL_ADDRESS ? 0 : packet.bytes.findIndex(isLogicalAddress);
      const bytes = packet.bytes.subarray(pathBytes);
      if (!isRmapCommand(bytes)) return;
      const reply = serveRmap(
        { bytes, kind: packet.kind },
        {
          ...{ logicalAddress, key, isGrspw: false },
          authorise({ address, length, increment }) {
            const fits = address >= start && address + (increment ? length : 1) <= start + size;
            return fits ? RmapStatus.Success : RmapStatus.NotAuthorised;
          },
          read: ({ address, length, increment }) =>
            Uint8Array.from({ length }, (_, at) => memory[address - start + (increment ? at : 0)]),
          write({ address, increment }, data) {
            data.forEach((byte, at) => (memory[address - start + (increment ? at : 0)] = byte));
            return true;
          },
        },
      );
      if (reply) send(reply, { after: delay });
    },
  };
}

function isLogicalAddress(byte: number): boolean {
  return byte >= FIRST_LOGICAL_ADDRESS;
}
