/** Writes recorded pins as a value change dump, with delays that keep to Table 16. */
import { VcdWriter } from '../../formats/vcd-writer.js';
import type { FpuCycles } from '../../core/fpu/cycle-counts.js';
import type { ChipState } from '../chip/chip.js';
import { PIN_COLUMNS } from './driver.js';
import type { PinCycle } from './driver.js';
import { startComment } from './start-comment.js';
import { CLOCK_CYCLE, OUTPUT_TIMING } from './table-16.js';

const PICOSECONDS_IN_A_NANOSECOND = 1000;
/** From a clock edge to every change: above each hold time of Table 16, and below each delay. */
const DELAY = 10 * PICOSECONDS_IN_A_NANOSECOND;

const WIRES = [
  { name: 'clk', width: 1 },
  ...PIN_COLUMNS,
  { name: 'cycle', width: 64, type: 'integer' },
  { name: 'pc', width: 32 },
] as const;

const wire = (name: string): number => WIRES.findIndex((each) => each.name === name);
const [CLK, CYCLE, PC, D, DPAR, D_OUT, DPAR_OUT] = ['clk', 'cycle', 'pc', 'd', 'dpar', 'd_out', 'dpar_out'].map(wire);
const PINS = PIN_COLUMNS.filter(({ name }) => name !== 'd' && name !== 'dpar').map(({ name }) => ({
  name,
  wire: wire(name),
  isLate: OUTPUT_TIMING[name]?.edge === 'falling',
}));

/** The clock's period in picoseconds. A board that is clocked faster than Table 16 allows is drawn at its limit. */
export function periodAt(hertz: number): number {
  return Math.max(Math.round(1e12 / hertz), CLOCK_CYCLE[1] * PICOSECONDS_IN_A_NANOSECOND);
}

export class PinDump {
  private readonly writer: VcdWriter;
  private fpuDrives = false;
  private isEmpty = true;

  constructor(
    write: (text: string) => void,
    private readonly period: number,
    start: { state: ChipState; cycles: FpuCycles },
  ) {
    this.writer = new VcdWriter(write, 'tsc692e', WIRES, [startComment(start)]);
  }

  add({ cycle, pc, pins }: PinCycle): void {
    const { writer, period, isEmpty } = this;
    const rise = cycle * period;
    const fall = rise + Math.floor(period / 2);
    const fpuWillDrive = pins.d_out !== null;
    writer.at(rise);
    writer.set(CLK, 1);
    writer.set(CYCLE, cycle);
    writer.set(PC, pc);

    if (!isEmpty) writer.at(rise + DELAY);
    for (const { name, wire, isLate } of PINS) if (!isLate || isEmpty) writer.set(wire, pins[name]);
    if (!this.fpuDrives) {
      writer.set(D, fpuWillDrive ? null : pins.d);
      writer.set(DPAR, fpuWillDrive ? null : pins.dpar);
    } else if (pins.flush) {
      for (const floated of [D, DPAR, D_OUT, DPAR_OUT]) writer.set(floated, null);
    }

    writer.at(fall);
    writer.set(CLK, 0);
    writer.at(fall + DELAY);
    for (const { name, wire, isLate } of PINS) if (isLate) writer.set(wire, pins[name]);
    writer.set(D, pins.d);
    writer.set(DPAR, pins.dpar);
    writer.at(rise + period);
    writer.set(CLK, 1);
    this.fpuDrives = fpuWillDrive;
    this.isEmpty = false;
  }
}
