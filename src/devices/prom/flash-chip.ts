import * as is from '../../state/schema.js';
import type { Schema } from '../../state/schema.js';
import { WRITE_BUFFER_BYTES } from './model.js';
import { PromChip } from './prom-chip.js';

export interface CellWrite {
  cell: number;
  value: number;
}

/** A write buffer while the program fills it. */
export interface WriteBuffer {
  sector: number;
  /** How many cells are still to come. */
  left: number;
  writes: CellWrite[];
}

/** What NOR flashes have in common, whichever commands they take. */
export abstract class FlashChip<S> extends PromChip<S> {
  protected get bufferCells(): number {
    return WRITE_BUFFER_BYTES / this.model.cellBytes;
  }

  protected get sectorSchema(): Schema<number> {
    return is.integer(0, this.cells.sectorCount - 1);
  }

  protected get bufferSchema(): Schema<WriteBuffer> {
    const { count, erased } = this.cells;
    const write = is.record<CellWrite>({ cell: is.integer(0, count - 1), value: is.integer(0, erased) });
    const { bufferCells } = this;
    return is.record({
      sector: this.sectorSchema,
      left: is.integer(0, bufferCells),
      writes: is.list(write, bufferCells),
    });
  }

  /** The address as the data sheets give it for commands, identifiers and the CFI table. */
  protected commandAddressOf(cell: number): number {
    return this.model.isInByteMode ? cell >> 1 : cell;
  }

  /** The manufacturer, the device and whether the sector is locked, at the first three addresses of each sector. */
  protected identifierAt(cell: number, isLocked: boolean): number {
    const { id } = this.model;
    return ([id >>> 16, id & 0xffff, Number(isLocked)].at(this.commandAddressOf(cell) & 0xff) ?? 0) & this.cells.erased;
  }

  /** Programming only clears bits. Returns whether the cells now hold the values. */
  protected program(writes: readonly CellWrite[]): boolean {
    const { cells } = this;
    for (const { cell, value } of writes) cells.write(cell, cells.read(cell) & value);
    this.beBusyFor(this.model.writeUs);
    const holdsThem = writes.every(({ cell, value }) => cells.read(cell) === value);
    if (!holdsThem) this.system.warn('the program wrote a 1 over a 0 in the flash, which only an erase can do');
    return holdsThem;
  }

  /** Stops the erase under way, and returns how many cycles it still needs. */
  protected suspend(): number {
    const left = Math.max(Math.min(this.alarm.due, Number.MAX_SAFE_INTEGER) - this.system.clock.now, 0);
    this.alarm.cancel();
    return left;
  }

  /** A flash programs a sector to zeros before it erases it. So an erase that is cut short leaves neither old nor new. */
  protected abandon(erasing: readonly number[]): void {
    this.alarm.cancel();
    for (const sector of erasing) this.cells.fillSector(sector, 0);
    if (erasing.length > 0) this.system.warn('a reset cut an erase of the flash short, and left zeros there');
  }
}
