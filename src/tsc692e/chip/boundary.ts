/**
 * The boundary-scan register (TSC692E manual, 4.5). No source gives its length or order, so they are our own: from
 * TDO, the signal pins in the order of the package, a two-way pin's input cell before its output cell, and last the
 * three cells that enable the outputs.
 */
import { PACKAGE_PINS } from './package.js';
import { CONTROL_OUTPUTS, DATA_OUTPUTS, ERROR_OUTPUTS, TAP_SIGNALS, idleInputs } from './signals.js';
import type { InputName, Inputs, OutputName, Outputs } from './signals.js';

/** Outputs that are switched on and off together. */
const OUTPUT_GROUPS = { data: DATA_OUTPUTS, control: CONTROL_OUTPUTS, error: ERROR_OUTPUTS } as const;
export type OutputGroup = keyof typeof OUTPUT_GROUPS;
const GROUP_NAMES = Object.keys(OUTPUT_GROUPS) as readonly OutputGroup[];

/** What goes to the output buffers: a level for each pin, and whether each group is driven. */
export interface Drivers {
  readonly levels: Record<Exclude<OutputName, 'TDO'>, number>;
  readonly enabled: Record<OutputGroup, boolean>;
}

export type BoundaryCell =
  | { readonly kind: 'input'; readonly name: InputName; readonly bit: number }
  | {
      readonly kind: 'output';
      readonly name: keyof Drivers['levels'];
      readonly bit: number;
      readonly group: OutputGroup;
    }
  | { readonly kind: 'enable'; readonly group: OutputGroup };

export const BOUNDARY_CELLS: readonly BoundaryCell[] = [
  ...PACKAGE_PINS.flatMap(({ signal, bit }): BoundaryCell[] => {
    if (!signal || TAP_SIGNALS.includes(signal.name)) return [];
    const { name, isInput } = signal;
    const group = GROUP_NAMES.find((each) => OUTPUT_GROUPS[each].some((output) => output === name));
    const input: BoundaryCell[] = isInput ? [{ kind: 'input', name: name as InputName, bit }] : [];
    return group ? [...input, { kind: 'output', name: name as keyof Drivers['levels'], bit, group }] : input;
  }),
  ...GROUP_NAMES.map((group): BoundaryCell => ({ kind: 'enable', group })),
];

/** The levels on the pins. */
export function drivenPins({ levels, enabled: { data, control, error } }: Drivers, tdo: number | null): Outputs {
  return {
    FP_N: control ? levels.FP_N : null,
    FHOLD_N: control ? levels.FHOLD_N : null,
    FCCV: control ? levels.FCCV : null,
    FCC: control ? levels.FCC : null,
    FEXC_N: control ? levels.FEXC_N : null,
    FNULL: control ? levels.FNULL : null,
    FIPAR: control ? levels.FIPAR : null,
    HWERROR_N: error ? levels.HWERROR_N : null,
    MCERR_N: error ? levels.MCERR_N : null,
    D: data ? levels.D : null,
    DPAR: data ? levels.DPAR : null,
    TDO: tdo,
  };
}

/** What the cells capture: the input pins, and the outputs of the chip's logic. */
export function captureCells(inputs: Inputs, { levels, enabled }: Drivers): number[] {
  return BOUNDARY_CELLS.map((cell) => {
    if (cell.kind === 'enable') return Number(enabled[cell.group]);
    return ((cell.kind === 'input' ? inputs[cell.name] : levels[cell.name]) >>> cell.bit) & 1;
  });
}

/** What the cells hold: inputs for the chip's logic under INTEST, and outputs for the pins under both tests. */
export function heldByCells(bits: readonly number[]): { inputs: Inputs; drivers: Drivers } {
  const inputs = idleInputs();
  const levels = {} as Drivers['levels'];
  const enabled = {} as Drivers['enabled'];
  const withBit = (value = 0, bit: number, level: number): number => ((value & ~(1 << bit)) | (level << bit)) >>> 0;
  BOUNDARY_CELLS.forEach((cell, index) => {
    if (cell.kind === 'enable') enabled[cell.group] = bits[index] === 1;
    else if (cell.kind === 'input') inputs[cell.name] = withBit(inputs[cell.name], cell.bit, bits[index]);
    else levels[cell.name] = withBit(levels[cell.name], cell.bit, bits[index]);
  });
  return { inputs, drivers: { levels, enabled } };
}
