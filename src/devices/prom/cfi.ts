/** The table that a flash gives for the Common Flash Interface's query (JEDEC JESD68), a byte at each address. */
import { WRITE_BUFFER_BYTES } from './model.js';
import type { PromModel } from './model.js';

export interface CommandSet {
  /** 1 is Intel's and 2 is AMD's. */
  readonly code: number;
  readonly erasesWholeChip: boolean;
  /** The address of the vendor's own table, and what follows the "PRI" at its start. */
  readonly vendorTableAt: number;
  readonly vendorTable: readonly number[];
}

const FIRST_ADDRESS = 0x10;
/** 2.7 V to 3.6 V, and no pin for a programming voltage. */
const VOLTAGES = [0x27, 0x36, 0, 0];
/** The longest time is given as 2 to this power times the typical one. */
const MARGIN = 4;

enum BusInterface {
  X8 = 0,
  X8OrX16 = 2,
  X32 = 3,
}

export const ascii = (text: string): number[] => [...text].map((letter) => letter.charCodeAt(0));
const lowByteFirst = (value: number): number[] => [value & 0xff, value >> 8];
/** An exponent of 0 would say that the chip lacks the operation. */
const exponentOf = (time: number): number => Math.max(Math.ceil(Math.log2(time)), 1);

function busInterfaceOf({ cellBytes, isInByteMode }: PromModel): BusInterface {
  if (cellBytes === 4) return BusInterface.X32;
  return cellBytes === 2 || isInByteMode ? BusInterface.X8OrX16 : BusInterface.X8;
}

export function cfiTable(model: PromModel, commands: CommandSet): number[] {
  const { chipBytes, sectorBytes, writeUs, eraseUs } = model;
  const { code, erasesWholeChip, vendorTableAt, vendorTable } = commands;
  const sectors = chipBytes / sectorBytes;
  const chipErase = erasesWholeChip ? exponentOf((sectors * eraseUs) / 1000) : 0;
  const noAlternateCommandSet = [0, 0, 0, 0];
  const table = [
    ...new Array<number>(FIRST_ADDRESS).fill(0),
    ...[...ascii('QRY'), ...lowByteFirst(code), ...lowByteFirst(vendorTableAt), ...noAlternateCommandSet],
    ...VOLTAGES,
    // The times are for a cell and a buffer in microseconds, and for a sector and the chip in milliseconds.
    ...[exponentOf(writeUs), exponentOf(writeUs), exponentOf(eraseUs / 1000), chipErase],
    ...[MARGIN, MARGIN, MARGIN, erasesWholeChip ? MARGIN : 0],
    ...[Math.log2(chipBytes), ...lowByteFirst(busInterfaceOf(model)), ...lowByteFirst(Math.log2(WRITE_BUFFER_BYTES))],
    // There is one region of equal sectors.
    ...[1, ...lowByteFirst(sectors - 1), ...lowByteFirst(sectorBytes / 256)],
  ];
  return [...table, ...new Array<number>(vendorTableAt - table.length).fill(0), ...ascii('PRI'), ...vendorTable];
}
