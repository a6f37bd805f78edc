/** What the wait-state register costs each access, beyond the IU's own cycles (3.6). */
import { Access } from '../../memory/access.js';
import { waitTable } from '../bank-settings.js';
import type { WaitTable } from '../bank-settings.js';
import { field } from '../../math/bits.js';

export interface WaitStates {
  readonly ramRead: number;
  readonly ramWrite: number;
  readonly promRead: number;
  readonly promWrite: number;
}

/** The register value for these wait states, with none for the exchange memory and the I/O units. */
export function waitStateRegister({ ramRead, ramWrite, promRead, promWrite }: WaitStates): number {
  const encode = (waits: number): number => (waits === 0 ? 0 : waits + 1);
  return ramRead | (ramWrite << 2) | (encode(promRead) << 4) | (encode(promWrite) << 8);
}

/** In the four-bit fields both 0 and 1 stand for no wait state. */
function fourBitField(register: number, low: number): number {
  return Math.max(field(register, low + 3, low) - 1, 0);
}

/** As measured on ESA's VHDL model. */
export function ramWaits(register: number): WaitTable {
  const read = field(register, 1, 0);
  const write = field(register, 3, 2);
  const readModifyWrite = 3 + (write === 0 ? read : Math.max(2 * read, 1));
  return uniformWaits(read, write)
    .with(Access.StoreNarrow, readModifyWrite)
    .with(Access.StoreDouble, 1 + 2 * write)
    .with(Access.Ldstub, readModifyWrite + read);
}

/** For an area where every word takes the same time. */
function uniformWaits(read: number, write: number): WaitTable {
  return waitTable({
    [Access.Fetch]: read,
    [Access.Burst]: read,
    [Access.Load]: read,
    [Access.LoadDouble]: 2 * read,
    [Access.Store]: write,
    [Access.StoreNarrow]: write,
    [Access.StoreDouble]: 2 * write,
    [Access.Swap]: read + write,
    [Access.Ldstub]: read + write,
  });
}

/** A byte-wide PROM takes 4 × (1 + n) + 2 clocks for each read (3.2.3); a wide one 2 + n. */
export function promWaits(register: number, wide: boolean): WaitTable {
  const read = fourBitField(register, 4);
  return uniformWaits(wide ? 1 + read : 4 * (1 + read) + 1, 1 + fourBitField(register, 8));
}

/** 2 + n clocks, and at least 3 (3.2.4). */
export function exchangeWaits(register: number): WaitTable {
  const waits = Math.max(1 + fourBitField(register, 12), 2);
  return uniformWaits(waits, waits);
}

export function ioWaits(register: number, unit: number): WaitTable {
  const waits = 1 + fourBitField(register, 16 + 4 * unit);
  return uniformWaits(waits, waits);
}

/** An extended area takes a clock more for each word, to decode the address. */
export function extendedWaits(waits: WaitTable = uniformWaits(0, 0)): WaitTable {
  return uniformWaits(1, 1).map((decoding, access) => decoding + waits[access]);
}
