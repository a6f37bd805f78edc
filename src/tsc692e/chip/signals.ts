/** The TSC692E's signals (manual, 3.4). Values are levels on the pins; a name with `_N` is active low. */
import { oddParityBit } from '../../core/fpu/parity.js';

/** Each input with its level on a board where nothing happens. */
const IDLE_INPUTS = {
  CLK: 1,
  A: 0,
  APAR: 1,
  D: 0,
  DPAR: 1,
  INST: 0,
  FINS1: 0,
  FINS2: 0,
  FLUSH: 0,
  FXACK: 0,
  IFPAR: 1,
  MHOLDA_N: 1,
  MHOLDB_N: 1,
  BHOLD_N: 1,
  MDS_N: 1,
  CHOLD_N: 1,
  CCCV: 1,
  DOE_N: 0,
  TOE_N: 0,
  RESET_N: 1,
  HALT_N: 1,
  CMODE_N: 1,
  '602MODE_N': 1,
  TCLK: 0,
  TMS: 1,
  TDI: 1,
  TRST_N: 1,
};

/** The outputs that TOE enables and that a checker leaves undriven. */
export const CONTROL_OUTPUTS = ['FP_N', 'FHOLD_N', 'FCCV', 'FCC', 'FEXC_N', 'FNULL', 'FIPAR'] as const;
/** The outputs that TOE enables in a checker too. */
export const ERROR_OUTPUTS = ['HWERROR_N', 'MCERR_N'] as const;
/** The outputs that DOE enables. They are inputs as well. */
export const DATA_OUTPUTS = ['D', 'DPAR'] as const;
const OUTPUT_NAMES = [...CONTROL_OUTPUTS, ...ERROR_OUTPUTS, ...DATA_OUTPUTS, 'TDO'] as const;

export type InputName = keyof typeof IDLE_INPUTS;
export type OutputName = (typeof OUTPUT_NAMES)[number];
export type Inputs = Record<InputName, number>;
/** `null` is an output that is not driven. Buses are unsigned. */
export type Outputs = Record<OutputName, number | null>;

export const INPUT_NAMES = Object.keys(IDLE_INPUTS) as readonly InputName[];
export const TAP_SIGNALS: readonly string[] = ['TCLK', 'TMS', 'TDI', 'TRST_N', 'TDO'];

export interface Signal {
  readonly name: InputName | OutputName;
  readonly width: number;
  readonly isInput: boolean;
  readonly isOutput: boolean;
}

const BUS_WIDTHS: Readonly<Record<string, number>> = { A: 32, D: 32, FCC: 2 };

export const SIGNALS: readonly Signal[] = [...new Set([...INPUT_NAMES, ...OUTPUT_NAMES])].map((name) => ({
  name,
  width: BUS_WIDTHS[name] ?? 1,
  isInput: name in IDLE_INPUTS,
  isOutput: OUTPUT_NAMES.includes(name as OutputName),
}));

export function idleInputs(): Inputs {
  return { ...IDLE_INPUTS };
}

/** The right IFPAR for the other control inputs (4.2.3.1). */
export function controlParity({ FINS1, FINS2, FLUSH, FXACK, INST }: Inputs): number {
  return FINS1 ^ FINS2 ^ FLUSH ^ FXACK ^ INST ^ 1;
}

/** Sets APAR, DPAR and IFPAR as a healthy integer unit and memory would. */
export function setParity(inputs: Inputs): void {
  inputs.APAR = oddParityBit(inputs.A);
  inputs.DPAR = oddParityBit(inputs.D);
  inputs.IFPAR = controlParity(inputs);
}
