import { checkLimit } from '../../text/limits.js';
import type { Segment } from './program.js';

/** Segments may overlap, in the file and in memory, so a file's size does not bound the work of loading it. */
export function checkSegmentLimits(segments: readonly Segment[], file?: string): void {
  const total = (sizeOf: (segment: Segment) => number): number => segments.reduce((sum, each) => sum + sizeOf(each), 0);
  const [loaded, filled] = [total(({ bytes }) => bytes.length), total(({ size }) => size)];
  checkLimit('segments', segments.length, { file });
  checkLimit('loadedBytes', loaded, { file });
  checkLimit('filledBytes', filled, { file });
}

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
