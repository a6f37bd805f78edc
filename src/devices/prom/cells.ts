import { laneValue } from '../../memory/access.js';
import type { Bank } from '../../memory/bank.js';
import type { Edac } from '../edac/edac.js';
import type { PromModel } from './model.js';

/** One chip's share of the PROM's bank: the same lanes of every word on the bus. */
export class Cells {
  readonly count: number;
  readonly perSector: number;
  /** What an erased cell holds. */
  readonly erased: number;

  /** `lane` is the offset of the chip's bytes within the width of the bus. */
  constructor(
    private readonly bank: Bank,
    private readonly edac: Edac,
    private readonly model: PromModel,
    private readonly lane: number,
  ) {
    this.count = model.chipBytes / model.cellBytes;
    this.perSector = model.sectorBytes / model.cellBytes;
    this.erased = 256 ** model.cellBytes - 1;
  }

  get sectorCount(): number {
    return this.count / this.perSector;
  }

  sectorOf(cell: number): number {
    return Math.floor(cell / this.perSector);
  }

  read(cell: number): number {
    const address = this.addressOf(cell);
    return laneValue(this.bank.read(address), address, this.model.cellBytes);
  }

  write(cell: number, value: number): void {
    this.fill(cell, 1, value);
  }

  fillSector(sector: number, value: number): void {
    this.fill(sector * this.perSector, this.perSector, value);
  }

  /** The check bits follow the data. */
  fill(first: number, count: number, value: number): void {
    const { cellBytes, busBytes } = this.model;
    const onAllLanes = Math.imul(value, 0xffffffff / this.erased);
    for (let cell = first; cell < first + count; cell++) {
      if (this.read(cell) !== value) this.bank.write(this.addressOf(cell), cellBytes, onAllLanes);
    }
    this.edac.rewritten(this.addressOf(first) - this.lane, count * busBytes);
  }

  private addressOf(cell: number): number {
    return this.bank.start + cell * this.model.busBytes + this.lane;
  }
}
