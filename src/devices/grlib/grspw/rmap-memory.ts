/** What GRSPW's RMAP target allows, and how it reaches the bus. It ignores the extended address. */
import type { BusMaster } from '../../../memory/bus-master.js';
import { RmapStatus } from '../../links/rmap/packets.js';
import type { RmapAccess, RmapMemory } from '../../links/rmap/serve.js';
import type { GrspwState } from './registers.js';

const WORD_BYTES = 4;

/** What is verified must be one aligned transfer, and what does not increment must be whole words. */
function authorise({ address, length, verify, increment }: RmapAccess): RmapStatus {
  if (verify && length > WORD_BYTES) return RmapStatus.VerifyBufferOverrun;
  const fits = verify
    ? length === 0 || (length !== 3 && address % length === 0)
    : increment || (address % WORD_BYTES === 0 && length % WORD_BYTES === 0);
  return fits ? RmapStatus.Success : RmapStatus.NotAuthorised;
}

/** How many bytes are moved before the address starts again. */
function stride({ increment, length }: RmapAccess): number {
  return increment ? length : WORD_BYTES;
}

export function busAsRmapMemory(dma: BusMaster, { nodeAddress, key }: GrspwState): RmapMemory {
  return {
    logicalAddress: nodeAddress,
    key,
    isGrspw: true,
    authorise,
    read(access) {
      const bytes = new Uint8Array(access.length);
      for (let at = 0; at < bytes.length; at += stride(access)) {
        const piece = dma.read(access.address >>> 0, stride(access));
        if (piece.length < stride(access)) return undefined;
        bytes.set(piece, at);
      }
      return bytes;
    },
    write(access, bytes) {
      for (let at = 0; at < bytes.length; at += stride(access)) {
        if (!dma.write(access.address >>> 0, bytes.subarray(at, at + stride(access)))) return false;
      }
      return true;
    },
  };
}
