/** A capture of the TSC692E's pins, whatever its file format: one row of levels for each clock cycle. */
import type { ChipState } from '../chip/chip.js';
import { SIGNALS, TAP_SIGNALS } from '../chip/signals.js';
import type { InputName, OutputName } from '../chip/signals.js';
import type { FpuCycles } from '../../core/fpu/cycle-counts.js';

export interface Column {
  /** Its place in `Row.levels`. */
  readonly index: number;
  readonly name: string;
  readonly width: number;
  readonly input?: InputName;
  readonly output?: OutputName;
}

/** What a cell holds when it is no number. */
export enum Level {
  Undriven = -1,
  Unknown = -2,
  /** The capture has no such column, or the cell is empty. */
  Absent = -3,
}

/** Every pin but the TAP's. `d` and `dpar` are the shared bus; `d_out` and `dpar_out` what the FPU drives onto it. */
export const COLUMNS: readonly Column[] = [
  { name: 'cycle', width: 64 },
  ...SIGNALS.filter(({ name }) => !TAP_SIGNALS.includes(name)).flatMap(({ name, width, isInput, isOutput }) => [
    ...(isInput ? [{ name: name.toLowerCase(), width, input: name as InputName }] : []),
    ...(isOutput ? [{ name: name.toLowerCase() + (isInput ? '_out' : ''), width, output: name as OutputName }] : []),
  ]),
  // No pin, but an aid to debugging.
  { name: 'fsr', width: 32 },
].map(({ name, width, input, output }: Omit<Column, 'index'>, index) => ({ index, name, width, input, output }));

export function column(name: string): Column {
  const found = COLUMNS.find((each) => each.name === name);
  if (!found) throw new Error(`There is no column ${name}`);
  return found;
}

export function columns(names: string): Column[] {
  return names.split(' ').map(column);
}

export const [CYCLE, CLK, FSR, D, DPAR, D_OUT, DPAR_OUT] = columns('cycle clk fsr d dpar d_out dpar_out');

/** The outputs that a capture is expected to have. */
export const USUAL_OUTPUTS = columns('fhold_n fccv fcc fexc_n fnull fipar hwerror_n d_out dpar_out');

/** As in a CSV file: hexadecimal, `z` or `x`. */
export function formatLevel(level: number, { width }: Column): string {
  if (level >= 0) return level.toString(16).padStart(Math.ceil(width / 4), '0');
  return level === Level.Undriven ? 'z' : level === Level.Unknown ? 'x' : '';
}

/** A broken rule of Table 16 or of section 3.4. */
export interface Violation {
  readonly pin: string;
  readonly text: string;
  /** It matters only in a cycle in which the FPU takes a word from the bus, or drives it. */
  readonly onlyIf?: 'reading' | 'driving';
}

/** Readers use one object for all their rows. */
export interface Row {
  /** By `Column.index`. */
  readonly levels: Float64Array;
  /** CSV: the cells as they were. */
  cells: readonly string[];
  violations: Violation[];
}

export function emptyRow(): Row {
  return { levels: new Float64Array(COLUMNS.length).fill(Level.Absent), cells: [], violations: [] };
}

export interface Capture {
  /** Its columns in their order. One that is no pin has only its title, and its place in `Row.cells`. */
  readonly layout: readonly (Column | { readonly title: string; readonly cell: number })[];
  /** How the chip is to start, if the capture says. */
  readonly start?: { readonly state: ChipState; readonly cycles: FpuCycles };
  readonly rows: Iterable<Row>;
  /** What the user should know about how it was read. Complete once the rows have been. */
  readonly notes: readonly string[];
}
