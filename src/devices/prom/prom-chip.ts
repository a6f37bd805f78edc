import type { Alarm } from '../../clock/clock.js';
import type { Schema } from '../../state/schema.js';
import type { Device } from '../device.js';
import type { System } from '../system.js';
import type { Cells } from './cells.js';
import type { PromModel } from './model.js';

/**
 * An EEPROM or a flash, at its pins. An operation changes the cells as it starts. The program cannot read them until it
 * ends, and whoever saves the PROM in the meantime gets whole operations only.
 */
export abstract class PromChip<S = unknown> implements Device<S> {
  abstract state: S;
  abstract readonly schema: Schema<S>;
  /** Rings when the operation under way ends. */
  protected readonly alarm: Alarm;

  constructor(
    readonly name: string,
    protected readonly system: System,
    protected readonly model: PromModel,
    protected readonly cells: Cells,
    onFinish: () => void,
  ) {
    this.alarm = system.clock.alarm(name, (due) => {
      this.finish(due);
      onFinish();
    });
  }

  /** Whether every read now gives what the cells hold. */
  abstract get showsCells(): boolean;

  /** What a read gives in place of the cell, if anything. */
  abstract read(cell: number): number | undefined;

  /** OE# goes low, which flips the toggle bits. It stays low for all the beats of one transfer. */
  abstract startRead(cell: number): void;

  abstract write(cell: number, value: number): void;

  /** The board is reset. */
  abstract reset(): void;

  protected abstract finish(due: number): void;

  protected beBusyFor(microseconds: number, from = this.system.clock.now): void {
    this.alarm.setAt(from + Math.ceil((microseconds * this.system.clock.hertz) / 1e6));
  }
}
