/** The TSC692E's AC characteristics at 14 MHz (manual, Table 16), in nanoseconds. The TAP's are left out. */

export type Edge = 'rising' | 'falling';

/** A limit with its symbol. */
export type Limit = readonly [symbol: string, nanoseconds: number];

export interface InputTiming {
  readonly edge: Edge;
  readonly setup: Limit;
  readonly hold?: Limit;
}

export interface OutputTiming {
  readonly edge: Edge;
  /** The new value is there by then. */
  readonly delay: Limit;
  /** The old value stays until then. */
  readonly valid: Limit;
  /** Inputs that may change it too, and within how long. */
  readonly after: Readonly<Record<string, number>>;
}

export const CLOCK_CYCLE: Limit = ['tCY', 71];
export const CLOCK_PHASE: Limit = ['tCHL', 33];

const HOLD: InputTiming = { edge: 'falling', setup: ['tMHS', 4], hold: ['tMHH', 9] };
const FINS: InputTiming = { edge: 'rising', setup: ['tFIS', 40], hold: ['tFIH', 2.5] };

// prettier-ignore
export const INPUT_TIMING: Readonly<Record<string, InputTiming>> = {
  a:           { edge: 'rising',  setup: ['tAS', 7],    hold: ['tAH', 6] },
  apar:        { edge: 'rising',  setup: ['tAPS', 6],   hold: ['tAPH', 6] },
  d:           { edge: 'rising',  setup: ['tDIS', 7],   hold: ['tDIH', 6] },
  dpar:        { edge: 'rising',  setup: ['tDPIS', 6],  hold: ['tDPIH', 4] },
  inst:        { edge: 'rising',  setup: ['tINS', 29],  hold: ['tINH', 2] },
  fxack:       { edge: 'rising',  setup: ['tFXS', 29],  hold: ['tFXH', 2] },
  flush:       { edge: 'rising',  setup: ['tFLS', 38],  hold: ['tFLH', 2] },
  ifpar:       { edge: 'rising',  setup: ['tIFS', 16],  hold: ['tIFH', 3] },
  reset_n:     { edge: 'rising',  setup: ['tRES', 27],  hold: ['tREH', 3] },
  cmode_n:     { edge: 'rising',  setup: ['tCMS', 18] },
  '602mode_n': { edge: 'rising',  setup: ['t602S', 18] },
  mds_n:       { edge: 'falling', setup: ['tMDS', 4],   hold: ['tMDH', 9] },
  halt_n:      { edge: 'falling', setup: ['tHAS', 13],  hold: ['tHAH', 4] },
  fins1: FINS, fins2: FINS,
  mholda_n: HOLD, mholdb_n: HOLD, bhold_n: HOLD, chold_n: HOLD, cccv: HOLD,
};

// Parameters 9 to 13, 30 to 32, 35 and 36, and note b.
const TOE = { toe_n: 27 };
const DATA = { flush: 56, doe_n: 27 };
const FREEZE = { ...TOE, flush: 50, mholda_n: 65, mholdb_n: 65 };

// prettier-ignore
export const OUTPUT_TIMING: Readonly<Record<string, OutputTiming>> = {
  d_out:     { edge: 'falling', delay: ['tDOD', 35],   valid: ['tDOH', 4],   after: DATA },
  dpar_out:  { edge: 'falling', delay: ['tDPOD', 45],  valid: ['tDPOH', 4],  after: DATA },
  fhold_n:   { edge: 'falling', delay: ['tFHD', 40],   valid: ['tFHH', 5],   after: { ...FREEZE, fins1: 29, fins2: 29 } },
  fccv:      { edge: 'falling', delay: ['tFCCVD', 40], valid: ['tFCCVH', 5], after: FREEZE },
  fcc:       { edge: 'rising',  delay: ['tFCCD', 47],  valid: ['tFCCH', 5],  after: TOE },
  fexc_n:    { edge: 'rising',  delay: ['tFED', 47],   valid: ['tFEH', 5],   after: TOE },
  fnull:     { edge: 'rising',  delay: ['tFND', 36],   valid: ['tFNH', 3],   after: TOE },
  fipar:     { edge: 'rising',  delay: ['tFIPD', 50],  valid: ['tFIPH', 5],  after: TOE },
  mcerr_n:   { edge: 'rising',  delay: ['tMCD', 45],   valid: ['tMCH', 5],   after: TOE },
  hwerror_n: { edge: 'rising',  delay: ['tERD', 45],   valid: ['tERH', 5],   after: TOE },
};
