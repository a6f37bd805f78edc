import type { Segment } from './program.js';

/** The first address to which two segments give different bytes, and those segments. */
export function firstConflict<S extends Segment>(
  segments: readonly S[],
): { address: number; between: [S, S] } | undefined {
  const end = ({ address, bytes }: S): number => address + bytes.length;
  let furthest: S | undefined;
  for (const segment of [...segments].sort((a, b) => a.address - b.address)) {
    if (furthest) {
      const overlapEnd = Math.min(end(furthest), end(segment));
      for (let address = segment.address; address < overlapEnd; address++) {
        if (segment.bytes[address - segment.address] !== furthest.bytes[address - furthest.address]) {
          return { address, between: [furthest, segment] };
        }
      }
    }
    if (!furthest || end(segment) > end(furthest)) furthest = segment;
  }
  return undefined;
}
