/** Kinds of bus access, as far as their timing differs. */
export enum Access {
  Fetch,
  /** LEON3: each word of an instruction burst after the first. */
  Burst,
  /** Up to a word. */
  Load,
  LoadDouble,
  Store,
  /** A byte or halfword. */
  StoreNarrow,
  StoreDouble,
  Swap,
  Ldstub,
  Count,
}

export function isDouble(access: Access): boolean {
  return access === Access.LoadDouble || access === Access.StoreDouble;
}

/** The byte lanes that an access of `size` bytes at `address` uses, in a big-endian word. */
export function laneMask(address: number, size: number): number {
  return size === 4 ? -1 : (size === 2 ? 0xffff : 0xff) << ((4 - size - (address & 3)) * 8);
}

/** What those lanes of `word` hold, as an unsigned number. */
export function laneValue(word: number, address: number, size: number): number {
  return (word & laneMask(address, size)) >>> ((4 - size - (address & 3)) * 8);
}
