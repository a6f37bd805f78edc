/** What is fitted in the PROM's place: the kind of chip, and how many sit side by side on the bus. */

export const PROM_TYPES = ['rom', 'eeprom', 'amd-flash', 'intel-flash'] as const;
export type PromType = (typeof PROM_TYPES)[number];

export interface PromModel {
  readonly type: Exclude<PromType, 'rom'>;
  /** The width of the PROM's data bus, without check bits. */
  readonly busBytes: number;
  /** How much of that bus one chip has. A chip is addressed in cells of this size. */
  readonly cellBytes: number;
  /** A 16-bit chip with BYTE# low. It ignores its lowest address line in commands, identifiers and the CFI table. */
  readonly isInByteMode: boolean;
  /** Of one chip. */
  readonly chipBytes: number;
  /** Of one chip: a flash's sector, or an EEPROM's page. */
  readonly sectorBytes: number;
  /** For a cell or a write buffer of a flash, or a page of an EEPROM. */
  readonly writeUs: number;
  /** For a sector of a flash, or the whole of an EEPROM. */
  readonly eraseUs: number;
  /** The manufacturer's code in the upper half, and the device's in the lower. */
  readonly id: number;
}

/** Of one chip. Both command sets can program this many bytes at once. */
export const WRITE_BUFFER_BYTES = 32;

/** Round figures, near those of the AT28C010, the Am29LV640 and the 28F128J3. */
export const TYPICAL_PARTS = {
  eeprom: { chipWidth: 8, sectorBytes: 128, writeUs: 10_000, eraseUs: 20_000, id: 0 },
  'amd-flash': { chipWidth: 16, sectorBytes: 64 * 1024, writeUs: 16, eraseUs: 512_000, id: 0x0001_22d7 },
  'intel-flash': { chipWidth: 16, sectorBytes: 128 * 1024, writeUs: 128, eraseUs: 1_024_000, id: 0x0089_0018 },
} as const;
