/** What a board has in the PROM's place, from its options. Every chip takes the same ones. */
import type { Device } from '../devices/device.js';
import type { Edac } from '../devices/edac/edac.js';
import { PROM_TYPES, TYPICAL_PARTS } from '../devices/prom/model.js';
import type { PromModel } from '../devices/prom/model.js';
import { ProgrammableProm } from '../devices/prom/programmable-prom.js';
import type { System } from '../devices/system.js';
import type { BankPlan } from '../memory/bank.js';
import { InputError } from '../text/input-error.js';
import { byteSize } from '../text/numbers.js';
import type { OptionRules } from './option-rules.js';
import { BOARD_SETTINGS } from './options.js';
import type { BoardOptions } from './options.js';

const MINUTE_US = 60e6;
/** The CFI table counts sectors in 16 bits, and their size in units of 256 bytes. */
const MOST_SECTORS = 2 ** 16;
const SMALLEST_SECTOR = 256;

const PART_RULES: OptionRules = {
  promChipWidth: [8, 16, 32],
  promSectorSize: Array.from({ length: 21 }, (_, power) => 2 ** power),
  promWriteUs: { min: 1, max: MINUTE_US },
  promEraseUs: { min: 1, max: MINUTE_US },
  promId: { min: 0, max: 2 ** 32 - 1 },
};

export const PROM_RULES: OptionRules = { promType: PROM_TYPES, ...PART_RULES };

export function isProgrammable({ promType = 'rom' }: BoardOptions): boolean {
  return promType !== 'rom';
}

/** An EEPROM or a flash starts out erased. */
export function promBank(options: BoardOptions, start: number, size: number): BankPlan {
  return { name: 'prom', kind: 'prom', start, size, blank: isProgrammable(options) ? ~0 : 0 };
}

/** Undefined for a plain PROM. Throws InputError for options that do not fit together. */
function modelOf(options: BoardOptions, size: number, busBytes: number): PromModel | undefined {
  const { promType: type = 'rom' } = options;
  if (type === 'rom') {
    const stray = BOARD_SETTINGS.find(({ key }) => key in PART_RULES && options[key] !== undefined);
    if (stray) throw new InputError(`${stray.name} is for an EEPROM or a flash`, { hint: 'set prom-type too' });
    return undefined;
  }
  const typical = TYPICAL_PARTS[type];
  const { promChipWidth: chipWidth = Math.min(typical.chipWidth, 8 * busBytes) } = options;
  if (type === 'eeprom' && chipWidth !== 8) {
    throw new InputError('an EEPROM is 8 bits wide', { hint: 'leave out prom-chip-width' });
  }
  if (chipWidth === 32 && busBytes < 4) throw new InputError('a prom-chip-width of 32 does not fit the prom-width');
  if (!Number.isInteger(Math.log2(size))) {
    throw new InputError(`an ${type} cannot have a prom-size of ${byteSize(size)}`, { hint: 'use a power of two' });
  }
  const cellBytes = Math.min(chipWidth / 8, busBytes);
  const chipBytes = (size * cellBytes) / busBytes;
  const { promSectorSize: sectorBytes = Math.min(typical.sectorBytes, chipBytes) } = options;
  const smallest = type === 'eeprom' ? 1 : Math.max(SMALLEST_SECTOR, chipBytes / MOST_SECTORS);
  if (sectorBytes < smallest || sectorBytes > chipBytes) {
    const hint = `use ${byteSize(smallest)} to ${byteSize(chipBytes)}`;
    throw new InputError(`this ${type} cannot have a prom-sector-size of ${byteSize(sectorBytes)}`, { hint });
  }
  const { promWriteUs: writeUs = typical.writeUs, promEraseUs: eraseUs = typical.eraseUs } = options;
  const isInByteMode = chipWidth > 8 * busBytes;
  const id = options.promId ?? typical.id;
  return { type, busBytes, cellBytes, isInByteMode, chipBytes, sectorBytes, writeUs, eraseUs, id };
}

/** The place of the PROM on a board. It stays empty for a plain one, which the memory controller serves alone. */
export class PromSocket {
  /** Build the board's devices on this, so that a reset by any of them reaches the flash too. */
  readonly system: System;
  private fitted: ProgrammableProm | undefined;

  constructor(system: System) {
    this.system = {
      ...system,
      resetProcessor: () => {
        this.reset();
        system.resetProcessor();
      },
    };
  }

  get devices(): Device[] {
    return this.fitted ? [this.fitted, ...this.fitted.chips] : [];
  }

  /** Call it once the bus has its controller. */
  fit(options: BoardOptions, busBytes: number, edac: Edac): void {
    const model = modelOf(options, this.system.bus.prom.size, busBytes);
    this.fitted = model && new ProgrammableProm(this.system, model, edac);
  }

  reset(): void {
    this.fitted?.reset();
  }
}
