/** From `start` up to, and without, `end`. */
export interface AddressRange {
  readonly start: number;
  readonly end: number;
}

/** How many of the ranges, which are in order, start at or below the address. */
export function countStartingBy(ranges: readonly AddressRange[], address: number): number {
  let low = 0;
  for (let high = ranges.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (ranges[middle].start <= address) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The range that holds the address. The ranges are in order and do not overlap. */
export function rangeAt<Range extends AddressRange>(ranges: readonly Range[], address: number): Range | undefined {
  const count = countStartingBy(ranges, address);
  return count > 0 && address < ranges[count - 1].end ? ranges[count - 1] : undefined;
}

/** In order, without the empty ones and those that overlap an earlier one. */
export function disjoint<Range extends AddressRange>(ranges: readonly Range[]): Range[] {
  let covered = 0;
  return ranges
    .toSorted((a, b) => a.start - b.start)
    .filter(({ start, end }) => {
      if (start < covered || !(start < end)) return false;
      covered = end;
      return true;
    });
}
